// What went wrong and stays on show: a server that is away, and changes that it refused.

import { button, fillFor, h } from "../parts/dom.js";
import { counted } from "../parts/words.js";
import { live } from "../saving/live.js";
import { discard, outbox, refused, retry, unsent } from "../saving/outbox.js";

function connectionAlert({ isLockedOut, isPassing, message }) {
  const keeping = outbox.isKept ? "this browser keeps" : "keep this tab open; it holds";
  const waiting = unsent().length
    ? `Until then, ${keeping} ${counted(unsent().length, "unsaved change")}.`
    : "Every change so far is saved.";
  const [title, advice] = isLockedOut
    ? ["The server was started again.", "Open the new address that elnet serve printed, and this tab carries on."]
    : isPassing
      ? ["The server has stopped, or cannot be reached.", "Start elnet serve again on the same port, and this tab carries on."]
      : ["The folder cannot be read.", `${message}.`];
  return h("div.alert", h("p", h("strong", title), ` ${advice} ${waiting}`));
}

const refusalAlert = (change) =>
  h(
    "div.alert",
    h("p", h("strong", `Not saved: ${change.what}.`), ` ${change.refusal}`),
    button("Try again", () => retry(change)),
    button("Discard", () => discard(change)),
  );

export function startAlerts(element) {
  const show = () =>
    fillFor(element, [live.problem && [live.problem.message, unsent().length], refused()], () => [
      live.problem && connectionAlert(live.problem),
      refused().map(refusalAlert),
    ]);
  live.listen(show);
  outbox.listen(show);
}
