// One cell at full size, and moving from cell to cell with the keyboard.

const viewer = byId("viewer");
const MIN_VIEWER_SIDE = 480;
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

let viewed = null;

function openViewer(cell) {
  viewer.showModal();
  showInViewer(cell);
}

/** Return where a module's whole picture lies if one of its cells fills this width and height. */
function viewAround(cell, width, height) {
  const box = boxOf(cell);
  const [across, down] = [width / box.width, height / box.height];
  return { left: -box.left * across, top: -box.top * down, width: 100 * across, height: 100 * down };
}

function drawViewed() {
  const shown = hooks.shown(viewed.module);
  byId("viewer-score").textContent = describe(shown, viewed.index);
  const { context, view } = elnetDrawing.fitCanvas(byId("viewer-marks"));
  const options = { layers: shownLayers(), outlines: byId("outlines").checked, cells: false };
  elnetDrawing.drawModule(context, viewAround(viewed, view.width, view.height), shown, report, options);
}

function showInViewer(cell) {
  viewed = cell;
  const { title, cellSize } = report.modules[cell.module];
  const { row, col } = place(cell);
  byId("viewer-title").textContent = `${title}: row ${row}, column ${col}`;
  const longest = Math.max(...cellSize);
  const room = Math.max(160, Math.min(innerWidth - 60, innerHeight - 330));
  const zoom = Math.min(room, Math.max(MIN_VIEWER_SIDE, longest)) / longest;
  const [width, height] = cellSize.map((side) => `${side * zoom}px`);
  Object.assign(byId("viewer-cell").style, { width, height });

  const image = byId("viewer-image");
  if (image.dataset.module !== String(cell.module)) {
    image.dataset.module = cell.module;
    // A page that was sent without its folder still has its own picture.
    image.onerror = () => {
      image.onerror = null;
      image.src = pictureOf(cell.module);
    };
    image.src = hooks.fullPicture(cell.module);
  }
  for (const [side, percent] of Object.entries(viewAround(cell, 100, 100))) image.style[side] = `${percent}%`;
  drawViewed();
  hooks.withMarks(cell.module, drawViewed);
  hooks.onViewed(cell);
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
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in MOVES) move(cell, MOVES[event.key]);
  else if (!hooks.onKey(event, cell)) return;
  event.preventDefault();
}
