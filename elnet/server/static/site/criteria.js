// The criteria: their file to edit, beside what they mean in words.

import { busy, button, emptyState, fill, fillFor, h } from "../parts/dom.js";
import { lasting } from "../parts/memory.js";
import { api, call } from "../saving/api.js";
import { folderKey, follow, refresh } from "../saving/live.js";

const limits = (title, lines) => lines.length > 0 && [h("h3", title), h("ul", lines.map((line) => h("li", line)))];

const inWords = ({ name, cells, modules }) =>
  h(
    "div.card",
    h("h2", name),
    limits("A cell with any of", cells),
    limits("A module with any of", modules),
    !cells.length && !modules.length && h("p.muted", "Whatever reaches no limit."),
  );

export function criteriaView(_, signal) {
  // Half a file is no criteria, so the text stays a draft in this browser until it is applied.
  const DRAFT = folderKey("criteria");
  let [stored, draft] = [null, lasting.get(DRAFT, null)];
  const text = h("textarea.code", { "aria-label": "Criteria, in YAML", spellcheck: false, oninput: () => edit(text.value) });
  const [words, status] = [h("div.words"), h("p", { role: "status" })];
  const buttons = {
    apply: button("Apply and regrade", apply, { kind: "primary" }),
    discard: button("Discard the draft", () => edit(stored.text)),
    defaults: button("Use the defaults", () => edit(stored.default_text)),
  };
  const help = "A cell or a module gets the worst grade of which it reaches any one limit.";
  const content = h(
    "div.sheet",
    h("div.page-head", h("div", h("h1", "Criteria"), h("p.muted", help))),
    h("div.criteria", h("div.editor", text, status, h("div.actions", Object.values(buttons))), words),
  );
  const element = h("div.whole", emptyState(busy("Opening the criteria…")));

  function edit(value) {
    draft = value === stored.text ? null : { text: value, was: draft?.was ?? stored.text };
    lasting.set(DRAFT, draft);
    show();
  }

  function show() {
    const value = (draft ?? stored).text;
    if (text.value !== value) text.value = value;
    buttons.apply.disabled = buttons.discard.disabled = !draft;
    buttons.defaults.disabled = value === stored.default_text;
    const inForce = stored.is_default ? "The defaults are in force." : "Your own criteria are in force.";
    fill(status, draft ? h("span.warned", "Draft: not applied yet") : h("span.muted", inForce));
    fillFor(words, stored.in_words, () => stored.in_words.toReversed().map(inWords));
  }

  async function apply() {
    buttons.apply.disabled = text.readOnly = true;
    fill(status, busy("Regrading every module…"));
    try {
      const answer = await call("PUT", api`criteria`, draft);
      lasting.remove(DRAFT);
      draft = null;
      take(answer);
    } catch ({ message }) {
      buttons.apply.disabled = false;
      fill(status, h("span.problem", `Not applied: ${message}`));
    }
    text.readOnly = false;
    await refresh();
  }

  function onAnswer(answer) {
    const isNew = answer.text !== stored?.text;
    stored = answer;
    fillFor(element, "criteria", () => content);
    if (isNew || !draft) show();
  }
  const onError = ({ message }) => fillFor(element, message, () => emptyState("The criteria cannot be shown", message));
  const take = follow(api`criteria`, { onAnswer, onError, signal });
  return element;
}
