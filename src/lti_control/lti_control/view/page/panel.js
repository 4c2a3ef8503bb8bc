// One panel of traces, with a legend that shows their values and switches them on and off.

import { element, key, rounded, write } from "./dom.js";
import { GREY, Plot, colourOf } from "./plot.js";

const MOST_SHOWN_AT_FIRST = 8;
// A limit further off than this many times the traces' own span would flatten them.
const NEAR = 6;
// Traces that have settled are magnified no further than to this share of their recent span, which
// is forgotten a little at each frame. Paused, they are magnified to whatever is left.
const [DEEPEST, REMEMBERED] = [1e-3, 0.995];

export class Panel {
  #legend = element("span", { className: "legend" });
  #area = element("div", { className: "plot" });
  #hidden = new Set();
  #readouts = [];
  #recentSpan = 0;

  // `onHover` takes the time under the pointer, or null, and `onZoom` the new range of times.
  constructor(parent, spec, { isFirst, isLast, redraw, onHover, onZoom }) {
    const bar = element("div", { className: "bar" }, element("h2", {}, spec.title), this.#legend);
    parent.append(element("div", { className: "panel" }, bar, this.#area));
    const xLabel = isLast ? "time, s" : undefined;
    this.plot = new Plot(this.#area, isFirst ? ["lines", "labels"] : ["lines"], {
      xLabel,
      moves: "x",
    });
    this.plot.x.change.connect(() => onZoom(this.plot.x));
    this.#area.onpointermove = ({ clientX }) =>
      onHover(this.plot.fromPixels(clientX - this.#area.getBoundingClientRect().left, 0)[0]);
    this.#area.onpointerleave = () => onHover(null);
    for (const series of spec.series) {
      if (series.colour >= MOST_SHOWN_AT_FIRST) this.#hidden.add(switchOf(series));
    }
    [this.redraw, this.namesMarks] = [redraw, isFirst];
    this.describe(spec);
  }

  describe(spec) {
    this.spec = spec;
    const named = spec.series.filter((series) => series.label);
    this.#readouts = named.map((series) => [series, element("output")]);
    const keys = this.#readouts.map(([series, readout]) => this.#key(series, readout));
    this.#legend.replaceChildren(...keys, element("span", { className: "hint" }, spec.note));
  }

  #key(series, readout) {
    const button = key(series.label, colourOf(series.colour), series.style, "button");
    const name = switchOf(series);
    button.append(readout);
    button.ariaPressed = !this.#hidden.has(name);
    button.onclick = () => {
      if (!this.#hidden.delete(name)) this.#hidden.add(name);
      button.ariaPressed = !this.#hidden.has(name);
      this.#recentSpan = 0;
      this.redraw();
    };
    return button;
  }

  showValues(samples, time, gap) {
    for (const [series, readout] of this.#readouts) {
      const row = samples.at(series.stream, time);
      const value = row && time - row[0] <= gap ? valueOf(series, row) : NaN;
      write(readout, Number.isFinite(value) ? `${rounded(value)} ${series.unit}` : "–");
    }
  }

  draw(samples, { start, end }, gap, paused) {
    const { frame } = this.plot;
    this.plot.x.setv({ start, end });
    const shown = this.spec.series.filter((series) => !this.#hidden.has(switchOf(series)));
    const lines = shown.map((series) => ({
      ...samples.line(
        series.stream,
        (row) => valueOf(series, row),
        start,
        end,
        frame.width / 2,
        gap,
      ),
      colour: colourOf(series.colour),
      style: series.style,
    }));
    const levels = this.spec.levels.filter(
      ({ colour }) => colour === null || shown.some((series) => series.colour === colour),
    );
    this.#fit(lines, levels, paused);
    const { start: bottom, end: top } = this.plot.y;
    const marks = samples.marks.filter(([time]) => start <= time && time <= end);
    const guides = [
      ...levels.map(({ value, colour }) => ({
        x: [start, end],
        y: [value, value],
        colour: colourOf(colour),
      })),
      ...marks.map(([time]) => ({ x: [time, time], y: [bottom, top], colour: GREY })),
    ].map((guide) => ({ ...guide, width: 1, style: "dashed" }));
    this.plot.draw({ lines: [...guides, ...lines] });
    if (this.namesMarks)
      this.plot.draw({ labels: marks.map(([x, text]) => ({ x, y: top, text })) });
  }

  // The range stays while the traces fill enough of it, as an axis that never rests is unreadable.
  #fit(lines, levels, paused) {
    let [low, high] = [Math.min(...this.spec.spans), Math.max(...this.spec.spans)];
    for (const { y } of lines) {
      for (const value of y) {
        if (value < low) low = value;
        if (value > high) high = value;
      }
    }
    if (low > high) [low, high] = [0, 0];
    this.#recentSpan = paused ? 0 : Math.max(high - low, REMEMBERED * this.#recentSpan);
    const reach = NEAR * (high - low);
    const near = levels
      .map(({ value }) => value)
      .filter((v) => low - reach <= v && v <= high + reach);
    [low, high] = [Math.min(low, ...near), Math.max(high, ...near)];
    const span = Math.max(high - low, DEEPEST * this.#recentSpan, 1e-5 * Math.abs(high), 1e-9);
    const { start, end } = this.plot.y;
    if (low <= start || high >= end || end - start > 2 * span) {
      const middle = (low + high) / 2;
      this.plot.y.setv({ start: middle - 0.62 * span, end: middle + 0.62 * span });
    }
  }
}

// A series with no label of its own goes on and off with the solid one of its colour.
const switchOf = ({ label, colour, style }) => `${colour} ${label ? style : "solid"}`;

function valueOf({ column, centre, scale, wraps }, row) {
  const value = row[column + 1] ?? NaN;
  return scale * (wraps ? Math.atan2(Math.sin(value), Math.cos(value)) : value - centre);
}
