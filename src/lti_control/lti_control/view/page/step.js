// The response to a unit step in one reference: the running design's, and beside it the draft's.

import { $, element, key, onChange } from "./dom.js";
import { GREY, PREDICTED, Plot, RUNNING } from "./plot.js";

export class StepPlot {
  #plot = new Plot($("#step .plot"), ["lines"], { xLabel: "time, s" });
  #choice = $("#step select");

  constructor(onChoice) {
    this.#choice.onchange = onChoice;
  }

  #offer = onChange((names) => {
    this.#choice.replaceChildren(...names.map((name) => element("option", { value: name }, name)));
    this.#choice.hidden = !names.length;
  });

  // A report's step for the chosen reference. Another method may track other names.
  of(report) {
    const steps = report?.drawings.steps ?? [];
    return (
      steps.find(({ name }) => name === this.#choice.value) ??
      steps[this.#choice.selectedIndex] ??
      steps[0]
    );
  }

  show(running, predicted) {
    this.#offer(running.drawings.steps.map(({ name }) => name));
    const shown = [
      { step: this.of(running), label: "running", colour: RUNNING },
      { step: this.of(predicted), label: "predicted", colour: PREDICTED },
    ].filter(({ step }) => step);
    $("#step .legend").replaceChildren(...shown.map(({ label, colour }) => key(label, colour)));
    this.#plot.notice(shown.length ? "" : "No step response that settles");
    const end = 1.6 * Math.max(0, ...shown.map(({ step }) => step.settling_time)) || 1;
    const lines = shown.map(({ step: { times, values, final }, colour }) => ({
      x: [...times, Math.max(end, times.at(-1))],
      y: [...values, final],
      colour,
      width: 2,
    }));
    const values = [0, 1, ...lines.flatMap(({ y }) => y)];
    const [low, high] = [Math.min(...values), Math.max(...values)];
    this.#plot.x.setv({ start: 0, end });
    this.#plot.y.setv({ start: low - 0.06 * (high - low), end: high + 0.1 * (high - low) });
    this.#plot.draw({
      lines: [{ x: [0, end], y: [1, 1], colour: GREY, width: 1, style: "dashed" }, ...lines],
    });
  }
}
