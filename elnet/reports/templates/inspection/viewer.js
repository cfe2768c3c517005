// One cell at full size, and the keyboard.

const viewer = byId("viewer");
const MIN_VIEWER_SIDE = 480;
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

// The cell that is shown, and those that wait for a look after it, last first.
let viewed = null;
let waiting = [];

function openViewer(cells) {
  if (!cells.length) return;
  waiting = cells.toReversed();
  showInViewer(waiting.pop());
  viewer.showModal();
}

function leastCertainCells() {
  const doubt = ({ module, index }) => {
    const beyond = report.modules[module].probability[index] - report.threshold;
    return Math.abs(beyond) / ((beyond > 0 ? 1 - report.threshold : report.threshold) || 1);
  };
  const cells = report.modules.flatMap((_, module) => (sections[module].hidden ? [] : cellsOf(module)));
  return cells.filter((cell) => !personsLabel(cell)).sort((one, other) => doubt(one) - doubt(other));
}

function showInViewer(cell) {
  viewed = cell;
  const { name, title, cellSize } = report.modules[cell.module];
  const { row, col } = place(cell);
  byId("viewer-title").textContent = `${title}: row ${row}, column ${col}`;
  const showWords = () => viewed === cell && (byId("viewer-score").textContent = describe(cell));
  showWords();
  withMarks(cell.module, showWords);
  const longest = Math.max(...cellSize);
  const room = Math.max(160, Math.min(innerWidth - 60, innerHeight - 330));
  const zoom = Math.min(room, Math.max(MIN_VIEWER_SIDE, longest)) / longest;
  const [width, height] = cellSize.map((side) => `${side * zoom}px`);
  Object.assign(byId("viewer-cell").style, { width, height });

  const image = byId("viewer-image");
  const box = boxOf(cell);
  byId("viewer-cell").replaceChildren(image, marksLayer(cell.module, box));
  if (image.dataset.module !== name) {
    image.dataset.module = name;
    // A page that was sent without its folder still has the preview.
    image.onerror = () => {
      image.onerror = null;
      image.src = previewOf(cell.module);
    };
    image.src = `modules/${encodeURIComponent(name)}/module.jpg`;
  }
  Object.assign(image.style, {
    left: `${(-100 * box.left) / box.width}%`,
    top: `${(-100 * box.top) / box.height}%`,
    width: `${1e4 / box.width}%`,
    height: `${1e4 / box.height}%`,
  });
  [...byId("viewer-labels").children].forEach((button, number) => {
    button.ariaPressed = labelOf(cell).includes(number);
  });
  byId("skip").hidden = !waiting.length;
}

function setLabel(cell, label) {
  relabel(cell.module, { [cell.index]: label });
  if (viewer.open) showInViewer(cell);
}

function showNext() {
  if (waiting.length) showInViewer(waiting.pop());
  else viewer.close();
}

function confirmLabel(cell) {
  setLabel(cell, labelOf(cell));
  if (viewer.open) showNext();
}

function focusCell(cell) {
  buildModule(cell.module);
  const buttons = buttonsOf(cell.module);
  buttons.forEach((button, index) => (button.tabIndex = index === cell.index ? 0 : -1));
  buttons[cell.index].focus();
}

function move(cell, [down, right]) {
  const { rows, columns } = report.modules[cell.module];
  const [row, col] = [place(cell).row + down, place(cell).col + right];
  if (row < 1 || row > rows.length || col < 1 || col > columns.length) return;
  const next = { module: cell.module, index: (row - 1) * columns.length + col - 1 };
  if (viewer.open) showInViewer(next);
  else focusCell(next);
}

function onKey(event, cell) {
  const { key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.repeat && /^\d$/.test(key)) return; // A key that is held down would flip its kind to and fro.
  if (key in MOVES) move(cell, MOVES[key]);
  else if (/^\d$/.test(key) && key < report.choices.length) setLabel(cell, withChoice(cell, +key));
  else if (key === "Delete" || key === "Backspace") setLabel(cell, null);
  else if (key.toLowerCase() === "c") confirmLabel(cell);
  else if (key.toLowerCase() === "s" && viewer.open) showNext();
  else return;
  event.preventDefault();
}
