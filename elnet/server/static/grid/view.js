// Mending a photo's grid: its four corners, and its rows and columns.

import { backToSite } from "../module/heading.js";
import { Camera } from "../parts/camera.js";
import { busy, button, emptyState, field, fill, fillFor, h } from "../parts/dom.js";
import { followGestures } from "../parts/gestures.js";
import { onKeys } from "../parts/keys.js";
import { pictureControls, zoomKeys } from "../parts/picture_controls.js";
import { go, linkTo, noteInAddress } from "../parts/route.js";
import { Stage, strokeClearly } from "../parts/stage.js";
import { counted, forBrowser, sentence } from "../parts/words.js";
import { api, call } from "../saving/api.js";
import { follow, refresh } from "../saving/live.js";
import { settled } from "../saving/outbox.js";
import { toast } from "../shell/toast.js";
import { Corners } from "./corners.js";
import { gridLines, isConvex } from "./perspective.js";

// Where the handles start on a photo in which no module was found, as shares of the photo.
const STARTING_CORNERS = [[0.1, 0.1], [0.9, 0.1], [0.9, 0.9], [0.1, 0.9]];
const COUNT = { type: "number", min: 1, max: 99, step: 1, inputMode: "numeric", placeholder: "auto" };
const [FOUND, DRAFTED, IMPOSSIBLE] = ["#ffd84d", "#5ff", "#ff6b5e"];

const pairs = (numbers) => numbers.flatMap((x, n) => (n % 2 ? [] : [[x, numbers[n + 1]]]));

class GridEditor {
  isBusy = false;

  constructor(photo, options, signal) {
    Object.assign(this, { photo, options, signal });
    // The draft lives in the address, so that reloading keeps it.
    const drafted = (options.corners ?? "").split("_").map(Number);
    this.moved = drafted.length === 8 && drafted.every(Number.isFinite) ? pairs(drafted) : null;
    const camera = new Camera(options, signal);
    this.stage = new Stage({ camera, label: "The photo", paint: (...where) => this.paint(...where), signal });
    const onMove = (n, corner) => {
      this.moved = this.corners.with(n, corner);
      this.show();
    };
    const onEnd = () => signal.aborted || this.noteDraft();
    this.handles = new Corners(this.stage, { corners: () => this.corners, onMove, onEnd });
    followGestures(this.stage);
    onKeys(() => zoomKeys(camera), signal);
    this.build(camera);
  }

  build(camera) {
    const count = (name) => h("input", { ...COUNT, name, value: this.options[name] ?? this.module?.[name] ?? "", oninput: () => this.noteDraft() });
    [this.rows, this.cols] = [count("rows"), count("cols")];
    [this.notes, this.status] = [h("div.controls"), h("p", { role: "status" })];
    this.buttons = {
      cut: h("button.primary", "Cut the cells again"),
      reset: button("Discard the draft", () => this.reset()),
      automatic: button("Let elnet find the grid", () => this.send({ rows: null, cols: null, corners: null })),
    };
    const onsubmit = (event) => {
      event.preventDefault();
      this.send(this.grid);
    };
    const help = "Drag each handle to an outer corner of the cells, inside the module's frame. The arrow keys move a handle finely.";
    const counts = h("div.counts", field("Rows", this.rows), field("Columns", this.cols));
    const form = h("form.controls", { onsubmit }, counts, Object.values(this.buttons), this.status);
    const back = this.module ? h("a.button.bare", { href: linkTo("module", this.module.name) }, "‹ Module") : backToSite();
    this.element = h("div.bench", h("div.bench-head", back, h("h1", this.photo.file)));
    this.element.append(
      h("div.surface", h("div.toolbar", pictureControls(camera, this.element)), h("div.stages", this.stage.element)),
      h("aside.panel", h("section.controls", h("h2", "Mend the grid"), h("p.muted", help), this.notes), h("section", form)),
    );
  }

  get module() {
    return this.photo.modules.find(({ name }) => name === this.options.module) ?? this.photo.modules[0];
  }

  asShares = (points) => points.map(([x, y]) => [x / this.photo.width, y / this.photo.height]);

  get corners() {
    const found = this.module?.corners ?? this.photo.given.corners;
    return this.moved ?? (found ? this.asShares(found) : STARTING_CORNERS);
  }

  get grid() {
    const { width, height, given } = this.photo;
    const corners = this.moved?.map(([x, y]) => [+(x * width).toFixed(1), +(y * height).toFixed(1)]) ?? given.corners;
    return { rows: +this.rows.value || null, cols: +this.cols.value || null, corners };
  }

  get isDraft() {
    return Boolean(this.moved) || ["rows", "cols"].some((name) => this.grid[name] !== (this.module?.[name] ?? null));
  }

  noteDraft() {
    const corners = this.moved?.flat().map((share) => share.toFixed(5)).join("_");
    noteInAddress(this.isDraft ? { corners, rows: this.rows.value, cols: this.cols.value } : { corners, rows: "", cols: "" });
    this.show();
  }

  reset() {
    this.moved = null;
    for (const name of ["rows", "cols"]) this[name].value = this.module?.[name] ?? "";
    this.noteDraft();
  }

  take(photo) {
    const wasDraft = this.isDraft;
    this.photo = photo;
    this.stage.load(photo.picture);
    if (wasDraft) this.show();
    else this.reset();
  }

  async send(grid) {
    this.isBusy = true;
    this.show();
    let failure;
    try {
      await settled();
      const { modules, message } = await call("PUT", api`photos/${this.photo.photo}/grid`, grid);
      if (modules.length) toast(`Saved: ${this.photo.file} has ${modules[0].rows} rows and ${modules[0].cols} columns.`);
      else failure = message;
      await refresh();
      if (modules.length && !this.signal.aborted) go("module", (modules.find(({ name }) => name === this.module?.name) ?? modules[0]).name);
    } catch ({ message }) {
      failure = message;
    }
    this.isBusy = false;
    this.show();
    if (failure) fill(this.status, h("span.problem", `No cells were cut: ${forBrowser(failure)}`));
    if (failure && this.signal.aborted) toast(`No cells were cut: ${failure}`);
  }

  show() {
    const [{ message, modules, given }, isPossible] = [this.photo, isConvex(this.corners)];
    const { cut, reset, automatic } = this.buttons;
    cut.disabled = this.isBusy || !isPossible || !(this.isDraft || message);
    reset.disabled = this.isBusy || !this.isDraft;
    automatic.disabled = this.isBusy;
    automatic.hidden = !Object.values(given).some(Boolean);
    const labelsKept = modules.length > 0 && "Your labels belong to these rows and columns. Under other counts they wait unused, and are not deleted.";
    fill(
      this.notes,
      message && h("p.notice", sentence(forBrowser(message))),
      modules.length > 1 && h("p.notice", `This photo shows ${counted(modules.length, "module")}. If you move a corner, only the module between the corners is kept.`),
      labelsKept && h("p.muted", labelsKept),
    );
    const draft = isPossible ? h("span.warned", "Draft: not applied yet") : h("span.problem", "The edges cross or bend inwards. Move a corner back.");
    if (this.isBusy) fill(this.status, busy("Cutting and scoring the cells…"));
    else fill(this.status, this.isDraft && draft);
    this.stage.redraw();
  }

  paint(context, { left, top, width, height }) {
    const placed = (points) => points.map(([x, y]) => [left + x * width, top + y * height]).join(" ");
    const path = (shapes) => new Path2D(shapes.map((points) => `M${placed(points)}z`).join(""));
    const standing = this.photo.modules.filter((module) => !this.isDraft || module !== this.module);
    strokeClearly(context, path(standing.flatMap(({ cells }) => cells.map((cell) => this.asShares(pairs(cell))))), FOUND, 1);
    const [{ corners }, isPossible] = [this, isConvex(this.corners)];
    const [rows, cols] = [this.grid.rows, this.grid.cols].map((count) => Math.min(count, COUNT.max));
    if (this.isDraft && isPossible) strokeClearly(context, path(gridLines(corners, rows, cols)), DRAFTED, 1);
    strokeClearly(context, path([corners]), isPossible ? DRAFTED : IMPOSSIBLE, 1.5);
    this.handles.paint();
  }
}

export function gridView({ name, options }, signal) {
  const element = h("div.whole.dark", emptyState(busy("Opening the photo…")));
  const refuse = (why) => fillFor(element, why, () => emptyState("This photo cannot be shown", why, backToSite()));
  let editor = null;
  function onAnswer(photo) {
    if (!photo.picture) return refuse(photo.message || `${photo.file} is no longer where it was inspected. Add it again.`);
    editor ??= new GridEditor(photo, options, signal);
    fillFor(element, "editor", () => editor.element);
    editor.take(photo);
  }
  follow(api`photos/${name}`, { onAnswer, onError: ({ message }) => refuse(message), signal });
  return element;
}
