/** Something that changes, and tells its listeners. */
export class Topic extends EventTarget {
  /** Call `listener` with what is told, until the signal ends. */
  listen(listener, signal) {
    this.addEventListener("change", ({ detail }) => listener(detail), { signal });
  }

  tell(detail) {
    this.dispatchEvent(new CustomEvent("change", { detail }));
  }
}
