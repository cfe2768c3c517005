// The line above a module: its name and grade, and the way to its neighbours in the site's list.

import { button, coloursOf, gradeBadge, h } from "../parts/dom.js";
import { go, linkTo } from "../parts/route.js";
import { titleOf } from "../parts/words.js";
import { api, call } from "../saving/api.js";
import { keepOrder, lastOrder, selected, siteLink } from "../site/selection.js";

export const backToSite = () => h("a.button.bare", { href: siteLink() }, "‹ Site");

/** A module that was opened by its address has no list behind it, and gets the whole site's. */
export async function ensureOrder(name) {
  if (lastOrder().includes(name)) return;
  const site = await call("GET", api`site`).catch(() => null);
  if (site) keepOrder(selected(site.modules, {}));
}

export function step(name, by) {
  const order = lastOrder();
  const next = order.includes(name) && order[order.indexOf(name) + by];
  if (next) go("module", next);
}

export function heading(module, isSiteReview) {
  const [{ name, photo, grade, legend }, order] = [module, lastOrder()];
  const place = order.indexOf(name);
  const steps = [
    h("span.muted", `${place + 1} of ${order.length}`),
    h(
      "div.joined",
      button("Previous", () => step(name, -1), { key: "P", disabled: place < 1 }),
      button("Next", () => step(name, 1), { key: "N", disabled: place === order.length - 1 }),
    ),
  ];
  return [
    backToSite(),
    h("h1", { title: titleOf(module) }, titleOf(module)),
    gradeBadge(grade, coloursOf(legend, grade)),
    h("span.spring"),
    isSiteReview ? h("span.muted", "The site's least certain cells") : place >= 0 && steps,
    h("a.button", { href: linkTo("grid", photo, { module: name }) }, "Mend the grid"),
  ];
}
