// Keyboard shortcuts that keep out of the way of fields and buttons.

export const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };

export const isTyping = ({ target }) => target.matches("textarea, select, input:not([type=range], [type=checkbox])");

function belongsToControl(event, key) {
  if (key in ARROWS) return event.target.matches("input");
  return ["enter", " "].includes(key) && event.target.matches("button, a, summary, input");
}

/** Run the action of a key, named in lower case, from those that `actions()` gives at that moment. */
export function onKeys(actions, signal) {
  const onKey = (event) => {
    // Many keyboards need AltGr for a bracket, and Windows reports that as Ctrl with Alt.
    const isChord = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    if (isChord || isTyping(event)) return;
    const key = event.key.toLowerCase();
    const action = !belongsToControl(event, key) && actions()[key];
    if (!action) return;
    event.preventDefault();
    // A held key would flip a kind to and fro, or confirm cells that nobody saw.
    if (!event.repeat || key in ARROWS || "+=-".includes(key)) action(event);
  };
  addEventListener("keydown", onKey, { signal });
}
