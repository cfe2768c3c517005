// What is known of a module: why it has its grade, its loss and what that assumes, and the key to its marks.

import { h, swatch } from "../parts/dom.js";
import { forBrowser, lossRange, percent, placeOf, sentence, watts } from "../parts/words.js";

const sentences = (title, lines) =>
  lines.length > 0 && h("details", h("summary", title, h("b", lines.length)), h("ul", lines.map((line) => h("li", line))));

export function verdict(module) {
  const { reason, message, loss, serial, nameplate, date, rows, cols, defective_cells } = module;
  const pairs = [
    ["Defective", `${defective_cells} of ${rows * cols} cells`],
    ["Serial", serial],
    ["Place", placeOf(module)],
    ["Nameplate", nameplate && watts(nameplate)],
    ["Date", date],
  ];
  const range = [lossRange(module) && `range ${lossRange(module)}`, module.watts != null && watts(module.watts)];
  return [
    message && h("p.notice", sentence(forBrowser(message))),
    h("h2", "This module"),
    reason && !message.includes(reason) && h("p", sentence(forBrowser(reason))),
    loss == null
      ? h("p.muted", "No loss could be estimated from this photo.")
      : h("p.loss", h("b", percent(loss)), " estimated loss", h("small", range.filter(Boolean).join(" · "))),
    h("dl", pairs.filter(([, value]) => value).map(([name, value]) => [h("dt", name), h("dd", value)])),
  ];
}

export const assumptions = ({ assumed, would_narrow }) => [
  sentences("What the loss assumes", assumed),
  sentences("What would narrow its range", would_narrow),
];

export function marksKey({ legend: { layers, faults, grades }, before }) {
  const entry = (sign, name) => h("span", sign, name);
  const marks = [...layers.filter((layer) => !layer.isDesign).map(({ name, colour }) => [name, colour]), ...Object.entries(faults)];
  return [
    marks.map(([name, colour]) => entry(swatch(colour), name)),
    grades.slice(1).map(([name, colour]) => entry(h("span.swatch.framed", { style: { "border-color": colour } }), name)),
    entry(h("span.swatch.corner"), "your label"),
    before && entry(h("span.swatch.dot"), "new or worse"),
  ];
}
