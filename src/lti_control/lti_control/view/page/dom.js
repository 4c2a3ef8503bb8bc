// Making elements. Text only ever becomes a text node, so no name can turn into markup.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Writing the same text again would clear a selection in it.
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Returns a function that calls `work` only when its argument differs from the last.
export function onChange(work) {
  let last;
  return (value) => {
    const text = JSON.stringify(value);
    if (text !== last) work(value);
    last = text;
  };
}

// Replace a form's contents, while whoever is typing in one of its inputs goes on typing there.
export function refill(form, children) {
  const { ariaLabel, selectionStart, selectionEnd } = document.activeElement;
  const hadFocus = form.contains(document.activeElement);
  form.replaceChildren(...children);
  const heir = [...form.querySelectorAll("[aria-label]")].find((e) => e.ariaLabel === ariaLabel);
  if (!hadFocus || !heir) return;
  heir.focus();
  if (typeof selectionStart === "number") heir.setSelectionRange(selectionStart, selectionEnd);
}

// An entry of a legend. Its look is a line's style, or a symbol.
export function key(label, colour, look = "solid", tag = "span") {
  const isLine = ["solid", "dashed", "dotted"].includes(look);
  const sign = isLine ? element("i") : element("i", { className: "symbol" }, look);
  sign.style.color = colour;
  if (isLine) sign.style.borderTopStyle = look;
  return element(tag, { className: "key" }, sign, element("span", {}, label));
}

export function rounded(value, digits = 3) {
  if (value === null || !Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size && (size < 1e-3 || size >= 1e6)) return value.toExponential(digits - 2);
  return String(Number(value.toPrecision(digits)));
}

export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
