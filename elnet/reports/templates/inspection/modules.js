// The modules' pictures. Each is built and drawn only near the view, which keeps a page of thousands quick.

const sections = [...document.querySelectorAll(".module")];
const switches = [...document.querySelectorAll(".layer")];
const IN_PERCENT = { left: 0, top: 0, width: 100, height: 100 };
// The modules whose canvases hold a drawing. Each takes megabytes.
const drawnModules = new Set();

const buttonsOf = (module) => sections[module].querySelectorAll(".cell");
const pictureOf = (module) => sections[module].querySelector(".source").src;
const markedFigures = (module) => sections[module].querySelectorAll(".own, .earlier");
const shownLayers = () => switches.filter((one) => one.checked).map((one) => one.value);
const boxOf = ({ module, index }) => elnetDrawing.cellBox(IN_PERCENT, report.modules[module], index);

function numbers(module) {
  return [["rows", "top"], ["columns", "left"]].flatMap(([axis, side]) =>
    report.modules[module][axis].map(([start, size], index) => {
      const number = Object.assign(document.createElement("i"), { className: axis, textContent: index + 1 });
      number.style[side] = `${start + size / 2}%`;
      return number;
    }),
  );
}

function cellButton(cell) {
  const button = Object.assign(document.createElement("button"), { className: "cell", tabIndex: cell.index ? -1 : 0 });
  for (const [side, percent] of Object.entries(boxOf(cell))) button.style[side] = `${percent}%`;
  button.onclick = () => openViewer(cell);
  button.onkeydown = (event) => onKey(event, cell);
  return button;
}

function buildModule(module) {
  const own = sections[module].querySelector(".own .picture");
  if (!own || buttonsOf(module).length) return;
  for (const image of sections[module].querySelectorAll("img:not(.source)")) {
    image.src = pictureOf(image.closest("figure").dataset.of);
  }
  for (const figure of markedFigures(module)) {
    figure.querySelector(".picture").append(document.createElement("canvas"), ...numbers(figure.dataset.of));
  }
  own.append(...cellsOf(module).map(cellButton));
  hooks.onBuilt(module);
  describeModule(module);
  hooks.withMarks(module, () => describeModule(module));
}

/** Keep the cells' words in step with their labels. */
function describeModule(module) {
  const shown = hooks.shown(module);
  buttonsOf(module).forEach((button, index) => {
    const { row, col } = place({ module, index });
    button.classList.toggle("flagged", isDefect(shown.person[index] ?? shown.predicted[index]));
    button.classList.toggle("corrected", Boolean(shown.person[index]));
    button.title = button.ariaLabel = `Row ${row}, column ${col}. ${describe(shown, index)}`;
  });
  if (buttonsOf(module).length) hooks.onPainted(module);
}

function showModule(module, ratio) {
  buildModule(module);
  drawnModules.add(module);
  for (const figure of markedFigures(module)) {
    const of = Number(figure.dataset.of);
    hooks.withMarks(of, () => {
      if (!drawnModules.has(module)) return;
      const { context, view } = elnetDrawing.fitCanvas(figure.querySelector("canvas"), ratio);
      if (byId("shading").checked) elnetDrawing.drawModule(context, view, hooks.shown(of), report, { layers: shownLayers() });
    });
  }
}

function releaseModule(module) {
  if (!drawnModules.delete(module)) return;
  for (const canvas of sections[module].querySelectorAll("canvas")) canvas.width = canvas.height = 0;
}

function redraw() {
  for (const module of drawnModules) showModule(module);
}
