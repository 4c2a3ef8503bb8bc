// The arm, its target and its cell, from the side and from above.

import { $, key } from "./dom.js";
import { GREY, PREDICTED, Plot, RUNNING } from "./plot.js";

const LAYERS = ["areas", "lines", "points"];
const TRAIL_FRAMES = 50;
const FAR = 1e3;
const OBSTACLE = { fill: "#c21f1f26", edge: "#c21f1f" };
const FIXED = { fill: "#7c879433", edge: GREY };
const LINK = { fill: "#1668b81f", edge: "#1668b866" };
const WORKSPACE = { fill: "transparent", edge: "#8a56c4" };

export class ArmScene {
  #plots = {
    side: new Plot($("#side .plot"), LAYERS, { xLabel: "x, m", yLabel: "z, m" }),
    top: new Plot($("#top .plot"), LAYERS, { xLabel: "x, m", yLabel: "y, m" }),
  };
  #trail = [];
  #obstacles = [];
  // The corners of all that has been shown. The views only ever widen, so they do not jump about.
  #low;
  #high;
  #cell;

  constructor() {
    $("#side .legend").append(key("target", PREDICTED, "✚"), key("tool's trail", "#23914f"));
    $("#top .legend").append(key("obstacle", OBSTACLE.edge, "□"), key("workspace", WORKSPACE.edge));
  }

  describe(cell) {
    if (cell.length !== this.#cell?.length)
      [this.#low, this.#high, this.#trail] = [[0, 0, 0], [0, 0, 0], []];
    this.#cell = cell;
  }

  take({ posture: { skeleton = [], links = [], target = [null] }, obstacles }, staleness) {
    this.#obstacles = obstacles ?? this.#obstacles;
    this.#trail = [...this.#trail, ...skeleton.slice(-1)].slice(-TRAIL_FRAMES);
    const targets = target[0] === null ? [] : [target];
    const { floor, length, views, fixed } = this.#cell;
    this.#widen([...skeleton, ...targets, [0, 0, floor ?? 0]], 2 * length);
    for (const { side, top } of obstacles ?? []) {
      this.#widen([...side.map(([x, z]) => [x, 0, z]), ...top.map(([x, y]) => [x, y, 0])], length);
    }
    for (const [view, [across, up]] of Object.entries(views)) {
      const flat = (points) => ({ x: points.map((p) => p[across]), y: points.map((p) => p[up]) });
      const areas = (solids, look) =>
        solids.map((solid) => ({
          x: solid[view].map(([x]) => x),
          y: solid[view].map(([, y]) => y),
          ...look,
        }));
      const dots = (points, look) => points.map((p) => ({ x: p[across], y: p[up], ...look }));
      const plot = this.#plots[view];
      this.#frame(plot, across, up);
      plot.draw({
        areas: [
          ...this.#bounds(across, up),
          ...areas(fixed, FIXED),
          ...areas(this.#obstacles, OBSTACLE),
          ...areas(links, LINK),
        ],
        lines: [
          { ...flat(this.#trail), colour: "#23914f" },
          { ...flat(skeleton), colour: RUNNING, width: 5 },
        ],
        points: [
          ...dots(skeleton, { marker: "circle", size: 8, colour: RUNNING, fill: "white" }),
          ...dots(targets, { marker: "cross", size: 18, colour: PREDICTED }),
        ],
      });
      plot.notice(staleness);
    }
  }

  // A thing far out of reach does not get to shrink the arm to a dot.
  #widen(points, most) {
    for (const point of points) {
      this.#low = this.#low.map((low, axis) => Math.min(low, Math.max(point[axis], -most)));
      this.#high = this.#high.map((high, axis) => Math.max(high, Math.min(point[axis], most)));
    }
  }

  // To scale in both directions.
  #frame(plot, across, up) {
    const { width, height } = plot.frame;
    const size = (axis) => this.#high[axis] - this.#low[axis] + 0.3 * this.#cell.length;
    const metresPerPixel = Math.max(size(across) / width, size(up) / height, size(2) / height);
    for (const [range, axis, pixels] of [
      [plot.x, across, width],
      [plot.y, up, height],
    ]) {
      const [middle, half] = [
        (this.#low[axis] + this.#high[axis]) / 2,
        (metresPerPixel * pixels) / 2,
      ];
      range.setv({ start: middle - half, end: middle + half });
    }
  }

  // The floor, and the box that the tool stays in.
  #bounds(across, up) {
    const {
      floor,
      workspace: [least, most],
    } = this.#cell;
    const box = (left, right, bottom, top) => ({
      x: [left, right, right, left],
      y: [bottom, bottom, top, top],
    });
    const room = box(
      least[across] ?? -FAR,
      most[across] ?? FAR,
      least[up] ?? -FAR,
      most[up] ?? FAR,
    );
    const ground = floor !== null && up === 2 ? [{ ...box(-FAR, FAR, -FAR, floor), ...FIXED }] : [];
    return [...ground, { ...room, ...WORKSPACE }];
  }
}
