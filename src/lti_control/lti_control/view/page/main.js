// Ask the viewer for a frame, show it, and ask again.

import { ArmScene } from "./arm.js";
import { Connection } from "./connection.js";
import { $ } from "./dom.js";
import { showFacts, showFigures } from "./figures.js";
import { Header } from "./header.js";
import { PoleMap } from "./poles.js";
import { StepPlot } from "./step.js";
import { Traces } from "./traces.js";
import { Tuner } from "./tuner.js";

const [LEAST_REST_MS, MOST_REST_MS] = [70, 250];
// The browser may share a processor with the loop, so it rests this many times as long as it draws.
const REST_FOR_WORK = 3;
const LOST_AFTER_MS = 2000;

const connection = new Connection();
const header = new Header(connection);
const traces = new Traces();
const tuner = new Tuner(connection, showDesign);
Bokeh.set_log_level("warn");
let subject, loop, arm, isCurrent;

function describe(described, tune) {
  subject = described;
  [$("main").hidden, $("#empty").hidden] = [!subject, Boolean(subject)];
  const forms = tune && subject ? subject.forms : {};
  [$("#tuner").hidden, $("#readonly").hidden] = [!Object.keys(forms).length, tune];
  if (subject) {
    const isArm = subject.layout.kind === "arm";
    [$("#loop").hidden, $("#arm").hidden] = [isArm, !isArm];
    if (isArm) (arm ??= new ArmScene()).describe(subject.report.drawings);
    else
      loop ??= {
        poles: new PoleMap((text) => tuner.takePoles(text)),
        step: new StepPlot(showDesign),
      };
    traces.describe(subject.layout);
  }
  tuner.describe(forms);
}

function showDesign() {
  if (!subject) return;
  let designs = [subject.report, tuner.prediction];
  if (subject.layout.kind === "loop") {
    const [running, predicted] = designs;
    const tuning = {
      owner: tuner.node,
      drafting: tuner.drafting,
      lagging: tuner.lagging,
      dt: subject.layout.dt,
    };
    loop.poles.show(running.drawings, predicted?.drawings, tuning);
    loop.step.show(running, predicted);
    const withStep = (report) => ({
      ...report,
      figures: [...(loop.step.of(report)?.figures ?? []), ...report.figures],
    });
    designs = designs.map((report) => report && withStep(report));
  }
  showFigures(...designs);
  showWhetherCurrent();
}

function showWhetherCurrent() {
  $("main").classList.toggle("outdated", !isCurrent);
  $("#design").classList.toggle("outdated", tuner.lagging);
}

function show(frame) {
  header.show(frame);
  if ("subject" in frame) describe(frame.subject, frame.tune);
  tuner.offerUndo(frame.undo);
  traces.take(frame);
  showFacts(frame.arm?.facts ?? []);
  if (frame.arm) arm.take(frame.arm, traces.staleness("arm"));
  isCurrent = frame.current;
  showWhetherCurrent();
}

// Silence counts from a request, as a browser slows the timers of a tab that is out of sight.
let unansweredSince = null;
setInterval(() => {
  const silence = performance.now() - (unansweredSince ?? Infinity);
  if (silence > LOST_AFTER_MS) header.showLost(silence / 1000);
}, 500);

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
// A tab that is out of sight is not painted.
const painted = () =>
  Promise.race([new Promise(requestAnimationFrame), sleep(MOST_REST_MS)]).then(() => sleep(0));

for (;;) {
  unansweredSince ??= performance.now();
  const frame = await connection.ask("frame").catch(() => null);
  const began = performance.now();
  if (frame) {
    unansweredSince = null;
    try {
      show(frame);
    } catch (error) {
      reportError(error); // and go on: the state in the header must stay true
    }
  }
  await painted();
  await sleep(
    Math.min(Math.max(REST_FOR_WORK * (performance.now() - began), LEAST_REST_MS), MOST_REST_MS),
  );
}
