// The site's table: which module each photo shows. A field is saved when it is left.

import { busy, emptyState, fillFor, h, picker } from "../parts/dom.js";
import { LongList } from "../parts/long_list.js";
import { titleOf } from "../parts/words.js";
import { api, sendFile } from "../saving/api.js";
import { follow, refresh } from "../saving/live.js";
import { outbox, discard, refused, save, settled } from "../saving/outbox.js";
import { noModules } from "./view.js";

const FIELDS = {
  serial: "Serial",
  string: "String",
  position: "Position",
  nameplate: "Nameplate (W)",
  date: "Date",
  current: "Current",
  isc: "Isc (A)",
};
const ROW_HEIGHT = 44;
const TABLE = api`site/table`;

const edits = () => outbox.changes.filter((change) => change.url === TABLE);
const sets = (change, name, field) => change.body.rows.find((row) => row.name === name && field in row);

class TableView {
  rows = [];

  constructor(signal) {
    const head = h("div.head.table-row", { role: "row" }, ["Photo", ...Object.values(FIELDS)].map((label) => h("div", { role: "columnheader" }, label)));
    this.list = new LongList({ label: "The site's table", head, rowHeight: ROW_HEIGHT, build: (...row) => this.build(...row), signal });
    this.status = h("p", { role: "status" });
    const help = "Type, or paste a block from a spreadsheet. Write dates as 2026-03-25, and currents as 9.2 A or 10 %.";
    const load = picker("Replace from a file…", ([file]) => this.replace(file), { accept: ".csv,.tsv,.txt,.xlsx", name: "table" });
    const top = h("div.page-head", h("div", h("h1", "The site's table"), h("p.muted", help), this.status), load);
    this.content = h("div.sheet", top, this.list.element);
    this.element = h("div.whole", emptyState(busy("Opening the table…")));
    const onError = ({ message }) => fillFor(this.element, message, () => emptyState("The table cannot be shown", message));
    const take = follow(TABLE, { onAnswer: ({ rows }) => this.take(rows), onError, signal });
    outbox.listen((saved) => (saved?.change.url === TABLE ? take({ rows: this.with(saved.change) }) : this.showValues()), signal);
  }

  with({ body }) {
    const changed = new Map(body.rows.map((row) => [row.name, row]));
    return this.rows.map((row) => ({ ...row, ...changed.get(row.name) }));
  }

  take(rows) {
    this.rows = rows;
    fillFor(this.element, rows.length > 0, () => (rows.length ? this.content : noModules()));
    // Rows are built from their names alone, so that a new value does not take a field from under the caret.
    this.list.show(rows.map(({ name, file, number }) => ({ name, file, number })));
    this.showValues();
  }

  build(module, index) {
    const input = ([field, label]) =>
      h("input", {
        name: field,
        autocomplete: "off",
        spellcheck: false,
        "aria-label": `${label} of ${titleOf(module)}`,
        oninput: ({ target }) => (target.dataset.typed = true),
        onblur: ({ target }) => this.commit(target, index),
        onkeydown: (event) => this.onKey(event, index),
        onpaste: (event) => this.paste(event, index),
      });
    const title = h("div", { role: "rowheader", title: titleOf(module) }, titleOf(module));
    const row = h("div.row.table-row", { role: "row" }, title, Object.entries(FIELDS).map((one) => h("div", { role: "cell" }, input(one))));
    this.showRow(row, index);
    return row;
  }

  showValues() {
    for (const [index, row] of this.list.rows) this.showRow(row, index);
  }

  showRow(row, index) {
    const stored = this.rows[index];
    for (const input of row.querySelectorAll("input:not([data-typed])")) {
      const edit = edits().findLast((change) => sets(change, stored.name, input.name));
      const value = (edit ? sets(edit, stored.name, input.name) : stored)[input.name] ?? "";
      if (input.value !== value) input.value = value;
      input.ariaInvalid = Boolean(edit?.refusal);
      input.classList.toggle("unsaved", Boolean(edit));
    }
  }

  commit(input, index) {
    if (!input.dataset.typed) return;
    delete input.dataset.typed;
    const [{ name }, field, value] = [this.rows[index], input.name, input.value.trim()];
    const overwritten = refused().filter((change) => change.url === TABLE && change.body.rows.length === 1 && sets(change, name, field));
    save({ method: "PATCH", url: TABLE, body: { rows: [{ name, [field]: value }] }, what: `${field} of ${titleOf(this.rows[index])}` });
    for (const change of overwritten) discard(change);
  }

  onKey({ key, target, isComposing }, index) {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[key];
    if (key === "Escape") {
      delete target.dataset.typed;
      this.showValues();
    } else if (step && !isComposing) {
      this.commit(target, index);
      const next = this.list.rows.get(index + step)?.querySelector(`[name=${target.name}]`);
      next?.focus();
      requestAnimationFrame(() => next === document.activeElement && !next.dataset.typed && next.select());
    }
  }

  paste(event, index) {
    const lines = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    if (lines.flat().length < 2) return;
    event.preventDefault();
    const fields = Object.keys(FIELDS).slice(Object.keys(FIELDS).indexOf(event.target.name));
    const fits = index + lines.length <= this.rows.length && lines.every((line) => line.length <= fields.length);
    this.say(fits ? "" : "Nothing was pasted: the block would reach past the end of the table.");
    if (!fits) return;
    const rows = lines.map((line, down) => ({
      name: this.rows[index + down].name,
      ...Object.fromEntries(line.map((value, across) => [fields[across], value.trim()])),
    }));
    delete event.target.dataset.typed;
    save({ method: "PATCH", url: TABLE, body: { rows }, what: "the pasted block" });
  }

  async replace(file) {
    const isFilled = this.rows.some((row) => Object.keys(FIELDS).some((field) => row[field]));
    if (isFilled && !confirm(`Replace the whole table with ${file.name}? This cannot be undone.`)) return;
    this.status.replaceChildren(busy(`Reading ${file.name}…`));
    await settled();
    await sendFile(TABLE, "table", file).then(
      () => this.status.replaceChildren(`The table now comes from ${file.name}.`),
      ({ message }) => this.say(`The table is unchanged: ${message}`),
    );
    await refresh();
  }

  say(problem) {
    this.status.replaceChildren(h("span.problem", problem));
  }
}

export const tableView = (_, signal) => new TableView(signal).element;
