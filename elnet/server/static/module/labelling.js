// The Label tool: the chosen cell, bare and large, and a key and a button for each kind.

import { button, coloursOf, fill, fillFor, gradeBadge, h, swatch } from "../parts/dom.js";
import { counted, sentence } from "../parts/words.js";

const { fitCanvas } = globalThis.elnetDrawing;

// The digits, and then letters that no other shortcut has.
const KIND_KEYS = "0123456789qwrtyuioahjk";
// The label of a defect with no better name.
const UNNAMED = "defective";

export const keyOfKind = (number) => KIND_KEYS[number];

/** Turn one kind on or off, and keep the others that are lit. With none left, the cell is sound. */
export function withKind(lit, kind, { sound, harmless, by_light, is_multiple }) {
  if (kind === sound) return [];
  if (lit.includes(kind)) return lit.filter((other) => other !== kind);
  if (!is_multiple) return [kind];
  // A defect either has a name or has none, so each of the two takes the other's place.
  const isDefect = (name) => ![...harmless, ...by_light].includes(name);
  const isReplaced = (other) => [other, kind].includes(UNNAMED) && isDefect(other) && isDefect(kind);
  return [...lit.filter((other) => !isReplaced(other)), kind];
}

function aboutCell({ labelled_by, probability, grade, isUnsaved }, legend) {
  const whose = labelled_by === "person" ? `Your label${isUnsaved ? ", not saved yet" : ""}` : "The model's label";
  return [
    h(labelled_by === "person" ? "p.yours" : "p", whose),
    h("p.muted", `The model gives a defect a chance of ${Math.round(100 * probability)}\u00a0%.`),
    grade && gradeBadge(grade, coloursOf(legend, grade)),
  ];
}

const measuresOf = ({ findings, change }) => [
  findings && h("p", sentence(findings)),
  change && h("p.warned", `Since the earlier photo: ${change}`),
];

export class Labelling {
  constructor(bench) {
    this.bench = bench;
    this.closeUp = h("canvas.photo.close-up", { role: "img", "aria-label": "The chosen cell, without marks" });
    [this.about, this.controls, this.start] = [h("div.about", { role: "status" }), h("div.controls"), h("div.start")];
    this.measures = h("div.measures");
    this.chosen = h("div.chosen", h("div.cell-head", this.closeUp, this.about), this.controls, this.measures);
    this.element = h("div", this.start, this.chosen);
  }

  get keys() {
    const { bench } = this;
    if (bench.index === null) return { enter: () => bench.next() };
    const kinds = bench.module.stored.choices.map((kind, number) => [keyOfKind(number), () => this.toggle(kind)]);
    const restore = () => this.restore();
    return { ...Object.fromEntries(kinds), enter: () => this.confirm(), s: () => bench.next(), delete: restore, backspace: restore };
  }

  get cell() {
    return this.bench.module.cell(this.bench.index);
  }

  toggle(kind) {
    const { module, index } = this.bench;
    module.label(index, withKind(this.cell.kinds, kind, module.stored));
  }

  restore() {
    if (this.cell.labelled_by === "person") this.bench.module.label(this.bench.index, null);
  }

  confirm() {
    if (this.cell.labelled_by === "model") this.bench.module.label(this.bench.index, this.cell.kinds);
    this.bench.next();
  }

  show() {
    const { bench } = this;
    [this.start.hidden, this.chosen.hidden] = [bench.index !== null, bench.index === null];
    if (bench.index === null) return this.showStart();
    const { row, col, kinds, labelled_by } = this.cell;
    fillFor(this.about, this.cell, () => [h("h2", `Row ${row}, column ${col}`), aboutCell(this.cell, bench.module.stored.legend)]);
    fill(this.measures, measuresOf(this.cell));
    fillFor(this.controls, [kinds, labelled_by], () => [
      h("div.kinds", { role: "group", "aria-label": "Kinds" }, bench.module.stored.choices.map((...one) => this.kindButton(...one))),
      h(
        "div.actions",
        button("Confirm and next", () => this.confirm(), { kind: "primary", key: "Enter" }),
        button("Skip", () => bench.next(), { key: "S" }),
      ),
      labelled_by === "person" && button("Back to the model's label", () => this.restore(), { kind: "bare", key: "Delete" }),
    ]);
    this.drawCloseUp();
  }

  showStart() {
    const { cells } = this.bench.module;
    const open = cells.filter((cell) => cell.labelled_by === "model").length;
    fillFor(this.start, open, () => [
      h("p.muted", `Choose a cell on the picture, or with the arrow keys. You have labelled ${cells.length - open} of ${counted(cells.length, "cell")}.`),
      open > 0 && button("Least certain first", () => this.bench.next(), { kind: "primary", key: "Enter" }),
    ]);
  }

  kindButton(kind, number) {
    const { sound, legend } = this.bench.module.stored;
    const colour = legend.layers.find((layer) => layer.name === kind)?.colour;
    const pressed = kind === sound ? !this.cell.kinds.length : this.cell.kinds.includes(kind);
    return button([h("span", kind), colour && swatch(colour)], () => this.toggle(kind), {
      pressed,
      key: keyOfKind(number)?.toUpperCase(),
      "data-key": kind,
    });
  }

  drawCloseUp() {
    const { image } = this.bench.stage;
    if (this.bench.index === null || !this.closeUp.clientWidth) return;
    const { context, view } = fitCanvas(this.closeUp);
    if (!image) return;
    const sides = [image.naturalWidth, image.naturalHeight];
    const [left, top, width, height] = this.cell.box.map((percent, n) => (percent * sides[n % 2]) / 100);
    const scale = Math.min(view.width / width, view.height / height);
    const [wide, high] = [width * scale, height * scale];
    context.imageSmoothingQuality = "high";
    context.drawImage(image, left, top, width, height, (view.width - wide) / 2, (view.height - high) / 2, wide, high);
  }
}
