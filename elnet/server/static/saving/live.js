// The server's state, asked for every second. This is how one tab learns of another's changes.

import { Topic } from "../parts/topic.js";
import { api, call, pause } from "./api.js";

export const POLL_MS = 1000;
// A server that is suspended keeps the connection open, and would look well for ever.
const PATIENCE_MS = 20_000;

/** `state` is the last answer, and `problem` the `ApiError` if the last question got none. */
export const live = Object.assign(new Topic(), { state: null, problem: null });

/** Name something that the browser remembers for this folder alone. */
export const folderKey = (name) => `${live.state.id}:${name}`;

let [asked, heard] = [0, 0];

export async function refresh() {
  const number = ++asked;
  const answer = await call("GET", api`state`, undefined, AbortSignal.timeout(PATIENCE_MS)).then(
    (state) => ({ state, problem: null }),
    (problem) => ({ problem }),
  );
  if (number < heard) return;
  heard = number;
  // Another folder is now served at this address, and must not get this one's changes.
  if (answer.state && live.state && answer.state.id !== live.state.id) return location.replace("/");
  Object.assign(live, answer).tell();
}

/** Keep asking, and return once the server has answered. */
export function startPolling() {
  (async () => {
    for (;;) await refresh().then(() => pause(POLL_MS));
  })();
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  return new Promise((resolve) => live.listen(() => live.state && resolve()));
}

/**
 * Load a route now, and again whenever the folder has changed. Returns a function that takes the
 * answer to a change in place of a load, so that an older answer cannot overtake it.
 */
export function follow(url, { onAnswer, onError, signal }) {
  let [revision, isLoading, answers] = [null, false, 0];
  const take = (answer) => {
    answers++;
    revision = answer.revision ?? revision;
    if (!signal.aborted) onAnswer(answer);
  };
  const load = async () => {
    if (isLoading || revision === live.state.revision) return;
    const [before, wanted] = [answers, live.state.revision];
    isLoading = true;
    const { answer, error } = await call("GET", url, undefined, signal).then(
      (answer) => ({ answer }),
      (error) => ({ error }),
    );
    isLoading = false;
    if (signal.aborted || answers !== before) return;
    if (!error?.isPassing) revision = wanted;
    if (answer) take(answer);
    else if (!error.isPassing || !answers) onError(error);
  };
  live.listen(() => live.problem || load(), signal);
  load();
  return take;
}
