// Sends changes at once and in order. The browser keeps each until the server has it on disk, so
// neither a reload nor a stopped server loses one.

import { lasting } from "../parts/memory.js";
import { Topic } from "../parts/topic.js";
import { call, pause } from "./api.js";
import { POLL_MS, folderKey, live, refresh } from "./live.js";

const TAB = Math.random().toString(36).slice(2);

/**
 * A change is {method, url, body, what}, where `what` names it for the user, and anything else that
 * its view needs to show it meanwhile. One that the server refused has a `refusal`. Listeners are
 * told {change, answer} when one is saved.
 */
export const outbox = Object.assign(new Topic(), { changes: [], isKept: true });

export const unsent = () => outbox.changes.filter((change) => !change.refusal);
export const refused = () => outbox.changes.filter((change) => change.refusal);

let [sending, made] = [null, 0];

export function save(change) {
  const order = `${Date.now()}:${String(made++).padStart(6, "0")}`;
  const own = { ...change, id: folderKey(`change:${order}:${TAB}`), tab: TAB };
  // Trying one of these again would undo the new change. Strokes add up, so they stay.
  const isOutdated = ({ method, url, what }) => method !== "POST" && url === own.url && what === own.what;
  for (const outdated of refused().filter(isOutdated)) discard(outdated);
  outbox.changes.push(own);
  keep(own);
}

export const retry = (change) => keep(Object.assign(change, { refusal: null }));

export function discard(change, answer) {
  outbox.changes = outbox.changes.filter((other) => other !== change);
  lasting.remove(change.id);
  outbox.tell(answer && { change, answer });
}

/** Wait until every change has been saved or refused. */
export const settled = () => sending;

function keep(change) {
  outbox.isKept = lasting.set(change.id, change);
  outbox.tell();
  if (unsent().length) sending ??= sendAll().finally(() => (sending = null));
}

async function sendAll() {
  for (let change; (change = unsent()[0]); ) {
    if (live.problem) await pause(POLL_MS);
    else await send(change);
  }
  refresh();
}

async function send(change) {
  try {
    discard(change, await call(change.method, change.url, change.body));
  } catch (error) {
    if (!error.isPassing) return keep(Object.assign(change, { refusal: error.message }));
    await pause(POLL_MS);
    await refresh();
  }
}

const byAge = (one, other) => (one.id < other.id ? -1 : 1);
const kept = () => lasting.keys(folderKey("change:")).map((key) => lasting.get(key)).filter(Boolean);

function takeOver(tab) {
  const left = kept().filter((change) => change.tab === tab);
  outbox.changes = [...outbox.changes, ...left].sort(byAge);
  for (const change of left) keep(Object.assign(change, { tab: TAB }));
}

/** Take over what other tabs leave unsent, as soon as they are closed or reloaded. */
export function startOutbox() {
  // Each tab holds its lock while it is open. Only loopback and HTTPS have locks.
  navigator.locks?.request(TAB, () => new Promise(() => {}));
  for (const tab of new Set(kept().sort(byAge).map((change) => change.tab))) {
    if (navigator.locks) navigator.locks.request(tab, () => takeOver(tab));
    else takeOver(tab);
  }
  addEventListener("beforeunload", (event) => {
    document.activeElement?.blur(); // A field saves its text when it is left.
    if (unsent().length && !outbox.isKept) event.preventDefault();
  });
}
