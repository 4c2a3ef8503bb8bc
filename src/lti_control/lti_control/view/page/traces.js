// The scrolling panels. Paused, they show a copy, and the samples go on coming behind it.

import { $, download, element, onChange, write } from "./dom.js";
import { Panel } from "./panel.js";
import { Samples } from "./samples.js";

const WINDOWS = [0.5, 2, 10, 30, 120, 600, 3600, 36000];

export class Traces {
  #live = new Samples();
  #frozen = null;
  #panels = [];
  #time = { start: 0, end: 1 };
  #ages = {};
  #hovered = null;
  #epoch;
  #layout;

  constructor() {
    $("#pause").onclick = () => this.#pause(!this.#frozen);
    $("#window").onchange = () => this.#draw(true);
    $("#csv").onclick = () => download("traces.csv", this.#samples.csv(this.#layout.columns));
    document.addEventListener("visibilitychange", () => this.#draw(!this.#frozen));
    for (const gesture of ["wheel", "pointerdown"]) {
      const pause = ({ target }) => target.closest(".plot") && this.#pause(true);
      $("#panels").addEventListener(gesture, pause, { capture: true, passive: true });
    }
  }

  get #samples() {
    return this.#frozen ?? this.#live;
  }

  // A stream is stale when nothing has come for this many seconds.
  get #patience() {
    return Math.max(1, 3 * this.#layout.dt);
  }

  describe(layout) {
    this.#layout = layout;
    this.#offerWindows(layout.dt);
    this.#build([layout.columns, layout.panels.map(({ title }) => title)]);
    this.#panels.forEach((panel, index) => panel.describe(layout.panels[index]));
    this.#draw(!this.#frozen);
  }

  #offerWindows = onChange((dt) => {
    const fitting = WINDOWS.filter((seconds) => seconds >= 20 * dt).slice(0, 5);
    const windows = fitting.length ? fitting : [100 * dt];
    const options = windows.map((value) => element("option", { value }, `last ${value} s`));
    $("#window").replaceChildren(...options);
    $("#window").value = windows.find((s) => s >= Math.max(10, 100 * dt)) ?? windows.at(-1);
  });

  #build = onChange(() => {
    for (const { plot } of this.#panels) plot.remove();
    $("#panels").replaceChildren();
    const shared = {
      onZoom: ({ start, end }) => {
        if (!this.#frozen || (start === this.#time.start && end === this.#time.end)) return;
        this.#time = { start, end };
        this.#draw(false);
      },
      redraw: () => this.#draw(false),
      onHover: (time) => {
        this.#hovered = time;
        this.#showValues();
      },
    };
    this.#panels = this.#layout.panels.map((spec, index, all) => {
      const place = { isFirst: index === 0, isLast: index === all.length - 1 };
      return new Panel($("#panels"), spec, { ...shared, ...place });
    });
    this.#pause(false);
  });

  take({ epoch, rows, marks, ages }) {
    const hasNews = epoch !== this.#epoch || Object.keys(rows).length > 0;
    if (epoch !== this.#epoch) [this.#epoch, this.#live] = [epoch, new Samples()];
    this.#live.add(rows, marks);
    this.#ages = ages;
    if (hasNews && !this.#frozen && !document.hidden) this.#draw(true);
    for (const { plot, spec } of this.#panels) {
      plot.notice(this.#frozen ? "" : this.staleness(spec.series[0].stream));
    }
  }

  #pause(paused) {
    if (paused === Boolean(this.#frozen)) return;
    this.#frozen = paused ? this.#live.copy() : null;
    write($("#pause"), paused ? "Resume" : "Pause");
    $("#pause").ariaPressed = paused;
    this.#draw(!paused);
  }

  #draw(toTheEnd) {
    if (!this.#panels.length) return;
    if (toTheEnd) {
      const seconds = Number($("#window").value);
      const end = Math.max(this.#samples.end, seconds);
      this.#time = { start: end - seconds, end };
    }
    const gap = Math.max(0.2, 3 * this.#layout.dt);
    for (const panel of this.#panels)
      panel.draw(this.#samples, this.#time, gap, Boolean(this.#frozen));
    this.#showValues();
  }

  // What to say over a picture of this stream, which is nothing while it is fresh.
  staleness(stream) {
    const age = this.#ages[stream];
    if (age === undefined) return "No data yet";
    return age > this.#patience ? `Stale: no data for ${Math.round(age)} s` : "";
  }

  #showValues() {
    const time = this.#hovered ?? Math.min(this.#time.end, this.#samples.end);
    for (const panel of this.#panels) panel.showValues(this.#samples, time, this.#patience);
  }
}
