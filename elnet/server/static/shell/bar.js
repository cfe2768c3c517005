// The bar at the top: the views, undo, and whether everything is saved.

import { button, fill, fillFor, h } from "../parts/dom.js";
import { isTyping } from "../parts/keys.js";
import { currentRoute } from "../parts/route.js";
import { live } from "../saving/live.js";
import { outbox, refused, unsent } from "../saving/outbox.js";
import { nextToUndo, undo } from "../saving/undo.js";
import { siteLink } from "../site/selection.js";

const TABS = { photos: "Photos", site: "Site", review: "Review", table: "Table", criteria: "Criteria", report: "Report" };

function currentTab() {
  const { view, options } = currentRoute();
  if (options.review === "site") return "review";
  return view in TABS ? view : "site";
}

function tab([view, label]) {
  const link = h("a", { href: `#/${view}`, "aria-current": view === currentTab() ? "page" : null }, label);
  if (view === "site") link.onclick = () => void (link.href = siteLink()); // With the filters last used.
  link.dataset.key = view;
  return link;
}

function savingState() {
  const lost = refused().length + (live.problem ? unsent().length : 0);
  if (lost) return ["failed", `${lost} not saved`];
  if (live.problem) return ["failed", "No server"];
  return unsent().length ? ["sending", "Saving…"] : ["saved", "Saved"];
}

export function startBar(element) {
  const [tabs, status] = [h("nav", { "aria-label": "Views" }), h("span.saving", { role: "status" })];
  const undoButton = button("Undo", undo, { "aria-keyshortcuts": "Control+Z" });
  const brand = h("div.brand", h("img", { src: "/static/icon.svg", alt: "elnet" }), h("span", live.state.folder));
  fill(element, brand, tabs, h("div.bar-end", status, undoButton));

  function show() {
    fillFor(tabs, currentTab(), () => Object.entries(TABS).map(tab));
    const [state, words] = savingState();
    status.dataset.state = state;
    fillFor(status, words, () => words);
    undoButton.disabled = !nextToUndo();
    undoButton.title = nextToUndo() ? `Undo: ${nextToUndo()} (Ctrl+Z)` : "Nothing to undo";
  }
  live.listen(show);
  outbox.listen(show);
  addEventListener("hashchange", show);
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key?.toLowerCase() !== "z" || event.shiftKey || isTyping(event)) return;
    event.preventDefault();
    if (!event.repeat) undo();
  });
  show();
}
