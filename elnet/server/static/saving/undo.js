// Taking back the folder's last change.

import { currentRoute, go } from "../parts/route.js";
import { Topic } from "../parts/topic.js";
import { toast } from "../shell/toast.js";
import { api, call } from "./api.js";
import { live, refresh } from "./live.js";
import { discard, settled, unsent } from "./outbox.js";

/** Tells the index of a cell of the open module whose change was taken back. */
export const undoneCell = new Topic();

export const nextToUndo = () => unsent().at(-1)?.what ?? live.state.undo;

export async function undo() {
  const waiting = unsent().at(-1);
  if (waiting && live.problem) {
    discard(waiting);
    return toast(`Undone: ${waiting.what}`);
  }
  await settled();
  try {
    const { undone, name, index } = await call("POST", api`undo`, {});
    toast(`Undone: ${undone}`);
    if (name && index !== null) showCell(name, index);
  } catch (error) {
    toast(`Not undone: ${error.message}`);
  }
  await refresh();
}

function showCell(name, cell) {
  const route = currentRoute();
  if (route.view !== "module") return;
  if (route.name === name) undoneCell.tell(cell);
  else go("module", name, { cell, review: route.options.review });
}
