// The module on the bench: what the server has, with the changes that are still on their way.

import { Topic } from "../parts/topic.js";
import { titleOf } from "../parts/words.js";
import { api } from "../saving/api.js";
import { follow } from "../saving/live.js";
import { outbox, save, unsent } from "../saving/outbox.js";

export class OpenModule extends Topic {
  /** The server's answer, or null until it has come. */
  stored = null;

  constructor(name, onError, signal) {
    super();
    this.name = name;
    const onAnswer = (answer) => Object.assign(this, { stored: answer }).tell();
    const take = follow(api`modules/${name}`, { onAnswer, onError, signal });
    outbox.listen((saved) => (saved?.change.module === name ? take(saved.answer) : this.stored && this.tell()), signal);
  }

  get #unsent() {
    return unsent().filter((change) => change.module === this.name && change.body?.key === this.stored.key);
  }

  get unsentStrokes() {
    return this.#unsent.map(({ body }) => body).filter((body) => body.points);
  }

  /** Return a cell with its latest label. One that is not saved has no grade yet. */
  cell(index) {
    const [cell, change] = [this.stored.cells[index], this.#unsent.findLast((one) => one.labels === index)];
    if (!change) return cell;
    const { kinds } = change.body;
    const predicted = this.stored.drawing.predicted[index].map((number) => this.stored.choices[number]);
    const own = kinds ?? predicted.filter((kind) => kind !== this.stored.sound);
    return { ...cell, kinds: own, labelled_by: kinds ? "person" : "model", grade: null, isUnsaved: true };
  }

  get cells() {
    return this.stored.cells.map(({ index }) => this.cell(index));
  }

  /** The module as drawing.js takes it. */
  get drawing() {
    const { drawing, choices, sound } = this.stored;
    const [person, grades] = [{ ...drawing.person }, [...drawing.grades]];
    for (const { labels: index, body } of this.#unsent.filter((change) => "labels" in change)) {
      person[index] = body.kinds && (body.kinds.length ? body.kinds : [sound]).map((kind) => choices.indexOf(kind));
      grades[index] = null;
    }
    return { ...drawing, person, grades };
  }

  /** Give a cell its kinds: none for sound, or null for the model's again. */
  label(index, kinds) {
    const url = api`modules/${this.name}/cells/${index}/label`;
    this.#save({ method: "PUT", url, what: `label of ${this.#place(index)}`, labels: index }, { kinds });
  }

  stroke(stroke) {
    const what = `${stroke.kind ?? "eraser"} stroke on ${titleOf(this.stored)}`;
    this.#save({ method: "POST", url: api`modules/${this.name}/strokes`, what }, stroke);
  }

  restoreMask(index) {
    const url = api`modules/${this.name}/cells/${index}/mask?key=${this.stored.key}`;
    this.#save({ method: "DELETE", url, what: `the model's mask of ${this.#place(index)}` });
  }

  #save(change, body) {
    save({ ...change, module: this.name, body: body && { ...body, key: this.stored.key } });
  }

  #place(index) {
    const { row, col } = this.stored.cells[index];
    return `${titleOf(this.stored)}, row ${row}, column ${col}`;
  }
}
