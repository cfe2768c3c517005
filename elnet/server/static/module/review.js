// The cells that no person has labelled, least certain first: of one module, or of the whole site.

import { api, call } from "../saving/api.js";
import { settled } from "../saving/outbox.js";

const BATCH = 50;

// What was confirmed or skipped in this round, which ends with the last cell or a new review.
const passed = new Set();
let batch = [];

const idOf = (name, index) => `${index} ${name}`;

export const pass = (name, index) => passed.add(idOf(name, index));

export function startRound() {
  passed.clear();
  batch = [];
}

export function nextInModule({ name, cells }) {
  const open = cells.filter(({ index, labelled_by }) => labelled_by === "model" && !passed.has(idOf(name, index)));
  return open.sort((one, other) => other.doubt - one.doubt).map(({ index }) => ({ name, index }))[0];
}

export async function nextInSite() {
  const next = () => batch.find(({ name, index }) => !passed.has(idOf(name, index)));
  if (next()) return next();
  await settled();
  batch = (await call("GET", api`review?limit=${BATCH + passed.size}`)).cells;
  return next();
}
