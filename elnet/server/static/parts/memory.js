// What the browser remembers. It may refuse to, and the workbench then works without.

function memoryIn(storage) {
  const attempt = (action, otherwise) => {
    try {
      return action(globalThis[storage]) ?? otherwise;
    } catch {
      return otherwise;
    }
  };
  return {
    get: (key, otherwise) => attempt((own) => JSON.parse(own.getItem(key)), otherwise),
    /** Return whether the value was kept. */
    set: (key, value) => attempt((own) => own.setItem(key, JSON.stringify(value)) ?? true, false),
    remove: (key) => attempt((own) => own.removeItem(key)),
    keys: (prefix) => attempt((own) => Object.keys(own).filter((key) => key.startsWith(prefix)), []),
  };
}

export const lasting = memoryIn("localStorage");
export const ofThisTab = memoryIn("sessionStorage");
