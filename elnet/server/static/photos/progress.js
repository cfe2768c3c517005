// The strip under the bar: photos on their way, being inspected, waiting, or left out.

import { button, fill, fillFor, h } from "../parts/dom.js";
import { counted } from "../parts/words.js";
import { live } from "../saving/live.js";
import { cancel, forgetLeftOut, startJob, startUploads, uploads } from "./uploads.js";

const MAX_LISTED = 200;

export const isWorking = () => uploads.queue.length > 0 || ["running", "cancelling"].includes(live.state.job?.state);

function workInWords({ job }) {
  if (job?.state === "cancelling") return "Stopping after this photo…";
  const { queue, sent } = uploads;
  const adding = queue.length && `Adding photo ${sent + 1} of ${sent + queue.length}`;
  const inspected = job?.state === "running" && `${job.done} of ${counted(job.total, "photo")} inspected`;
  const more = inspected ? [job.failed && `${job.failed} failed`, job.current] : [];
  return [adding, inspected, ...more].filter(Boolean).join(" · ");
}

function waitingStrip({ waiting, job }) {
  const failure = job?.state === "failed" && `The inspection stopped: ${job.message}`;
  if (!waiting && !failure) return null;
  const words = waiting > 0 && `${counted(waiting, "photo")} not inspected yet.`;
  return h("div.strip.caution", h("p", words, " ", failure), waiting > 0 && button("Resume", startJob));
}

function leftOutStrip(leftOut) {
  const line = ({ path, why }) => h("li", why.includes(path.split("/").at(-1)) ? why : `${path}: ${why}`);
  const list = h("ul", leftOut.slice(0, MAX_LISTED).map(line), leftOut.length > MAX_LISTED && h("li", "…"));
  const details = h("details", { open: leftOut.length <= 2 }, h("summary", `${counted(leftOut.length, "file")} not added`), list);
  return h("div.strip.caution", details, button("Dismiss", forgetLeftOut));
}

export function startProgress(element) {
  const [words, bar, stop] = [h("p"), h("progress", { "aria-label": "Inspection" }), button("Cancel", cancel)];
  const [working, waiting, leftOut] = [h("div.strip", bar, words, stop), h("div"), h("div", { role: "status" })];
  fill(element, working, waiting, leftOut);

  function show() {
    const { job } = live.state;
    working.hidden = !isWorking() || Boolean(live.problem);
    words.textContent = workInWords(live.state);
    stop.disabled = job?.state === "cancelling";
    if (job?.state === "running" && job.done) bar.value = job.done / (job.total + uploads.queue.length);
    else bar.removeAttribute("value");
    fillFor(waiting, isWorking() || [live.state.waiting, job], () => !isWorking() && waitingStrip(live.state));
    fillFor(leftOut, uploads.leftOut.length, () => uploads.leftOut.length > 0 && leftOutStrip(uploads.leftOut));
  }
  startUploads();
  live.listen(show);
  uploads.listen(show);
  show();
}
