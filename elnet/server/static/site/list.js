// The site's modules as a list that can be sorted.

import { button, gradeBadge, h } from "../parts/dom.js";
import { LongList } from "../parts/long_list.js";
import { linkTo } from "../parts/route.js";
import { forBrowser, lossRange, percent, placeOf, titleOf } from "../parts/words.js";

const COLUMNS = { module: "Module", serial: "Serial", place: "Place", grade: "Grade", cells: "Defective", loss: "Loss" };
const ROW_HEIGHT = 60;

/** A failed photo has no cells to show, so it opens where its grid can be given. */
export const linkToModule = ({ name, photo, rows }) => (rows ? linkTo("module", name) : linkTo("grid", photo));

function remarkOn({ status, message, is_superseded, findings }) {
  if (status === "failed") return h("small.problem", `Failed: ${forBrowser(message)}`);
  const warning = status === "warning" && h("span.warned", "warning");
  return h("small", warning, [is_superseded && "earlier photo", ...findings].filter(Boolean).join(", "));
}

function row(module) {
  const cell = (name, ...children) => h(`div.of-${name}`, { role: "cell" }, children);
  const { preview, defective_cells: defective, reviewed_cells: reviewed } = module;
  const title = [titleOf(module), forBrowser(module.message), forBrowser(module.reason)].filter(Boolean).join("\n");
  const link = h("a", { href: linkToModule(module), title }, titleOf(module));
  return h(
    "div.row.module-row",
    { role: "row" },
    cell("module", h("span.thumb", preview && h("img", { src: preview, alt: "" })), h("span", link, remarkOn(module))),
    cell("serial", module.serial),
    cell("place", placeOf(module)),
    cell("grade", gradeBadge(module.grade, module.colours)),
    cell("cells", defective === null ? "–" : `${defective} of ${module.rows * module.cols}`, reviewed > 0 && h("small", `${reviewed} labelled`)),
    cell("loss", percent(module.loss), h("small", lossRange(module))),
  );
}

export function moduleList(onSort, signal) {
  const headers = Object.entries(COLUMNS).map(([name, label]) =>
    h(`div.of-${name}`, { role: "columnheader", "data-sort": name }, button(label, () => onSort(name), { kind: "bare" })),
  );
  const head = h("div.head.module-row", { role: "row" }, headers);
  const list = new LongList({ label: "Modules", head, rowHeight: ROW_HEIGHT, build: row, signal });
  return {
    element: list.element,
    show(modules, { sort = "grade", reverse }) {
      for (const header of headers) {
        const isFalling = ["grade", "cells", "loss"].includes(sort) !== Boolean(reverse);
        header.ariaSort = header.dataset.sort !== sort ? "none" : isFalling ? "descending" : "ascending";
      }
      list.show(modules);
    },
  };
}
