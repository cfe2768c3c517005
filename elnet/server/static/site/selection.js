// Which modules the site view shows, and in what order. The module view steps through the same ones.

import { ofThisTab } from "../parts/memory.js";
import { linkTo } from "../parts/route.js";
import { naturally, placeOf, titleOf } from "../parts/words.js";
import { folderKey } from "../saving/live.js";

export const NOT_JUDGED = "not judged";

// Each gives what a column is sorted by. Numbers are negated, so that the worst come first.
const SORT_KEYS = {
  module: titleOf,
  serial: (module) => module.serial || null,
  place: (module) => placeOf(module) || null,
  grade: (module) => module.rank,
  cells: (module) => module.defective_cells && -module.defective_cells,
  loss: (module) => module.loss && -module.loss,
};

export const STATES = {
  "not reviewed": (module) => module.rows && !module.reviewed_cells,
  "with labels": (module) => module.reviewed_cells > 0,
  "with a warning": (module) => module.status === "warning",
  failed: (module) => module.status === "failed",
  "with an earlier photo": (module) => module.earlier,
};

export const lastFilters = () => ofThisTab.get(folderKey("filters"), {});
export const keepFilters = (filters) => ofThisTab.set(folderKey("filters"), filters);
export const siteLink = () => linkTo("site", "", lastFilters());

const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function matches(module, words) {
  const { file, serial, string, position, grade, findings, date } = module;
  const text = plain([file, serial, string, position, grade, date, ...findings].join(" "));
  return words.every((word) => text.includes(word));
}

/** Return the modules that pass the filters, sorted. A module with no value comes last either way. */
export function selected(modules, { search = "", grade, finding, string, state, sort = "grade", reverse }) {
  const words = plain(search).split(/\s+/).filter(Boolean);
  const key = SORT_KEYS[sort] ?? SORT_KEYS.grade;
  const order = ([one], [other]) => {
    if (one === null || other === null) return (one === null) - (other === null);
    return (typeof one === "string" ? naturally(one, other) : one - other) * (reverse ? -1 : 1);
  };
  return modules
    .filter((module) => !grade || (module.grade === grade && !module.is_superseded))
    .filter((module) => !finding || module.findings.includes(finding))
    .filter((module) => !string || module.string === string)
    .filter((module) => STATES[state]?.(module) ?? !STATES[state])
    .filter((module) => !words.length || matches(module, words))
    .map((module) => [key(module) ?? null, module])
    .sort(order)
    .map(([, module]) => module);
}

// The order is fixed on leaving the site view, so that a module that is regraded keeps its neighbours.
export const keepOrder = (modules) => ofThisTab.set(folderKey("order"), modules.map(({ name }) => name));
export const lastOrder = () => ofThisTab.get(folderKey("order"), []);
