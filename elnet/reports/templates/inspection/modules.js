// The modules' pictures. Their cells are built only when they come into view, which keeps the page quick.

const sections = [...document.querySelectorAll(".module")];
const switches = [...document.querySelectorAll(".layer")];
const PATH_UNITS = 256;

const buttonsOf = (module) => sections[module].querySelectorAll(".cell");
const previewOf = (module) => sections[module].querySelector(".own img").src;
const create = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);

function boxOf(cell) {
  const { columns, rows } = report.modules[cell.module];
  const { row, col } = place(cell);
  const [[left, width], [top, height]] = [columns[col - 1], rows[row - 1]];
  return { left, top, width, height };
}

// A large report keeps each module's marks in its folder, as a script that calls this.
const waitingFor = new Map();
function addMarks(name, marks) {
  waitingFor.get(name)?.(marks);
}

function withMarks(module, draw) {
  const own = report.modules[module];
  if (own.marks) return draw();
  own.loading ??= new Promise((resolve) => {
    waitingFor.set(own.name, (marks) => resolve((own.marks = marks)));
    document.head.appendChild(document.createElement("script")).src = `modules/${encodeURIComponent(own.name)}/marks.js`;
  });
  own.loading.then(draw);
}

/** Show a mark only for as long as no person's label of its cell says otherwise. */
function tieToCell(mark, cell, name = "") {
  Object.assign(mark.dataset, { of: cell.module, cell: cell.index, name });
  mark.classList.toggle("overruled", isOverruled(cell, name));
}

function cellUnder(module, points) {
  const [col, row] = ["columns", "rows"].map((axis, offset) => {
    const own = points.filter((_, n) => n % 2 === offset);
    const middle = (Math.min(...own) + Math.max(...own)) / 2;
    return Math.max(0, report.modules[module][axis].findLastIndex(([start]) => start <= middle));
  });
  return { module, index: row * report.modules[module].columns.length + col };
}

function drawMaps(layer, module) {
  // Backwards, so that the first class, which is usually cracks, lies on top.
  for (const [number, own] of [...report.modules[module].marks.paths.entries()].reverse()) {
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
      if (!report.layers[number].isDesign) tieToCell(path, cell, report.layers[number].name);
      path.setAttribute("d", line);
      path.setAttribute("transform", `matrix(${width / PATH_UNITS} 0 0 ${height / PATH_UNITS} ${left} ${top})`);
    }
  }
}

function marksLayer(module, box = { left: 0, top: 0, width: 100, height: 100 }) {
  const layer = create("svg");
  layer.setAttribute("viewBox", Object.values(box).join(" "));
  layer.setAttribute("preserveAspectRatio", "none");
  withMarks(module, () => {
    drawMaps(layer, module);
    for (const [name, points] of report.modules[module].marks.faults) {
      const outline = layer.appendChild(create("polygon"));
      tieToCell(outline, cellUnder(module, points));
      outline.setAttribute("points", points.join(" "));
      outline.classList.add(`fault-${report.faultClasses.indexOf(name) % 5}`);
      outline.appendChild(create("title")).textContent = name;
    }
  });
  return layer;
}

function numbers(module) {
  return [["rows", "top"], ["columns", "left"]].flatMap(([axis, side]) =>
    report.modules[module][axis].map(([start, size], index) => {
      const number = Object.assign(document.createElement("i"), { className: axis, textContent: index + 1 });
      number.style[side] = `${start + size / 2}%`;
      return number;
    }),
  );
}

function reviewedSwitch(module) {
  const label = Object.assign(document.createElement("label"), { className: "control reviewed" });
  const box = Object.assign(document.createElement("input"), { type: "checkbox" });
  box.onchange = () => {
    const cells = cellsOf(module).filter((cell) => !isCorrected(cell));
    relabel(module, Object.fromEntries(cells.map((cell) => [cell.index, box.checked ? labelOf(cell) : null])));
  };
  label.append(box, " Reviewed: every cell's label is right");
  return label;
}

function buildModule(module) {
  if (buttonsOf(module).length) return;
  const buttons = cellsOf(module).map((cell) => {
    const button = document.createElement("button");
    button.className = "cell";
    button.tabIndex = cell.index === 0 ? 0 : -1;
    for (const [side, percent] of Object.entries(boxOf(cell))) button.style[side] = `${percent}%`;
    button.onclick = () => openViewer([cell]);
    button.onkeydown = (event) => onKey(event, cell);
    return button;
  });
  sections[module].querySelector(".own .picture").append(...buttons, marksLayer(module), ...numbers(module));
  sections[module].append(reviewedSwitch(module));
  const figure = sections[module].querySelector(".earlier");
  if (figure) {
    const earlier = Number(figure.dataset.earlier);
    figure.querySelector("img").src = previewOf(earlier);
    figure.querySelector(".picture").append(marksLayer(earlier), ...numbers(earlier));
  }
  paintModule(module);
  withMarks(module, () => paintModule(module));
}

function describe(cell) {
  const { probability, grades, marks, light, cost } = report.modules[cell.module];
  const named = (label) => namesOf(label).join(", ") || "no defect";
  const measures = marks?.findings[cell.index];
  const model = `The model: ${named(predictionOf(cell))}, defect probability ${probability[cell.index].toFixed(2)}`;
  const person = personsLabel(cell) && `A person: ${named(labelOf(cell))}`;
  const grade = !isPending(cell) && grades.length && `Grade: ${report.grades[grades[cell.index]][0]}`;
  const share = cost[cell.index] ? `, costing ${(cost[cell.index] / 100).toFixed(2)} % of the module's power` : "";
  const lit = light.length && `Light: ${light[cell.index]} % of a sound cell's${share}`;
  return `${[model + (measures ? `; ${measures}` : ""), lit, person, grade].filter(Boolean).join(". ")}.`;
}

function paintModule(module) {
  const { grades, new: news } = report.modules[module];
  for (const mark of document.querySelectorAll(`[data-of="${module}"]`)) {
    tieToCell(mark, { module, index: Number(mark.dataset.cell) }, mark.dataset.name);
  }
  const buttons = buttonsOf(module);
  if (!buttons.length) return;
  buttons.forEach((button, index) => {
    const cell = { module, index };
    const { row, col } = place(cell);
    // Only `elnet report` grades, so a label that it has not seen gets no grade's colour.
    const isGraded = grades[index] > 0 && !(isPending(cell) && isCorrected(cell));
    button.style.setProperty("--grade", isGraded ? report.grades[grades[index]][1] : "#fff");
    button.classList.toggle("flagged", isDefect(labelOf(cell)));
    button.classList.toggle("graded", isGraded);
    button.classList.toggle("corrected", Boolean(personsLabel(cell)));
    button.classList.toggle("dead", namesOf(labelOf(cell)).includes("dead"));
    button.classList.toggle("new", news.includes(index));
    button.textContent = namesOf(labelOf(cell)).filter((name) => report.byLight.includes(name)).join(", ");
    button.title = button.ariaLabel = `Row ${row}, column ${col}. ${describe(cell)}`;
  });
  const cells = cellsOf(module);
  const [pending, now] = [cells.filter(isPending), cells.filter((cell) => isDefect(labelOf(cell)))];
  sections[module].querySelector(".changes").textContent =
    pending.length ? `With ${pending.length} label(s) that the grade does not count yet: ${now.length} defective.` : "";
  sections[module].querySelector(".reviewed input").checked = cells.every(personsLabel);
}

function relabel(module, labels) {
  setLabels(module, labels);
  paintModule(module);
  showTally();
}

function showTally(notice = "") {
  const touched = report.modules.flatMap(({ person }, module) =>
    Object.keys({ ...person, ...edits[module] }).map((index) => ({ module, index })),
  );
  const counts = `${touched.filter(personsLabel).length} labelled, ${touched.filter(isCorrected).length} of them corrected.`;
  const caution = isStored ? "" : "This browser will not keep them, so save before closing.";
  byId("tally").textContent = [counts, caution, notice].filter(Boolean).join(" ");
}
