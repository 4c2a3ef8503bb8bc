// The supervisor's state, Stop, Enable and the download of the config.

import { $, download, element, onChange, write } from "./dom.js";

const BANNER_MS = 4000;
const STOP_PATIENCE_MS = 1000;

export class Header {
  #timer;

  constructor(connection) {
    $("#banner").onclick = () => ($("#banner").hidden = true);
    $("#stop").onclick = () => {
      const late = setTimeout(
        () => this.#alarm("STOP NOT CONFIRMED: no answer yet."),
        STOP_PATIENCE_MS,
      );
      connection
        .ask("stop")
        .then(
          (text) => this.#say(text),
          (error) => this.#alarm(`STOP NOT CONFIRMED: ${error.message}`),
        )
        .finally(() => clearTimeout(late));
    };
    $("#enable").onclick = () =>
      connection.ask("enable").then(
        (text) => this.#say(text),
        (error) => this.#alarm(error.message),
      );
    $("#save").onclick = () =>
      connection.ask("save").then(
        (text) => download("tuned.yaml", text),
        (error) => this.#alarm(error.message),
      );
  }

  show({ namespace, tune, status }) {
    write($("#namespace"), namespace === "/" ? "" : (namespace ?? ""));
    $("#enable").hidden = !tune;
    $("#enable").disabled = !["disabled", "tripped"].includes(status.state);
    this.#showStatus(status);
  }

  showLost(seconds) {
    $("#enable").disabled = true;
    const cause =
      `Nothing from the viewer for ${Math.round(seconds)} s, so Stop cannot reach the robot. ` +
      "If it was started again, open its new address.";
    this.#showStatus({ state: "no connection", cause, level: "error", notes: [] });
  }

  #showStatus = onChange(({ state, cause, level, notes }) => {
    document.title = `${state} · lti_control`;
    document.body.classList.toggle("silent", ["no connection", "silent"].includes(state));
    write($("#state"), state);
    $("#state").className = level;
    write($("#cause"), cause);
    $("#notes").replaceChildren(...notes.map((text) => element("li", {}, text)));
  });

  #say(text) {
    this.#alarm(text);
    $("#banner").className = "";
    this.#timer = setTimeout(() => ($("#banner").hidden = true), BANNER_MS);
  }

  // This stays until it is clicked or replaced.
  #alarm(text) {
    clearTimeout(this.#timer);
    Object.assign($("#banner"), { textContent: text, className: "error", hidden: false });
  }
}
