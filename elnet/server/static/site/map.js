// The site as a map: a line for each string, a tile for each position, coloured by grade.

import { emptyState, h } from "../parts/dom.js";
import { counted, naturally, percent, titleOf } from "../parts/words.js";
import { linkToModule } from "./list.js";

// With more different positions than this, they are names and not columns, and tiles just follow on.
const MAX_COLUMNS = 60;

function tile(module, isSelected) {
  const { position, serial, grade, loss, colours } = module;
  const about = [position && `position ${position}`, serial];
  const label = position || "?";
  if (!colours) return h("span.tile.missing", { title: ["Missing", ...about].filter(Boolean).join(", ") }, label);
  const title = [titleOf(module), ...about, grade, loss !== null && `loss ${percent(loss)}`].filter(Boolean).join(", ");
  const style = { background: colours[0], color: colours[1] };
  return h(isSelected ? "a.tile" : "a.tile.faded", { href: linkToModule(module), title, "aria-label": title, style }, label);
}

function grouped(items, field) {
  const groups = new Map();
  for (const item of items) groups.get(item[field] ?? "")?.push(item) ?? groups.set(item[field] ?? "", [item]);
  return new Map([...groups].sort(([one], [other]) => !one - !other || naturally(one, other)));
}

export function siteMap({ modules, missing }, selection) {
  const latest = modules.filter((module) => !module.is_superseded);
  const placed = [...latest, ...missing].filter((module) => module.string || module.position);
  if (!placed.length) {
    const edit = h("a.button.primary", { href: "#/table" }, "Open the table");
    return emptyState("No module has a place yet", "Give each module its string and position in the site's table.", edit);
  }
  const chosen = new Set(selection.map(({ name }) => name));
  const positions = [...grouped(placed, "position").keys()];
  const isAligned = positions.length <= MAX_COLUMNS;
  const line = ([string, own]) => {
    const at = grouped(own, "position");
    const place = (position) => h("div.place", at.get(position)?.map((one) => tile(one, chosen.has(one.name))));
    const places = h(isAligned ? "div.places" : "div.places.wrapped", (isAligned ? positions : [...at.keys()]).map(place));
    return h("div.string", { role: "group", "aria-label": string }, h("span.string-name", { title: string }, string || "No string"), places);
  };
  const unplaced = latest.filter((module) => !module.string && !module.position).length;
  return [
    h("p.muted", "Each line is a string, and each tile a position. A dashed tile is a module with no photo."),
    h("div.strings", [...grouped(placed, "string")].map(line)),
    unplaced > 0 && h("p.muted", `Not on the map: ${counted(unplaced, "module")} with no place in the `, h("a", { href: "#/table" }, "table"), "."),
  ];
}
