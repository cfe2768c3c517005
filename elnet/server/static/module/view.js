// The ways to the bench: by a module's name, or by the site's least certain cell.

import { busy, emptyState, fillFor, h } from "../parts/dom.js";
import { linkTo } from "../parts/route.js";
import { live } from "../saving/live.js";
import { noModules } from "../site/view.js";
import { Bench } from "./bench.js";
import { backToSite } from "./heading.js";
import { OpenModule } from "./open_module.js";
import { nextInSite, startRound } from "./review.js";

export function moduleView({ name, options }, signal) {
  const element = h("div.whole.dark", emptyState(busy("Opening the module…")));
  const onError = ({ message }) => fillFor(element, message, () => emptyState("This module cannot be shown", message, backToSite()));
  const module = new OpenModule(name, onError, signal);
  let bench = null;
  module.listen(() => {
    if (!module.stored.drawing) return location.replace(linkTo("grid", module.stored.photo));
    bench ??= new Bench(module, options, signal);
    fillFor(element, "bench", () => bench.element);
    bench.update();
  }, signal);
  return element;
}

export function reviewView(_, signal) {
  if (!live.state.modules) return noModules();
  const element = h("div.whole", emptyState(busy("Looking for the least certain cell…")));
  const say = (...words) => element.replaceChildren(emptyState(...words, backToSite()));
  startRound();
  nextInSite().then(
    (cell) => {
      if (!cell) say("Nothing is left to review", "Every cell has a label of yours.");
      else if (!signal.aborted) location.replace(linkTo("module", cell.name, { cell: cell.index, review: "site" }));
    },
    ({ message }) => say("The review cannot start", message),
  );
  return element;
}
