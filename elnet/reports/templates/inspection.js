"use strict";
const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const sections = [...document.querySelectorAll(".module")];
const viewer = byId("viewer");
const switches = [...document.querySelectorAll(".layer")];
const MIN_VIEWER_SIDE = 480;
const PATH_UNITS = 256;

// A cell is {module, index}. A label is a list of class numbers.

// --- Corrections

const storageKey = `elnet:1:${report.folder}:${JSON.stringify(report.classes)}`;
let isStored = true;
let corrections = loadCorrections();

function loadCorrections() {
  try {
    return JSON.parse(localStorage.getItem(storageKey)) ?? {};
  } catch {
    return {};
  }
}

function place({ module, index }) {
  const width = report.modules[module].columns.length;
  return { row: Math.floor(index / width) + 1, col: (index % width) + 1 };
}

function cellFile(cell) {
  const { name, suffix } = report.modules[cell.module];
  const [row, col] = Object.values(place(cell)).map((n) => String(n).padStart(2, "0"));
  return `modules/${name}/cells/${name}_r${row}_c${col}${suffix}`;
}

const cellsOf = (module) => report.modules[module].probability.map((_, index) => ({ module, index }));
const predictionOf = ({ module, index }) => report.modules[module].predicted[index];
const isCorrected = (cell) => cellFile(cell) in corrections;
const labelOf = (cell) => corrections[cellFile(cell)] ?? predictionOf(cell);
const nameOf = (label) => label.map((number) => report.classes[number]).join(", ") || "no defect";

function setLabel(cell, label) {
  if (isStored) corrections = loadCorrections(); // Another tab may have added some.
  if (label) corrections[cellFile(cell)] = label;
  else delete corrections[cellFile(cell)];
  try {
    localStorage.setItem(storageKey, JSON.stringify(corrections));
  } catch {
    isStored = false;
  }
  paintModule(cell.module);
  showTally();
  if (viewer.open) showInViewer(cell);
}

function chooseClass(cell, number) {
  if (report.kind !== "multilabel") return setLabel(cell, [number]);
  const others = labelOf(cell).filter((on) => on !== number);
  setLabel(cell, labelOf(cell).includes(number) ? others : [...others, number]);
}

function showTally() {
  const count = Object.keys(corrections).length;
  const caution = isStored ? "" : "; this browser will not keep them, so save before closing";
  byId("tally").textContent = `${count} corrected${caution}`;
}

// --- The table for training

function csvField(value) {
  const text = String(value).replace(/^'*[=+\-@\t\r]/, "'$&"); // Or a spreadsheet would run it.
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function reportFolder() {
  if (location.protocol !== "file:") return report.folder;
  const folder = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "");
  return location.host ? `//${location.host}${folder}` : folder.replace(/^\/([A-Za-z]:)/, "$1");
}

function labelFields(label) {
  if (report.kind === "multilabel") return report.classes.map((_, n) => Number(label.includes(n)));
  return [report.kind === "probability" ? label[0] : report.classes[label[0]]];
}

function saveLabels() {
  const targets = report.kind === "multilabel" ? report.classes : ["label"];
  const lines = [["image", "module", ...targets, "labelled_by"]];
  const folder = reportFolder();
  report.modules.forEach(({ name }, module) => {
    const cells = cellsOf(module);
    if (byId("scope").value === "corrected" && !cells.some(isCorrected)) return;
    for (const cell of cells) {
      const source = isCorrected(cell) ? "person" : "model";
      lines.push([`${folder}/${cellFile(cell)}`, name, ...labelFields(labelOf(cell)), source]);
    }
  });
  const text = lines.map((fields) => fields.map(csvField).join(",") + "\r\n").join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  link.download = "labels.csv";
  link.click();
}

// --- Modules. Their cells are built only when they come into view, which keeps the page quick.

const buttonsOf = (module) => sections[module].querySelectorAll(".cell");

function boxOf(cell) {
  const { columns, rows } = report.modules[cell.module];
  const { row, col } = place(cell);
  const [[left, width], [top, height]] = [columns[col - 1], rows[row - 1]];
  return { left, top, width, height };
}

const create = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);

function drawMaps(layer, module) {
  const { paths = [] } = report.modules[module];
  // Backwards, so that the first class, which is usually cracks, lies on top.
  for (const [number, own] of [...paths.entries()].reverse()) {
    const group = layer.appendChild(create("g"));
    group.dataset.layer = number;
    group.classList.toggle("hidden", !switches[number].checked);
    group.setAttribute("stroke", report.layers[number].colour);
    group.setAttribute("stroke-dasharray", report.layers[number].dashes);
    for (const cell of cellsOf(module)) {
      const line = typeof own === "string" ? own : own[cell.index];
      if (!line) continue;
      const { left, top, width, height } = boxOf(cell);
      const path = group.appendChild(create("path"));
      path.setAttribute("d", line);
      path.setAttribute("transform", `matrix(${width / PATH_UNITS} 0 0 ${height / PATH_UNITS} ${left} ${top})`);
    }
  }
}

function switchLayer({ target }) {
  for (const group of document.querySelectorAll(`[data-layer="${target.value}"]`)) {
    group.classList.toggle("hidden", !target.checked);
  }
}

function faultLayer(module, box = { left: 0, top: 0, width: 100, height: 100 }) {
  const layer = create("svg");
  layer.setAttribute("viewBox", Object.values(box).join(" "));
  layer.setAttribute("preserveAspectRatio", "none");
  drawMaps(layer, module);
  for (const [name, points] of report.modules[module].faults) {
    const outline = layer.appendChild(create("polygon"));
    outline.setAttribute("points", points.join(" "));
    outline.classList.add(`fault-${report.faultClasses.indexOf(name) % 5}`);
    outline.appendChild(create("title")).textContent = name;
  }
  return layer;
}

function buildModule(module) {
  if (buttonsOf(module).length) return;
  const buttons = cellsOf(module).map((cell) => {
    const button = document.createElement("button");
    button.className = "cell";
    button.tabIndex = cell.index === 0 ? 0 : -1;
    for (const [side, percent] of Object.entries(boxOf(cell))) button.style[side] = `${percent}%`;
    button.onclick = () => openViewer(cell);
    button.onkeydown = (event) => onKey(event, cell);
    return button;
  });
  sections[module].querySelector(".picture").append(...buttons, faultLayer(module));
  paintModule(module);
}

function isDefect(label) {
  if (report.kind === "probability") return label[0] === 1;
  return label.some((number) => report.classes[number] !== report.functional);
}

function describe(cell) {
  const { probability, dead, findings = {} } = report.modules[cell.module];
  const found = cell.index in findings ? `: ${findings[cell.index]}` : "";
  const verdict = dead.includes(cell.index) ? "dead" : nameOf(predictionOf(cell));
  const correction = isCorrected(cell) ? `; corrected to ${nameOf(labelOf(cell))}` : "";
  return `${verdict}, defect probability ${probability[cell.index].toFixed(2)}${found}${correction}`;
}

function paintModule(module) {
  const { probability, dead, flagged } = report.modules[module];
  buttonsOf(module).forEach((button, index) => {
    const cell = { module, index };
    const { row, col } = place(cell);
    const corrected = isCorrected(cell);
    const isFlagged = corrected ? isDefect(labelOf(cell)) : flagged.includes(index);
    button.style.setProperty("--p", corrected ? Number(isFlagged) : probability[index]);
    button.classList.toggle("flagged", isFlagged);
    button.classList.toggle("corrected", corrected);
    button.classList.toggle("dead", dead.includes(index));
    button.title = button.ariaLabel = `Row ${row}, column ${col}: ${describe(cell)}`;
    const tag = document.createElement("span");
    tag.textContent = dead.includes(index) ? "dead" : probability[index].toFixed(2);
    button.replaceChildren(...(isFlagged && !corrected ? [tag] : []));
  });
  const count = cellsOf(module).filter(isCorrected).length;
  const now = sections[module].querySelectorAll(".flagged").length;
  sections[module].querySelector(".changes").textContent =
    count ? `After ${count} correction(s): ${now} flagged.` : "";
}

// --- One cell at full size

let viewed = null;

function openViewer(cell) {
  showInViewer(cell);
  viewer.showModal();
}

function showInViewer(cell) {
  viewed = cell;
  const { name, cellSize } = report.modules[cell.module];
  const { row, col } = place(cell);
  byId("viewer-title").textContent = `${name}: row ${row}, column ${col}`;
  byId("viewer-score").textContent = describe(cell);
  const longest = Math.max(...cellSize);
  const room = Math.min(innerWidth - 80, innerHeight - 250);
  const zoom = Math.min(room, Math.max(MIN_VIEWER_SIDE, longest)) / longest;
  const [width, height] = cellSize.map((side) => `${side * zoom}px`);
  Object.assign(byId("viewer-cell").style, { width, height });

  const image = byId("viewer-image");
  const box = boxOf(cell);
  byId("viewer-cell").replaceChildren(image, faultLayer(cell.module, box));
  if (image.dataset.module !== name) {
    image.dataset.module = name;
    // A page that was sent without its folder still has the preview.
    image.onerror = () => {
      image.onerror = null;
      image.src = sections[cell.module].querySelector("img").src;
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
}

// --- Keyboard

const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

function focusCell(cell) {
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
  else if (/^\d$/.test(event.key) && event.key < report.classes.length) chooseClass(cell, +event.key);
  else if (event.key === "Delete" || event.key === "Backspace") setLabel(cell, null);
  else return;
  event.preventDefault();
}

// --- Start

if (sections.length) {
  report.classes.forEach((name, number) => {
    const button = document.createElement("button");
    button.textContent = `${number}: ${name}`;
    button.onclick = () => chooseClass(viewed, number);
    byId("viewer-labels").append(button, " ");
  });
  viewer.onkeydown = (event) => onKey(event, viewed);
  viewer.onclose = () => focusCell(viewed);
  byId("close").onclick = () => viewer.close();
  byId("undo").onclick = () => setLabel(viewed, null);
  byId("save").onclick = saveLabels;
  byId("shading").onchange = ({ target }) => document.body.classList.toggle("unshaded", !target.checked);
  switches.forEach((one) => (one.onchange = switchLayer));
  if (switches.length) {
    document.body.classList.add("mapped");
    byId("outlines").onchange = ({ target }) => byId("viewer-cell").classList.toggle("bare", !target.checked);
  }

  const observer = new IntersectionObserver(
    (entries) => entries.forEach((entry) => entry.isIntersecting && buildModule(+entry.target.dataset.index)),
    { rootMargin: "1500px" },
  );
  sections.forEach((section) => observer.observe(section));
  buildModule(0);
  addEventListener("beforeprint", () => sections.forEach((_, module) => buildModule(module)));
  showTally();
}
