// The editors of parameters. Each reports the whole parameter as text, for the node to parse.

import { element } from "./dom.js";

// `draft` is the text that has been typed for the field, if any.
export function fieldEditor(field, draft, onEdit) {
  const unit = element("small", {}, field.unit && ` ${field.unit}`);
  const box = element("div", { className: "field" }, element("h3", { title: field.help }, field.name, unit));
  box.dataset.name = field.name;
  if (!field.entries.length) {
    const input = textInput(field.name, draft ?? field.text, () => onEdit(input.value));
    box.append(element("div", { className: "row" }, input));
    return box;
  }
  const drafted = draft?.split(", ");
  const inputs = field.entries.map(([label, value], index) => {
    const report = () => onEdit(inputs.map((each) => each.value).join(", "));
    const text = drafted?.[index] ?? String(value);
    const input = textInput(`${field.name} ${label}`.trim(), text, report);
    const name = label ? [element("span", { title: label }, label)] : [];
    const slide = field.decades ? [slider(input, value, field.decades, report)] : [];
    box.append(element("div", { className: "row" }, ...name, ...slide, input));
    return input;
  });
  return box;
}

export function methodEditor({ selector, methods }, chosen, onEdit) {
  const select = element("select", { ariaLabel: selector }, ...methods.map((name) => element("option", {}, name)));
  select.value = chosen;
  select.onchange = () => onEdit(select.value);
  const line = element("div", { className: "row" }, element("span", {}, element("h3", {}, "method")), select);
  const box = element("div", { className: "field" }, line);
  box.dataset.name = selector;
  return box;
}

function textInput(ariaLabel, value, oninput) {
  return element("input", { type: "text", spellcheck: false, ariaLabel, value, oninput });
}

// Logarithmic, with the running value in the middle.
function slider(input, running, decades, report) {
  const middle = Math.log10(running > 0 ? running : 1);
  const range = element("input", { type: "range", min: middle - decades, max: middle + decades, step: "any" });
  const follow = () => (range.value = Number(input.value) > 0 ? Math.log10(input.value) : range.min);
  follow();
  range.ariaLabel = `${input.ariaLabel} slider`;
  input.addEventListener("input", follow);
  range.oninput = () => {
    input.value = Number((10 ** range.value).toPrecision(2));
    report();
  };
  return range;
}
