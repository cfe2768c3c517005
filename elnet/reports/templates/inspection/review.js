// Labelling cells, and reading from the inspection's folder. The page for a client has none of this.

// The cells that wait for a look after the one in the viewer, last first.
let waiting = [];

const inFolder = (module, file) => `modules/${encodeURIComponent(report.modules[module].name)}/${file}`;
hooks.fullPicture = (module) => inFolder(module, "module.jpg");

// A large report keeps each module's marks in its folder, as a script that calls this.
const waitingFor = new Map();
function addMarks(name, marks) {
  waitingFor.get(name)?.(marks);
}

hooks.withMarks = (module, draw) => {
  const own = report.modules[module];
  if (own.marks) return draw();
  own.loading ??= new Promise((resolve) => {
    waitingFor.set(own.name, (marks) => resolve((own.marks = marks)));
    const script = document.head.appendChild(document.createElement("script"));
    Object.assign(script, { src: inFolder(module, "marks.js"), onerror: resolve }); // The grades are drawn without.
  });
  own.loading.then(draw);
};

hooks.shown = (module) => {
  const own = report.modules[module];
  // Only `elnet report` grades, so a correction that it has not seen gets no grade.
  const isUngraded = (cell) => isPending(cell) && (isCorrected(cell) || isUndone(cell));
  const grades = own.grades.map((grade, index) => (isUngraded({ module, index }) ? null : grade));
  return { ...own, person: { ...own.person, ...edits[module] }, grades };
};

hooks.onBuilt = (module) => {
  const label = Object.assign(document.createElement("label"), { className: "control reviewed" });
  const box = Object.assign(document.createElement("input"), { type: "checkbox" });
  box.onchange = () => {
    const cells = cellsOf(module).filter((cell) => !isCorrected(cell));
    relabel(module, Object.fromEntries(cells.map((cell) => [cell.index, box.checked ? labelOf(cell) : null])));
  };
  label.append(box, " Reviewed: every cell's label is right");
  sections[module].append(label);
};

hooks.onPainted = (module) => {
  const cells = cellsOf(module);
  const [pending, now] = [cells.filter(isPending), cells.filter((cell) => isDefect(labelOf(cell)))];
  sections[module].querySelector(".changes").textContent =
    pending.length ? `With ${pending.length} label(s) that the grade does not count yet: ${now.length} defective.` : "";
  sections[module].querySelector(".reviewed input").checked = cells.every(personsLabel);
};

hooks.onViewed = (cell) => {
  [...byId("viewer-labels").children].forEach((button, number) => {
    button.ariaPressed = labelOf(cell).includes(number);
  });
  byId("skip").hidden = !waiting.length;
};

hooks.onKey = ({ key, repeat }, cell) => {
  // A key that is held down would flip its kind to and fro.
  if (/^\d$/.test(key) && key < report.choices.length && !repeat) setLabel(cell, withChoice(cell, +key));
  else if (key === "Delete" || key === "Backspace") setLabel(cell, null);
  else if (key.toLowerCase() === "c") confirmLabel(cell);
  else if (key.toLowerCase() === "s" && viewer.open) showNext();
  else return false;
  return true;
};

function relabel(module, labels) {
  setLabels(module, labels);
  describeModule(module);
  redraw();
  showTally();
}

function setLabel(cell, label) {
  relabel(cell.module, { [cell.index]: label });
  if (viewer.open) showInViewer(cell);
}

function confirmLabel(cell) {
  setLabel(cell, labelOf(cell));
  if (viewer.open) showNext();
}

function showNext() {
  if (waiting.length) showInViewer(waiting.pop());
  else viewer.close();
}

function leastCertainCells() {
  const doubt = ({ module, index }) => {
    const beyond = report.modules[module].probability[index] - report.threshold;
    return Math.abs(beyond) / ((beyond > 0 ? 1 - report.threshold : report.threshold) || 1);
  };
  const cells = report.modules.flatMap((_, module) => (sections[module].hidden ? [] : cellsOf(module)));
  return cells.filter((cell) => !personsLabel(cell)).sort((one, other) => doubt(one) - doubt(other));
}

function showTally(notice = "") {
  const touched = report.modules.flatMap(({ person }, module) =>
    Object.keys({ ...person, ...edits[module] }).map((index) => ({ module, index })),
  );
  const counts = `${touched.filter(personsLabel).length} labelled, ${touched.filter(isCorrected).length} of them corrected.`;
  const caution = isStored ? "" : "This browser will not keep them, so save before closing.";
  byId("tally").textContent = [counts, caution, notice].filter(Boolean).join(" ");
}

report.choices.forEach((name, number) => {
  const button = document.createElement("button");
  button.textContent = `${number}: ${name}`;
  button.onclick = () => setLabel(viewed, withChoice(viewed, number));
  byId("viewer-labels").append(button, " ");
});
byId("undo").onclick = () => setLabel(viewed, null);
byId("confirm").onclick = () => confirmLabel(viewed);
byId("skip").onclick = showNext;
byId("doubts").onclick = () => {
  waiting = leastCertainCells().reverse();
  if (waiting.length) openViewer(waiting.pop());
};
viewer.addEventListener("close", () => viewer.open || (waiting = []));

byId("save").onclick = saveLabels;
byId("load").onclick = () => byId("file").click();
byId("file").onchange = async ({ target }) => {
  const [file] = target.files;
  const [found, taken] = loadLabels(new Uint8Array(await file.arrayBuffer()));
  target.value = "";
  sections.forEach((_, module) => describeModule(module));
  redraw();
  const strays = found > taken ? `; ${found - taken} fit no cell of these photos` : "";
  showTally(found ? `Loaded ${taken} from ${file.name}${strays}.` : `${file.name} holds no labels by a person.`);
};

const adopted = adoptEarlierCorrections();
showTally(adopted ? `${adopted} came from an earlier page, by the photos' names: check them.` : "");
