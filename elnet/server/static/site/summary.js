// The site at a glance. Its grades are also the key to the map, and filters.

import { button, coloursOf, h, swatch } from "../parts/dom.js";
import { counted, percent, placeOf, watts } from "../parts/words.js";
import { NOT_JUDGED } from "./selection.js";

export function figures({ summary }) {
  const figure = (value, label) => h("div", h("b", value), h("span", label));
  return [
    figure(summary.modules.toLocaleString("en"), summary.modules === 1 ? "module graded" : "modules graded"),
    figure(summary.defective_cells.toLocaleString("en"), "defective cells"),
    summary.loss != null && figure(percent(summary.loss), "estimated loss"),
    summary.watts != null && figure(watts(summary.watts), "lost in all"),
  ];
}

export function gradeFilters({ grades, modules, legend }, current, choose) {
  const latest = modules.filter((module) => !module.is_superseded);
  return [...grades.toReversed(), NOT_JUDGED].map((grade) => {
    const count = latest.filter((module) => module.grade === grade).length;
    const label = [swatch(coloursOf(legend, grade)[0]), grade, h("b", count.toLocaleString("en"))];
    const pressed = grade === current;
    const isShown = count > 0 || pressed || grade !== NOT_JUDGED;
    return isShown && button(label, () => choose(pressed ? "" : grade), { kind: "count", pressed });
  });
}

export function remarks({ summary, missing, notes }, open) {
  const section = (title, items) =>
    items.length > 0 && h("details", { open }, h("summary", title, h("b", items.length)), h("ul", items));
  const defects = summary.defects.filter((one) => one.cells).map(({ kind, cells, modules }) =>
    h("li", h("span", kind), h("span.muted", `${counted(cells, "cell")} in ${counted(modules, "module")}`)),
  );
  const absent = missing.map((one) => h("li", h("span", one.serial || one.photo), h("span.muted", placeOf(one))));
  return [section("Findings", defects), section("Missing modules", absent), section("Notes", notes.map((note) => h("li", note)))];
}
