// The Draw tool: a brush and an eraser for the masks.

import { clamp } from "../parts/camera.js";
import { button, fillFor, h, swatch } from "../parts/dom.js";
import { ofThisTab } from "../parts/memory.js";
import { strokeClearly } from "../parts/stage.js";
import { keyOfKind } from "./labelling.js";
import { MaskLayer } from "./mask_layer.js";

// The brush's diameter, in percent of a cell's longer side.
const SIZE = { min: 1, max: 40, step: 1 };
const DEFAULTS = { size: 3, fill: false, isErasing: false };
// In pixels. Points that lie closer add nothing to a stroke.
const MIN_STEP = 2;

export class Brush {
  #stroke = null;
  #pointer = null;

  constructor(bench) {
    this.bench = bench;
    this.settings = { ...DEFAULTS, ...ofThisTab.get("brush", {}) };
    this.masks = new MaskLayer(bench.module, () => bench.stage.redraw());
    this.size = h("input", { type: "range", ...SIZE, oninput: () => this.set({ size: +this.size.value }) });
    [this.kinds, this.options] = [h("div.kinds", { role: "group", "aria-label": "Brushes" }), h("div.controls")];
    const size = h("label.slider", "Brush size", this.size, h("kbd", "["), h("kbd", "]"));
    const help = "Drag to draw. Move the picture with two fingers, the right button or Shift.";
    this.element = h("div.controls", this.kinds, size, this.options, h("p.muted", help));
  }

  get kind() {
    const { drawable } = this.bench.module.stored;
    if (this.settings.isErasing) return null;
    return drawable.includes(this.settings.kind) ? this.settings.kind : drawable[0];
  }

  /** The brush's diameter, in percent of the picture's width. */
  get width() {
    const [{ width, height }, [, , wide, high]] = [this.bench.stage.view, this.bench.module.stored.cells[0].box];
    return (Math.max(wide, (high * height) / width) * this.settings.size) / 100;
  }

  /** A kind has the same key as in the Label tool. */
  keyOf(kind) {
    return keyOfKind(this.bench.module.stored.choices.indexOf(kind));
  }

  get keys() {
    const resize = (factor, step) => () => this.set({ size: clamp(Math.round(this.settings.size * factor) + step, SIZE.min, SIZE.max) });
    const kinds = this.bench.module.stored.drawable.map((kind) => [this.keyOf(kind), () => this.set({ kind, isErasing: false })]);
    return {
      ...Object.fromEntries(kinds),
      e: () => this.set({ isErasing: !this.settings.isErasing }),
      x: () => this.set({ fill: !this.settings.fill }),
      "[": resize(0.85, -1),
      "]": resize(1.15, 1),
    };
  }

  set(changes) {
    ofThisTab.set("brush", Object.assign(this.settings, changes));
    this.show();
    this.bench.stage.redraw();
  }

  show() {
    const { module, index } = this.bench;
    const { drawable, legend } = module.stored;
    const brush = (kind) =>
      button([h("span", kind), swatch(legend.layers.find(({ name }) => name === kind).colour)], () => this.set({ kind, isErasing: false }), {
        pressed: kind === this.kind,
        key: this.keyOf(kind)?.toUpperCase(),
        "data-key": kind,
      });
    const eraser = button(h("span", "eraser"), this.keys.e, { pressed: !this.kind, key: "E", "data-key": "eraser" });
    fillFor(this.kinds, [this.kind], () => [drawable.map(brush), eraser]);
    this.size.value = this.settings.size;
    const cell = index !== null && module.cell(index);
    fillFor(this.options, [this.settings.fill, cell.is_drawn && index], () => [
      button("Fill what I draw around", this.keys.x, { pressed: this.settings.fill, key: "X" }),
      cell.is_drawn && button(`Back to the model's mask in row ${cell.row}, column ${cell.col}`, () => module.restoreMask(index), { kind: "bare" }),
    ]);
  }

  hover(point) {
    this.#pointer = point;
    this.bench.stage.redraw();
  }

  startStroke(start) {
    const { stage, module } = this.bench;
    const stroke = (this.#stroke = { kind: this.kind, width: this.width, fill: this.settings.fill, points: [] });
    let last = null;
    const move = (point) => {
      if (last && Math.hypot(point[0] - last[0], point[1] - last[1]) < MIN_STEP) return;
      stroke.points.push(stage.shareOf((last = point)).map((share) => +(100 * share).toFixed(3)));
      stage.redraw();
    };
    const cancel = () => {
      this.#stroke = null;
      stage.redraw();
    };
    const end = () => {
      cancel();
      const inside = stroke.points.findLast((point) => point.every((percent) => percent >= 0 && percent <= 100));
      if (!inside) return;
      module.stroke(stroke);
      this.bench.chooseAt(inside);
    };
    move(start);
    return { move, end, cancel };
  }

  paint(context, view, hasMarks) {
    if (hasMarks || this.#stroke) this.masks.paint(context, view, this.#stroke);
    if (!this.#pointer) return;
    const circle = new Path2D();
    circle.arc(...this.#pointer, (this.width * view.width) / 200, 0, 2 * Math.PI);
    strokeClearly(context, circle, "#fff", 1);
  }
}
