// A scrolling table that builds only the rows in view.

import { h } from "./dom.js";

// Built beyond each edge, so that scrolling and the Tab key always find a row.
const SPARE_ROWS = 6;

export class LongList {
  #items = [];
  #built = new Map();

  /** `build(item, index)` makes a row of `rowHeight` pixels, which is kept until its item differs. */
  constructor({ label, head, rowHeight, build, signal }) {
    Object.assign(this, { rowHeight, build });
    this.body = h("div.rows", { role: "rowgroup", style: { "--row": `${rowHeight}px` } });
    const own = { role: "table", "aria-label": label, onscroll: () => this.#update() };
    this.element = h("div.long-list", own, head, this.body);
    const observer = new ResizeObserver(() => this.#update());
    observer.observe(this.element);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  show(items) {
    this.#items = items;
    this.body.style.height = `${items.length * this.rowHeight}px`;
    this.element.ariaRowCount = items.length + 1;
    this.#update();
  }

  /** Return the rows that exist now, by their index. */
  get rows() {
    return new Map([...this.#built].map(([index, { row }]) => [index, row]));
  }

  #update() {
    const { scrollTop, clientHeight } = this.element;
    const first = Math.max(0, Math.floor(scrollTop / this.rowHeight) - SPARE_ROWS);
    const end = Math.min(this.#items.length, Math.ceil((scrollTop + clientHeight) / this.rowHeight) + SPARE_ROWS);
    for (const [index, { row, source }] of this.#built) {
      const isWanted = (index >= first && index < end) || row.contains(document.activeElement);
      if (isWanted && source === JSON.stringify(this.#items[index])) continue;
      this.#built.delete(index);
      row.remove();
    }
    for (let index = first; index < end; index++) if (!this.#built.has(index)) this.#add(index);
  }

  #add(index) {
    const row = this.build(this.#items[index], index);
    row.style.top = `${index * this.rowHeight}px`;
    row.ariaRowIndex = index + 2;
    const next = Math.min(...[...this.#built.keys()].filter((other) => other > index));
    this.body.insertBefore(row, this.#built.get(next)?.row ?? null);
    this.#built.set(index, { row, source: JSON.stringify(this.#items[index]) });
  }
}
