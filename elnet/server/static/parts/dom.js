// Building elements. Text only ever becomes a text node, so a user's words cannot become markup.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Make an element from "tag.class.class", its properties or hyphenated attributes, and children. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const { style, ...properties } = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(style ?? {})) element.style.setProperty(name, value);
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined || value === null) continue;
    if (name === "role" || name.includes("-")) element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...present(children));
  return element;
}

/** Replace an element's children. The focus passes to the new child with the same `data-key`. */
export function fill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...present(children));
  if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

const filledFor = new WeakMap();

/** Fill an element only if `facts` have changed, so that a button does not vanish under a finger. */
export function fillFor(element, facts, build) {
  const text = JSON.stringify(facts);
  if (filledFor.get(element) === text) return;
  filledFor.set(element, text);
  fill(element, build());
}

/** Make a button. `key` is shown on it, and `pressed` makes it a toggle. */
export function button(label, onclick, { kind = "plain", key, pressed, ...properties } = {}) {
  const own = { type: "button", onclick, "aria-pressed": pressed, "aria-keyshortcuts": key };
  const name = properties["aria-label"] ?? [label].flat().find((part) => typeof part === "string");
  const cap = key && h("kbd", { "aria-hidden": true }, key);
  return h(`button.${kind}`, { ...own, "data-key": name, ...properties }, label, cap);
}

/** Make a button that opens the file picker, and passes on the chosen files. */
export function picker(label, onFiles, { kind, ...properties } = {}) {
  const input = h("input", { type: "file", hidden: true, ...properties });
  input.onchange = () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) onFiles(files);
  };
  return [button(label, () => input.click(), { kind }), input];
}

export const field = (label, control) => h("label.field", h("span", label), control);

export const swatch = (colour) => h("span.swatch", { style: { background: colour } });

/** Return a grade's colour and that of text on it. A module that is not judged is grey. */
export const coloursOf = (legend, grade) =>
  legend.grades.find(([name]) => name === grade)?.slice(1) ?? ["var(--line)", "var(--ink)"];

export const gradeBadge = (name, [background, color]) => h("span.grade", { style: { background, color } }, name);

export const emptyState = (title, text, ...actions) =>
  h("div.empty", h("h2", title), text && h("p", text), h("div.actions", actions));

export const busy = (text) => h("span.busy", { role: "status" }, text);
