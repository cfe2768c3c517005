// A person's labels, which this browser keeps.

const isOpenQuestion = report.kind === "probability";
// For such a model the first choices are "sound", and "defective" for a defect with no better name.
const OTHER = 1;

// They are kept under the photo's content, so that they follow it and no namesake.
// The kinds that the light shows come last and are no part of the key, so older pages' labels still fit.
const modelsChoices = report.choices.filter((name) => !report.byLight.includes(name));
const storageKey = (module) => `elnet:2:${JSON.stringify(modelsChoices)}:${report.modules[module].key}`;
let isStored = true;

function stored(key) {
  try {
    return JSON.parse(localStorage.getItem(key)) ?? {};
  } catch {
    return {};
  }
}

function store(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    isStored = false;
  }
}

// What was done in this browser, over what the report was made with. Null takes a label away.
const edits = report.modules.map((_, module) => stored(storageKey(module)));

const personsLabel = ({ module, index }) =>
  (index in edits[module] ? edits[module][index] : report.modules[module].person[index]) ?? null;
const labelOf = (cell) => personsLabel(cell) ?? predictionOf(cell);
const isSame = (one, other) => String(one?.toSorted()) === String(other?.toSorted());
const isCorrected = (cell) => !isSame(labelOf(cell), predictionOf(cell));
const isUndone = (cell) => !personsLabel(cell) && cell.index in report.modules[cell.module].person;
const isPending = (cell) => !isSame(personsLabel(cell), report.modules[cell.module].person[cell.index]);

function cellFile(cell) {
  const { name, suffix } = report.modules[cell.module];
  const [row, col] = Object.values(place(cell)).map((n) => String(n).padStart(2, "0"));
  return `modules/${name}/cells/${name}_r${row}_c${col}${suffix}`;
}

/** Give some cells of a module their labels, by index. */
function setLabels(module, labels) {
  const others = isStored ? stored(storageKey(module)) : edits[module]; // Another tab may have added some.
  edits[module] = { ...others, ...labels };
  store(storageKey(module), edits[module]);
}

/** Turn one kind on or off, and keep the others that are lit. With none left, the cell is sound. */
function withChoice(cell, number) {
  if (report.kind === "multiclass") return [number]; // A cell has exactly one of these.
  const { soundLabel } = report.modules[cell.module];
  const lit = labelOf(cell).filter((n) => !soundLabel.includes(n));
  if (soundLabel.includes(number)) return soundLabel;
  if (lit.includes(number)) {
    const rest = lit.filter((n) => n !== number);
    return rest.length ? rest : soundLabel;
  }
  // A defect either has a name or has none, so each of the two takes the other's place.
  const isReplaced = (n) => isOpenQuestion && [n, number].includes(OTHER) && isDefect([n]) && isDefect([number]);
  return [...lit.filter((n) => !isReplaced(n)), number].sort((one, other) => one - other);
}

/** Take over, once, what the first release's page kept in this browser under the cells' names. */
function adoptEarlierCorrections() {
  const key = `elnet:1:${reportFolder()}:${JSON.stringify(report.classes)}`;
  const [earlier, adopted] = [stored(key), stored(`${key}:adopted`)];
  if (!Object.keys(earlier).length) return 0;
  const cells = report.modules.flatMap((_, module) => cellsOf(module));
  const found = cells.filter((cell) => cellFile(cell) in earlier && !adopted[cellFile(cell)]);
  for (const cell of found) {
    adopted[cellFile(cell)] = true;
    if (!personsLabel(cell)) setLabels(cell.module, { [cell.index]: earlier[cellFile(cell)] });
  }
  store(`${key}:adopted`, adopted);
  return found.length;
}
