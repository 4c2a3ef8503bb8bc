// A draft of changes to one node. It is predicted as it grows, and sent only by Apply.

import { $, element, onChange, refill, write } from "./dom.js";
import { fieldEditor, methodEditor } from "./fields.js";

export class Tuner {
  node;
  prediction = null;
  #forms = {};
  #draft = {};
  #undo = null;
  #sending = false;
  #predicting = false;
  #edits = 0;
  #sentAt; // the count of edits at the last Apply, whose answer no late prediction may replace

  // `redraw` is called whenever the node, the draft or its prediction has changed.
  constructor(connection, redraw) {
    [this.connection, this.redraw] = [connection, redraw];
    $("#apply").onclick = () => this.#send("apply", { node: this.node, changes: this.#draft });
    $("#undo").onclick = () => this.#send("undo", { number: this.#undo.number });
    $("#discard").onclick = () => this.#begin(this.node);
  }

  get drafting() {
    return Object.keys(this.#draft).length > 0;
  }

  get #form() {
    return this.#forms[this.node];
  }

  // The running design is new. A draft stays, and is predicted again on top of it.
  describe(forms) {
    this.#forms = forms;
    if (!this.#form) {
      this.#begin(Object.keys(forms)[0]);
      return;
    }
    this.#showForm();
    this.#edited();
  }

  offerUndo = onChange((undo) => {
    this.#undo = undo;
    $("#undone").title = $("#undone").textContent = undo ? `Undo sets ${undo.text}` : "";
    this.#showButtons();
  });

  takePoles(text) {
    const { selector, poles, method } = this.#form;
    if ((this.#draft[selector] ?? method) !== "place") this.#choose("place");
    this.#set(poles, text);
    this.#showForm();
    this.#edited();
  }

  #begin(node) {
    [this.node, this.#draft] = [node, {}];
    this.#answer("");
    this.#showForm();
    this.#edited();
  }

  // What was typed for another method is out of sight, and so must not be sent.
  #choose(method) {
    for (const field of this.#form.fields) if (field.method) delete this.#draft[field.name];
    this.#draft[this.#form.selector] = method;
  }

  #set(name, text) {
    this.#draft[name] = text;
    const { replaces } = this.#form.fields.find((field) => field.name === name);
    delete this.#draft[replaces];
    const replaced = $(`[data-name="${replaces}"] :is(textarea, [type=text])`);
    if (replaced) replaced.value = "";
  }

  #showForm() {
    const nodes = Object.keys(this.#forms);
    const tab = (node) =>
      element(
        "button",
        { ariaPressed: node === this.node, onclick: () => this.#begin(node) },
        node,
      );
    $("#tabs").replaceChildren(...(nodes.length > 1 ? nodes.map(tab) : []));
    if (!this.#form) return;
    const { selector, fields } = this.#form;
    const method = this.#draft[selector] ?? this.#form.method;
    const replaced = fields
      .filter(({ name }) => name in this.#draft)
      .map(({ replaces }) => replaces);
    const editors = fields
      .filter((field) => !field.method || field.method === method)
      .map((field) =>
        fieldEditor(field, replaced.includes(field.name) ? "" : this.#draft[field.name], (text) => {
          this.#set(field.name, text);
          this.#edited();
        }),
      );
    const choose = (chosen) => {
      this.#choose(chosen);
      this.#showForm();
      this.#edited();
    };
    if (selector) editors.unshift(methodEditor(this.#form, method, choose));
    refill($("#fields"), editors);
  }

  #showButtons() {
    $("#apply").disabled = $("#discard").disabled = this.#sending || !this.drafting;
    $("#undo").disabled = this.#sending || !this.#undo;
    $("#fields").inert = this.#sending;
  }

  #edited() {
    this.#edits++;
    for (const box of $("#fields").children)
      box.classList.toggle("edited", box.dataset.name in this.#draft);
    this.#showButtons();
    if (this.drafting) this.#predict();
    else this.prediction = null;
    this.redraw();
  }

  // One request at a time. Edits made meanwhile are all taken by the next.
  async #predict() {
    if (this.#predicting) return;
    this.#predicting = true;
    const [edits, draft] = [this.#edits, this.#draft];
    let [prediction, problem] = [null, ""];
    try {
      prediction = await this.connection.ask("predict", { node: this.node, changes: draft });
    } catch (error) {
      problem = `No prediction: ${error.message}`;
    }
    this.#predicting = false;
    if (draft === this.#draft) {
      this.prediction = prediction;
      if (this.#sentAt !== edits) this.#answer(problem, "error");
    }
    if (edits !== this.#edits && this.drafting) this.#predict();
    this.redraw();
  }

  // Whether the prediction is that of an earlier draft.
  get lagging() {
    return this.#predicting;
  }

  async #send(action, details) {
    [this.#sending, this.#sentAt] = [true, this.#edits];
    this.#showButtons();
    this.#answer("Waiting for the node…");
    try {
      const answer = await this.connection.ask(action, details);
      this.#begin(this.node);
      this.#answer(answer);
    } catch (error) {
      this.#answer(error.message, "error");
    }
    this.#sending = false;
    this.#showButtons();
  }

  #answer(text, className = "") {
    write($("#answer"), text);
    $("#answer").className = className;
  }
}
