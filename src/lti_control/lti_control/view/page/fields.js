// The editors of parameters. Each reports the whole parameter as text, for the node to parse.

import { element } from "./dom.js";

const [LETTERS_A_ROW, MOST_ROWS] = [40, 5];

// `draft` is the text that has been typed for the field, if any.
export function fieldEditor(field, draft, onEdit) {
  const unit = element("small", {}, field.unit && ` ${field.unit}`);
  const box = element(
    "div",
    { className: "field" },
    element("h3", { title: field.help }, field.name, unit),
  );
  box.dataset.name = field.name;
  if (!field.entries.length) {
    const value = draft ?? field.text;
    const rows = Math.min(Math.floor(value.length / LETTERS_A_ROW) + 1, MOST_ROWS);
    const input = element("textarea", {
      value,
      rows,
      placeholder: "not set",
      ariaLabel: field.name,
    });
    Object.assign(input, { spellcheck: false, oninput: () => onEdit(input.value) });
    input.onkeydown = (event) => event.key !== "Enter"; // a new line would begin a new row
    box.append(element("div", { className: "row" }, input));
    return box;
  }
  // An empty entry must be refused. Left empty it would mean the default, or one number for all.
  const report = () => onEdit(inputs.map((each) => each.value.trim() || "?").join(", "));
  const drafted = draft?.split(", ");
  const inputs = field.entries.map(([label, value], index) => {
    const ariaLabel = `${field.name} ${label}`.trim();
    const text = drafted?.[index] ?? String(value);
    const input = element("input", { type: "text", ariaLabel, value: text, oninput: report });
    const name = label ? [element("span", { title: label }, label)] : [];
    const slide = field.decades
      ? [slider(input, value || field.typical, field.decades, report)]
      : [];
    box.append(element("div", { className: "row" }, ...name, ...slide, input));
    return input;
  });
  return box;
}

export function methodEditor({ selector, methods }, chosen, onEdit) {
  const select = element(
    "select",
    { ariaLabel: selector },
    ...methods.map((name) => element("option", {}, name)),
  );
  select.value = chosen;
  select.onchange = () => onEdit(select.value);
  const line = element(
    "div",
    { className: "row" },
    element("span", {}, element("h3", {}, "method")),
    select,
  );
  const box = element("div", { className: "field" }, line);
  box.dataset.name = selector;
  return box;
}

// Logarithmic, about `centre`.
function slider(input, centre, decades, report) {
  const middle = Math.log10(Math.abs(centre));
  const range = element("input", {
    type: "range",
    min: middle - decades,
    max: middle + decades,
    step: "any",
  });
  const follow = () =>
    (range.value = Number(input.value) > 0 ? Math.log10(input.value) : range.min);
  follow();
  range.ariaLabel = `${input.ariaLabel} slider`;
  input.addEventListener("input", follow);
  range.oninput = () => {
    input.value = Number((10 ** range.value).toPrecision(2));
    report();
  };
  return range;
}
