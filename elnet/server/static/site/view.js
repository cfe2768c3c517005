// The site: its summary, and its modules as a list or a map, with search and filters.

import { busy, button, coloursOf, emptyState, fill, fillFor, h } from "../parts/dom.js";
import { onKeys } from "../parts/keys.js";
import { ofThisTab } from "../parts/memory.js";
import { noteInAddress } from "../parts/route.js";
import { naturally } from "../parts/words.js";
import { isWorking } from "../photos/progress.js";
import { api } from "../saving/api.js";
import { folderKey, follow, live } from "../saving/live.js";
import { moduleList } from "./list.js";
import { siteMap } from "./map.js";
import { STATES, keepFilters, keepOrder, selected } from "./selection.js";
import { figures, gradeFilters, remarks } from "./summary.js";

const NO_FILTERS = { search: "", grade: "", finding: "", string: "", state: "" };
const MENUS = {
  finding: ["Any finding", (modules) => modules.flatMap((module) => module.findings)],
  string: ["Any string", (modules) => modules.map((module) => module.string)],
  state: ["Any state", () => Object.keys(STATES)],
};
const HAS_SIDEBAR = matchMedia("(min-width: 1000px)");

export function noModules() {
  if (isWorking()) return emptyState(busy("Inspecting the first photo…"), "Modules appear here as they finish.");
  const add = h("a.button.primary", { href: "#/photos" }, "Add photos");
  return emptyState("No modules yet", "Add photos of modules, and elnet grades them.", add);
}

class SiteView {
  site = null;

  constructor(filters, signal) {
    this.filters = filters;
    this.parts = { figures: h("div.figures"), grades: h("div.grades", { role: "group", "aria-label": "Grades" }), remarks: h("div.remarks") };
    this.search = h("input", { type: "search", placeholder: "Search photo, serial or place", "aria-label": "Search", value: filters.search ?? "" });
    this.search.oninput = () => this.filter({ search: this.search.value });
    [this.menus, this.layouts, this.count] = [h("div.menus"), h("div.joined"), h("div.tally", { role: "status" })];
    this.list = moduleList((sort) => this.sortBy(sort), signal);
    [this.map, this.nothing] = [h("div.map", { hidden: true }), h("div.nothing")];
    const tools = h("div.toolbar", this.search, this.menus, this.layouts);
    const modules = h("section.modules", tools, this.list.element, this.map, this.nothing, this.count);
    this.content = h("div.site", h("aside", h("h1", live.state.folder), Object.values(this.parts)), modules);
    this.element = h("div.whole", emptyState(busy("Opening the site…")));

    const onError = ({ message }) => fillFor(this.element, message, () => emptyState("The site cannot be shown", message));
    follow(api`site`, { onAnswer: (site) => this.take(site), onError, signal });
    live.listen(() => this.site?.modules.length === 0 && this.show(), signal);
    onKeys(() => ({ "/": () => this.search.focus() }), signal);
    this.list.element.addEventListener("scroll", ({ target }) => ofThisTab.set(folderKey("scroll"), target.scrollTop));
    keepFilters(filters);
  }

  take(site) {
    const isFirst = !this.site;
    this.site = { ...site, modules: site.modules.map((module) => ({ ...module, colours: coloursOf(site.legend, module.grade) })) };
    this.show();
    if (isFirst) this.list.element.scrollTop = ofThisTab.get(folderKey("scroll"), 0);
  }

  sortBy(sort) {
    const isSame = sort === (this.filters.sort ?? "grade");
    this.filter({ sort, reverse: isSame && !this.filters.reverse ? "1" : "" });
  }

  filter(changes) {
    Object.assign(this.filters, changes);
    if ("search" in changes) this.search.value = changes.search;
    noteInAddress(changes);
    keepFilters(this.filters);
    this.show();
    this.list.element.scrollTop = 0;
  }

  show() {
    const { site, filters, parts } = this;
    if (!site.modules.length) return fillFor(this.element, isWorking(), noModules);
    fillFor(this.element, "site", () => this.content);
    fill(parts.figures, figures(site));
    fill(parts.grades, gradeFilters(site, filters.grade, (grade) => this.filter({ grade })));
    fillFor(parts.remarks, [site.summary.defects, site.missing, site.notes], () => remarks(site, HAS_SIDEBAR.matches));
    this.showMenus();
    this.showModules(selected(site.modules, filters));
  }

  showMenus() {
    const menus = Object.entries(MENUS).map(([name, [any, valuesOf]]) => {
      const chosen = this.filters[name] ?? "";
      return { name, any, chosen, values: [...new Set([...valuesOf(this.site.modules), chosen])].filter(Boolean).sort(naturally) };
    });
    const menu = ({ name, any, chosen, values }) => {
      const options = ["", ...values].map((value) => h("option", { value, selected: value === chosen }, value || any));
      const onchange = ({ target }) => this.filter({ [name]: target.value });
      return values.length > 0 && h("select", { "aria-label": `Filter by ${name}`, "data-key": name, onchange }, options);
    };
    fillFor(this.menus, menus, () => menus.map(menu));
    const layout = (label, as) => button(label, () => this.filter({ as }), { pressed: as === (this.filters.as ?? "") });
    fillFor(this.layouts, [this.filters.as], () => [layout("List", ""), layout("Map", "map")]);
  }

  showModules(selection) {
    const [isMap, all] = [this.filters.as === "map", this.site.modules.length];
    const clear = () => button("Clear the filters", () => this.filter(NO_FILTERS));
    this.map.hidden = !isMap;
    this.list.element.hidden = isMap || !selection.length;
    this.nothing.hidden = isMap || selection.length > 0;
    if (isMap) fill(this.map, siteMap(this.site, selection));
    else this.list.show(selection, this.filters);
    fill(this.nothing, emptyState("No module matches", "Try fewer words or filters.", clear()));
    const isNarrowed = selection.length < all;
    fill(this.count, isNarrowed && `${selection.length} of `, `${all.toLocaleString("en")} listed`, isNarrowed && selection.length > 0 && clear());
    keepOrder(selection);
  }
}

export const siteView = ({ options }, signal) => new SiteView(options, signal).element;
