// A module at full resolution, with the earlier photo beside it and the tools that correct it.

import { Camera, clamp } from "../parts/camera.js";
import { button, fill, fillFor, h } from "../parts/dom.js";
import { followGestures } from "../parts/gestures.js";
import { ARROWS, onKeys } from "../parts/keys.js";
import { ofThisTab } from "../parts/memory.js";
import { pictureControls, zoomKeys } from "../parts/picture_controls.js";
import { go, noteInAddress } from "../parts/route.js";
import { Stage, strokeClearly } from "../parts/stage.js";
import { undoneCell } from "../saving/undo.js";
import { toast } from "../shell/toast.js";
import { Brush } from "./brush.js";
import { assumptions, marksKey, verdict } from "./facts.js";
import { ensureOrder, heading, step } from "./heading.js";
import { Labelling } from "./labelling.js";
import { nextInModule, nextInSite, pass, startRound } from "./review.js";

const { cellAt, cellBox, drawModule } = globalThis.elnetDrawing;

// A cell under review is shown with its neighbours, to compare it with: so many cells fill the stage.
const CELLS_IN_VIEW = 2.6;
const IN_PERCENT = { left: 0, top: 0, width: 100, height: 100 };

export class Bench {
  /** The chosen cell, or null. */
  index = null;
  #isMoving = false;

  constructor(module, options, signal) {
    Object.assign(this, { module, options, signal, isSiteReview: options.review === "site" });
    this.shown = { marks: true, earlier: true, ...ofThisTab.get("shown", {}) };
    this.camera = new Camera(options, signal);
    const stage = (label, paint) => new Stage({ camera: this.camera, label, paint, signal });
    this.stage = stage("The module", (context, view) => this.#paint(context, view));
    this.earlier = stage("The earlier photo", (context, view) => this.#paintChosen(context, view));
    this.tools = { label: new Labelling(this), draw: new Brush(this) };
    this.tool = options.tool === "draw" && module.stored.drawable.length ? "draw" : "label";
    if (module.stored.cells[options.cell]?.box) this.index = +options.cell;
    this.#build();
    this.#listen();
    ensureOrder(module.name).then(() => this.show());
  }

  #build() {
    const names = ["bench-head", "toggles", "tabs", "tool", "verdict", "assumptions", "marks-key", "caption", "caption-before"];
    const parts = (this.parts = Object.fromEntries(names.map((name) => [name, h(`div.${name}`)])));
    this.stage.element.append(parts.caption);
    this.earlier.element.append(parts["caption-before"]);
    this.element = h("div.bench", parts["bench-head"]);
    const controls = h("div.toolbar", pictureControls(this.camera, this.element), parts.toggles);
    this.element.append(
      h("div.surface", controls, h("div.stages", this.earlier.element, this.stage.element), parts["marks-key"]),
      h("aside.panel", h("section", parts.tabs, parts.tool), h("section", parts.verdict, parts.assumptions)),
    );
  }

  #listen() {
    const tap = (point) => this.chooseAt(this.stage.shareOf(point).map((share) => 100 * share));
    const brush = () => (this.tool === "draw" && this.stage.image ? this.tools.draw : null);
    followGestures(this.stage, { tap, hover: (point) => brush()?.hover(point), startStroke: (point) => brush()?.startStroke(point) });
    followGestures(this.earlier, { tap: (point) => this.chooseAt(this.earlier.shareOf(point).map((share) => 100 * share)) });
    onKeys(() => this.#keys, this.signal);
    undoneCell.listen((index) => this.choose(index), this.signal);
    // After a click the keys must go on working, and Enter must not press that control again.
    const onClick = ({ target, detail }) => detail && target.closest("button, summary, input") && this.stage.element.focus();
    addEventListener("click", onClick, { signal: this.signal });
    addEventListener("resize", () => this.show(), { signal: this.signal });
  }

  get #keys() {
    const arrows = Object.entries(ARROWS).map(([key, move]) => [key, () => this.#moveChoice(move)]);
    return {
      ...Object.fromEntries(arrows),
      ...zoomKeys(this.camera),
      // No key may label a cell that is not on show yet.
      ...(this.#isMoving || !this.stage.image ? {} : this.tools[this.tool].keys),
      m: () => this.#toggle("marks"),
      b: () => this.#toggle("earlier"),
      l: () => this.#useTool("label"),
      d: () => this.module.stored.drawable.length && this.#useTool("draw"),
      z: () => this.#zoomToCell(),
      escape: () => this.choose(null),
      p: () => step(this.module.name, -1),
      n: () => step(this.module.name, 1),
    };
  }

  #toggle(name) {
    this.shown[name] = !this.shown[name];
    ofThisTab.set("shown", this.shown);
    this.show();
  }

  #useTool(tool) {
    this.tool = tool;
    noteInAddress({ tool });
    this.show();
  }

  choose(index) {
    this.index = index;
    noteInAddress({ cell: index });
    this.show();
    if (index === null || !this.stage.image) return;
    const { left, top, width, height } = cellBox(this.stage.view, this.module.stored.drawing, index);
    const [x, y, { clientWidth, clientHeight }] = [left + width / 2, top + height / 2, this.stage.element];
    if (x < 0 || y < 0 || x > clientWidth || y > clientHeight) this.camera.look(...this.stage.shareOf([x, y]));
  }

  /** Choose the cell at a point that is given in percent of the picture. */
  chooseAt([x, y]) {
    const index = cellAt(IN_PERCENT, this.module.stored.drawing, x, y);
    this.choose(index < 0 ? null : index);
  }

  #moveChoice([right, down]) {
    const { rows, cols } = this.module.stored;
    if (this.index === null) return this.choose(0);
    this.choose(clamp(Math.floor(this.index / cols) + down, 0, rows - 1) * cols + clamp((this.index % cols) + right, 0, cols - 1));
  }

  #zoomToCell() {
    if (this.index === null || !this.stage.image) return;
    const { left, top, width, height } = cellBox(this.stage.view, this.module.stored.drawing, this.index);
    const { clientWidth, clientHeight } = this.stage.element;
    const factor = Math.min(clientWidth / width, clientHeight / height) / CELLS_IN_VIEW;
    this.camera.look(...this.stage.shareOf([left + width / 2, top + height / 2]), this.camera.zoom * factor);
  }

  /** Go on to the least certain cell that is left. */
  async next() {
    if (this.#isMoving) return;
    if (this.index !== null) pass(this.module.name, this.index);
    this.#isMoving = true;
    try {
      const cell = this.isSiteReview ? await nextInSite() : nextInModule(this.module);
      if (this.signal.aborted) return;
      if (cell && cell.name !== this.module.name) return go("module", cell.name, { cell: cell.index, review: "site" });
      this.choose(cell?.index ?? null);
      if (cell) this.#zoomToCell();
      else this.#endRound();
    } catch ({ message }) {
      toast(`No next cell: ${message}`);
    }
    this.#isMoving = false;
  }

  #endRound() {
    toast(`You have been through every cell of this ${this.isSiteReview ? "site" : "module"}.`);
    startRound(); // Skipped cells come up again.
    this.camera.fit();
  }

  /** Load the pictures, and show everything anew. */
  async update() {
    const { picture, before, cells } = this.module.stored;
    const isFirst = !this.stage.image;
    if (!cells[this.index]) this.index = null;
    this.show();
    if (isFirst) this.stage.element.focus();
    if (before) this.earlier.load(before.picture, before.turns);
    await this.stage.load(picture);
    if (isFirst && this.isSiteReview && !this.options.at) this.#zoomToCell();
    this.tools.label.drawCloseUp();
  }

  show() {
    const [{ parts, shown }, { stored }] = [this, this.module];
    const { before, drawable } = stored;
    const head = heading(stored, this.isSiteReview);
    fillFor(parts["bench-head"], head.flat().map((part) => part.outerHTML), () => head);
    fillFor(parts.toggles, [shown, Boolean(before)], () => [
      button("Marks", this.#keys.m, { pressed: shown.marks, key: "M" }),
      before && button("Earlier", this.#keys.b, { pressed: shown.earlier, key: "B", title: "Show the earlier photo beside this one" }),
    ]);
    const cannotDraw = !drawable.length && { disabled: true, title: "This model draws no masks" };
    fillFor(parts.tabs, this.tool, () => [
      button("Label", this.#keys.l, { pressed: this.tool === "label", key: "L" }),
      button("Draw", this.#keys.d, { pressed: this.tool === "draw", key: "D", ...cannotDraw }),
    ]);
    fillFor(parts.tool, this.tool, () => this.tools[this.tool].element);
    this.tools[this.tool].show();
    fill(parts.verdict, verdict(stored));
    fillFor(parts.assumptions, [stored.assumed, stored.would_narrow], () => assumptions(stored));
    fillFor(parts["marks-key"], [stored.legend, Boolean(before)], () => marksKey(stored));
    this.earlier.element.hidden = parts.caption.hidden = !(before && shown.earlier);
    fill(parts.caption, ["Now", stored.date, stored.grade].filter(Boolean).join(" · "));
    fill(parts["caption-before"], ["Before", before?.date, before?.grade].filter(Boolean).join(" · "));
    this.stage.element.classList.toggle("drawing", this.tool === "draw");
    this.stage.redraw();
    this.earlier.redraw();
  }

  #paint(context, view) {
    if (this.shown.marks) drawModule(context, view, this.module.drawing, this.module.stored.legend);
    if (this.tool === "draw") this.tools.draw.paint(context, view, this.shown.marks);
    else this.#paintChosen(context, view);
  }

  #paintChosen(context, view) {
    if (this.index === null) return;
    const { left, top, width, height } = cellBox(view, this.module.stored.drawing, this.index);
    const frame = new Path2D();
    frame.roundRect(left - 3, top - 3, width + 6, height + 6, 4);
    strokeClearly(context, frame, "#5ff", 2.5);
  }
}
