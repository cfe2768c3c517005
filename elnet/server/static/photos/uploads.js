// Sends photos one by one, and has each inspected as it arrives.

import { ofThisTab } from "../parts/memory.js";
import { currentRoute, go } from "../parts/route.js";
import { Topic } from "../parts/topic.js";
import { api, call, pause, sendFile } from "../saving/api.js";
import { POLL_MS, folderKey, live, refresh } from "../saving/live.js";
import { toast } from "../shell/toast.js";

// Browsers give RAW files no type. The server has the last word on what it can read.
const PICTURE = /\.(png|jpe?g|tiff?|bmp|webp|arw|cr[23]|dng|nef|orf|pef|raf|rw2)$/i;
const HIDDEN = /(^|\/)(\.|__MACOSX\/|thumbs\.db$|desktop\.ini$)/i;

/** `queue` holds {file, path}, and `leftOut` {path, why} for each file that was not added. */
export const uploads = Object.assign(new Topic(), { queue: [], sent: 0, leftOut: [] });

let sending = null;

export const chosenModel = () => ofThisTab.get(folderKey("model"), null);
export const chooseModel = (id) => ofThisTab.set(folderKey("model"), id);

export function addFiles(files) {
  for (const { file, path } of files.filter(({ path }) => !HIDDEN.test(path))) {
    if (file?.type.startsWith("image/") || (file && PICTURE.test(path))) uploads.queue.push({ file, path });
    else uploads.leftOut.push({ path, why: file ? "is not a photo" : "cannot be read" });
  }
  if (!files.length) toast("That holds no files.");
  changed();
  if (!uploads.queue.length) return;
  if (currentRoute().view === "photos") go("site");
  if (!sending) sendAll();
}

export async function startJob() {
  await call("POST", api`job`, { model: chosenModel() }).catch(({ message }) => toast(`Not started: ${message}`));
  await refresh();
}

export async function cancel() {
  uploads.leftOut.push(...uploads.queue.splice(0).map(({ path }) => ({ path, why: "cancelled" })));
  sending?.abort();
  changed();
  await call("DELETE", api`job`).catch(({ message }) => toast(`Not cancelled: ${message}`));
  await refresh();
}

export function forgetLeftOut() {
  uploads.leftOut = [];
  changed();
}

/** A page cannot keep files over a reload, so it keeps their names, to say which are missing. */
function changed() {
  const cutOff = uploads.queue.map(({ path }) => ({ path, why: "the page was reloaded first; add it again" }));
  ofThisTab.set(folderKey("left out"), [...uploads.leftOut, ...cutOff]);
  uploads.tell();
}

async function sendAll() {
  sending = new AbortController();
  let known = 0;
  for (let next; (next = uploads.queue[0]); changed()) {
    if (sending.signal.aborted) sending = new AbortController();
    try {
      const { is_new } = await sendFile(api`photos`, "photo", next.file, { path: next.path, signal: sending.signal });
      known += !is_new;
      if (!sending.signal.aborted) await startJob();
    } catch (error) {
      if (sending.signal.aborted) continue;
      const isReadable = await next.file.slice(0, 1).arrayBuffer().then(Boolean, () => false);
      if (error.isPassing && isReadable) {
        await pause(POLL_MS);
        continue;
      }
      uploads.leftOut.push({ path: next.path, why: isReadable ? error.message : "cannot be read" });
    }
    uploads.queue = uploads.queue.filter((other) => other !== next);
    uploads.sent++;
  }
  if (known) toast(`${known} of these photos ${known === 1 ? "was" : "were"} in ${live.state.folder} already.`);
  [sending, uploads.sent] = [null, 0];
  changed();
}

export function startUploads() {
  uploads.leftOut = ofThisTab.get(folderKey("left out"), []);
  addEventListener("beforeunload", (event) => uploads.queue.length && event.preventDefault());
}
