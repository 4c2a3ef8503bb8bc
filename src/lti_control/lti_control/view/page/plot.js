// A BokehJS figure that is redrawn from plain lists. Names never reach it: it would read $$ as TeX.

import { element, write } from "./dom.js";

export const RUNNING = "#1668b8";
export const PREDICTED = "#c85a00";
export const GREY = "#7c8794";
const PALETTE = [
  RUNNING,
  "#d1422f",
  "#23914f",
  "#8a56c4",
  "#c08a00",
  "#0f9aa8",
  "#cc4b9b",
  "#6b5544",
];
const DASHES = { solid: [], dashed: [6, 4], dotted: [2, 3] };

export const colourOf = (index) => (index === null ? GREY : PALETTE[index % PALETTE.length]);
const makeRange = () => new Bokeh.Range1d({ start: 0, end: 1 });

// For each kind of thing: its glyph, and for each of the glyph's properties how a thing gives it.
const LAYERS = {
  areas: [
    "patches",
    { xs: (a) => a.x, ys: (a) => a.y, fill_color: (a) => a.fill, line_color: (a) => a.edge },
  ],
  lines: [
    "multi_line",
    {
      xs: (line) => line.x,
      ys: (line) => line.y,
      line_color: (line) => line.colour,
      line_width: (line) => line.width ?? 1.5,
      line_dash: (line) => DASHES[line.style ?? "solid"],
    },
  ],
  points: [
    "scatter",
    {
      x: (point) => point.x,
      y: (point) => point.y,
      marker: (point) => point.marker,
      size: (point) => point.size ?? 10,
      line_color: (point) => point.colour,
      fill_color: (point) => point.fill ?? "transparent",
    },
  ],
  labels: ["text", { x: (label) => label.x, y: (label) => label.y, text: (label) => label.text }],
};
const FIXED = {
  lines: { line_join: "round" },
  points: { line_width: 2 },
  labels: {
    text_font_size: "11px",
    text_color: "#626d7a",
    text_baseline: "top",
    x_offset: 3,
    y_offset: 2,
  },
};

export class Plot {
  #sources = {};
  #view;
  #ready;
  #notice = element("div", { className: "notice", hidden: true });

  // `layers` are those to draw, the lowest first. `moves` is "x" or "xy" for the axes that the user
  // may pan and zoom. With no `xLabel` the x axis has no numbers. `onMove` is called when the
  // ranges or the size have changed.
  constructor(container, layers, { xLabel, yLabel, moves, onMove = () => {} }) {
    [this.x, this.y] = [makeRange(), makeRange()];
    const dimensions = moves === "x" ? "width" : "both";
    const zoom = new Bokeh.WheelZoomTool({ dimensions, zoom_on_axis: false });
    const figure = Bokeh.Plotting.figure({
      x_range: this.x,
      y_range: this.y,
      x_axis_label: xLabel,
      y_axis_label: yLabel,
      sizing_mode: "stretch_both",
      tools: moves ? [new Bokeh.PanTool({ dimensions }), zoom] : [],
      toolbar_location: null,
      outline_line_color: "#d9dee5",
      min_border_left: 54,
      min_border_right: 8,
      min_border_top: 5,
      min_border_bottom: 5,
    });
    if (moves) figure.toolbar.active_scroll = zoom;
    style(figure, xLabel);
    for (const layer of layers) {
      const [glyph, properties] = LAYERS[layer];
      const names = Object.keys(properties);
      const data = Object.fromEntries(names.map((name) => [name, []]));
      const source = (this.#sources[layer] = new Bokeh.ColumnDataSource({ data }));
      const fields = Object.fromEntries(names.map((name) => [name, { field: name }]));
      figure[glyph]({ ...fields, ...FIXED[layer], source });
    }
    const canvas = element("div", { className: "canvas" });
    container.append(canvas, this.#notice);
    const { inner_width, inner_height } = figure.properties;
    for (const source of [this.x, this.y, inner_width, inner_height]) source.change.connect(onMove);
    this.#ready = Bokeh.Plotting.show(figure, canvas).then((view) => {
      this.#view = view;
      onMove();
    });
  }

  async remove() {
    await this.#ready;
    this.#view.remove();
  }

  // The area inside the axes, in pixels of the container.
  get frame() {
    const box = this.#view?.frame.bbox;
    return box?.width > 0 && box.height > 0 ? box : { left: 0, top: 0, width: 400, height: 200 };
  }

  toPixels(x, y) {
    const { left, top, width, height } = this.frame;
    return [
      left + (width * (x - this.x.start)) / (this.x.end - this.x.start),
      top + (height * (this.y.end - y)) / (this.y.end - this.y.start),
    ];
  }

  fromPixels(across, down) {
    const { left, top, width, height } = this.frame;
    return [
      this.x.start + ((across - left) / width) * (this.x.end - this.x.start),
      this.y.end - ((down - top) / height) * (this.y.end - this.y.start),
    ];
  }

  draw(things) {
    for (const [layer, list] of Object.entries(things)) {
      const columns = Object.entries(LAYERS[layer][1]).map(([name, read]) => [
        name,
        list.map(read),
      ]);
      this.#sources[layer].data = Object.fromEntries(columns);
    }
  }

  // Veil the plot with this text, or with none unveil it.
  notice(text) {
    write(this.#notice, text);
    this.#notice.hidden = !text;
  }
}

// Short, so that panels whose numbers differ in size still line up.
function tickText(value) {
  const tidy = Number(value.toPrecision(10));
  const isExtreme = tidy && (Math.abs(tidy) < 1e-3 || Math.abs(tidy) >= 1e6);
  return (isExtreme ? tidy.toExponential() : String(tidy)).replace(/^-/, "−");
}

function style(figure, xLabel) {
  for (const axis of [...figure.xaxes, ...figure.yaxes]) {
    axis.formatter.doFormat = (ticks) => ticks.map(tickText);
    axis.setv({
      axis_line_color: null,
      major_tick_line_color: null,
      minor_tick_line_color: null,
      major_tick_out: 0,
      minor_tick_out: 0,
      major_label_text_color: "#626d7a",
      axis_label_text_color: "#626d7a",
      axis_label_text_font_size: "11px",
      axis_label_text_font_style: "normal",
      axis_label_standoff: 2,
    });
  }
  figure.yaxes[0].ticker.desired_num_ticks = 4;
  figure.xaxes[0].visible = Boolean(xLabel);
  for (const grid of [...figure.xgrids, ...figure.ygrids]) grid.grid_line_color = "#edf0f3";
}
