// The pole map. A pole is [real, imaginary], and a real part of null is minus infinity.

import { $, element, key, rounded, write } from "./dom.js";
import { GREY, PREDICTED, Plot, RUNNING } from "./plot.js";

const LOOKS = {
  plant: { marker: "circle", symbol: "○", colour: GREY },
  controller: { marker: "x", symbol: "✕", colour: RUNNING },
  observer: { marker: "diamond", symbol: "◇", colour: "#23914f" },
};
const DAMPING_RAYS = [0.5, 0.7, 0.9];
const SNAP_PIXELS = 9;

export class PoleMap {
  #area = $("#poles .plot");
  #plot = new Plot(this.#area, ["areas", "lines", "points"], {
    xLabel: "real, 1/s",
    yLabel: "imaginary, rad/s",
    moves: "xy",
    onMove: () => this.#place(),
  });
  #handles = [];
  #asked = [];
  #dragging = false;
  #running = {};
  #predicted = [];
  #owner;
  #dt;

  // `onDrag` takes all the poles as text.
  constructor(onDrag) {
    this.onDrag = onDrag;
    $("#fit").onclick = () => this.#fit();
  }

  // `owner` is the node that is being tuned, if one is. Its poles have handles.
  show(running, predicted, { owner, drafting, lagging, dt }) {
    const names = Object.keys(LOOKS).filter((name) => name in running.poles);
    // Nodes are found one by one, and the map must not depend on which came first.
    const found = names.some((name) => !(name in this.#running));
    const isNew = found || owner !== this.#owner || dt !== this.#dt;
    const moved = JSON.stringify(running.poles) !== JSON.stringify(this.#running);
    [this.#running, this.#owner, this.#dt] = [running.poles, owner, dt];
    this.#predicted = predicted?.poles[owner] ?? [];
    const points = Object.entries(LOOKS).flatMap(([name, look]) =>
      marks(running.poles[name] ?? [], look),
    );
    points.push(...marks(this.#predicted, { ...LOOKS[owner], colour: PREDICTED }));
    this.#plot.draw({ points });
    $("#poles .legend").replaceChildren(
      ...names.map((n) => key(n, LOOKS[n].colour, LOOKS[n].symbol)),
    );
    if (this.#dragging) return;
    // Poles that would be refused have no prediction, and stay where they were dropped.
    if (!drafting || (predicted && !lagging))
      this.#asked = (predicted ?? running).handles[owner] ?? [];
    this.#makeHandles(drafting);
    const news = [...(moved ? this.#own : []), ...this.#predicted];
    if (isNew || this.#near(news).some((pole) => !this.#inView(pole))) this.#fit();
    this.#place();
  }

  // A pole beyond the sampling's reach is gone within a sample, and would shrink the rest to a dot.
  #near(poles) {
    return poles.filter(([re, im]) => re !== null && Math.hypot(re, im) * this.#dt < 2 * Math.PI);
  }

  get #own() {
    return this.#running[this.#owner ?? "controller"] ?? Object.values(this.#running).flat();
  }

  #fit() {
    const all = this.#near(Object.values(this.#running).flat());
    const own = this.#near([...this.#own, ...this.#predicted]);
    const size = Math.max(0, ...own.map((pole) => Math.hypot(...pole))) || 1;
    const shown = all.filter((pole) => Math.hypot(...pole) <= 8 * size);
    const left = Math.max(1.7 * size, ...shown.map(([re]) => -1.15 * re));
    const right = Math.max(0.12 * left, ...shown.map(([re]) => 1.3 * re));
    const { width, height } = this.#plot.frame;
    const top = Math.max(
      ((left + right) * height) / width / 2,
      ...[...shown, ...own].map(([, im]) => 1.3 * im),
    );
    this.#plot.x.setv({ start: -left, end: right });
    this.#plot.y.setv({ start: -top, end: top });
  }

  #inView([re, im]) {
    const { x, y } = this.#plot;
    return re !== null && x.start <= re && re <= x.end && y.start <= im && im <= y.end;
  }

  #makeHandles(moved) {
    while (this.#handles.length > this.#asked.length) this.#handles.pop().remove();
    while (this.#handles.length < this.#asked.length) {
      const [handle, index] = [element("div", { className: "handle" }), this.#handles.length];
      handle.onpointerdown = (event) => this.#grab(event, index);
      this.#handles.push(this.#area.appendChild(handle));
    }
    for (const handle of this.#handles) handle.classList.toggle("moved", moved);
  }

  #place() {
    this.#handles.forEach((handle, index) => {
      const pole = this.#asked[index];
      const [left, top] = this.#plot.toPixels(...pole);
      Object.assign(handle.style, { left: `${left}px`, top: `${top}px` });
      [handle.hidden, handle.title] = [!this.#inView(pole), poleText(pole)];
    });
    const { x, y } = this.#plot;
    const far =
      4 * Math.max(Math.abs(x.start), Math.abs(x.end), Math.abs(y.start), Math.abs(y.end));
    const rays = DAMPING_RAYS.map((zeta) => {
      const up = far * Math.sqrt(1 - zeta ** 2);
      return {
        x: [-far * zeta, 0, -far * zeta],
        y: [up, 0, -up],
        colour: "#c9d0d9",
        width: 1,
        style: "dotted",
      };
    });
    this.#plot.draw({
      areas: [{ x: [0, far, far, 0], y: [-far, -far, far, far], fill: "#c21f1f10", edge: "#d99" }],
      lines: rays,
    });
    const outside = Object.values(this.#running)
      .flat()
      .filter((pole) => !this.#inView(pole));
    const listed = outside.map(([re, im]) => poleText([re, im], (value) => rounded(value)));
    const usage = this.#handles.length ? "Drag a ring. " : "";
    const rest = outside.length
      ? `Off the map: ${listed.join(", ")}`
      : `Dotted: damping ${DAMPING_RAYS.join(", ")}`;
    write($("#poles > .hint"), usage + rest);
  }

  #grab(down, index) {
    const [handle, before] = [down.target, this.#asked];
    const partner = partnerOf(before, index);
    handle.setPointerCapture(down.pointerId);
    this.#dragging = true;
    handle.onpointermove = ({ clientX, clientY }) => {
      const corner = this.#area.getBoundingClientRect();
      const { left, top, width, height } = this.#plot.frame;
      const across = Math.min(Math.max(clientX - corner.left, left + 2), left + width - 2);
      const downward = Math.min(Math.max(clientY - corner.top, top + 2), top + height - 2);
      const onAxis = partner < 0 || Math.abs(downward - this.#plot.toPixels(0, 0)[1]) < SNAP_PIXELS;
      const [re, im] = this.#plot.fromPixels(across, downward).map((v) => Number(v.toPrecision(3)));
      this.#asked = before.with(index, [re, onAxis ? 0 : im]);
      if (!onAxis || before[index][1]) this.#asked[partner] = [re, onAxis ? 0 : -im];
      this.#makeHandles(true);
      this.#place();
      this.onDrag(this.#asked.map((pole) => poleText(pole)).join(", "));
    };
    handle.onlostpointercapture = () => {
      [handle.onpointermove, this.#dragging] = [null, false];
    };
  }
}

const marks = (poles, look) =>
  poles.filter(([re]) => re !== null).map(([x, y]) => ({ x, y, ...look }));

// A complex pole's conjugate. A real one that leaves the axis takes the nearest real one along.
function partnerOf(poles, index) {
  const [re, im] = poles[index];
  const gaps = poles.map(([otherRe, otherIm], other) =>
    other === index || otherRe === null || Math.sign(otherIm) !== -Math.sign(im)
      ? Infinity
      : Math.hypot(otherRe - re, otherIm + im),
  );
  const least = Math.min(...gaps);
  return Number.isFinite(least) ? gaps.indexOf(least) : -1;
}

function poleText([re, im], spell = String) {
  if (re === null) return "-inf";
  return im ? `${spell(re)}${im > 0 ? "+" : ""}${spell(im)}j` : spell(re);
}
