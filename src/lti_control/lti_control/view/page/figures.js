// The running design's figures and warnings, with the draft's beside them.

import { $, element, onChange } from "./dom.js";

const row = (tag, cells) => element("tr", {}, ...cells.map((text) => element(tag, {}, text)));

// Each design is { figures, warnings }; there may be no predicted one.
export function showFigures(running, predicted) {
  const columns = (predicted ? [running, predicted] : [running]).map(
    ({ figures }) => new Map(figures),
  );
  const labels = new Set(columns.flatMap((column) => [...column.keys()]));
  $("#figures").replaceChildren(
    row("th", ["Design", "Running", "Predicted"].slice(0, columns.length + 1)),
    ...[...labels].map((label) =>
      row("td", [label, ...columns.map((column) => column.get(label) ?? "–")]),
    ),
  );
  const fresh = predicted?.warnings.filter((text) => !running.warnings.includes(text)) ?? [];
  $("#warnings").replaceChildren(
    ...fresh.map((text) => element("li", { className: "predicted" }, `Predicted: ${text}`)),
    ...running.warnings.map((text) => element("li", {}, text)),
  );
}

export const showFacts = onChange((facts) => {
  $("#facts").replaceChildren(...facts.map((cells) => row("td", cells)));
});
