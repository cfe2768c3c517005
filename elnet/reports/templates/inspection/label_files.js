// labels.csv, which `elnet report --labels` and training read.

function csvField(value) {
  const text = String(value).replace(/^'*[=+\-@\t\r]/, "'$&"); // Or a spreadsheet would run it.
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Where the page is now. It holds no path itself, as it may be sent to a client. */
function reportFolder() {
  if (location.protocol !== "file:") return ".";
  const folder = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "");
  return location.host ? `//${location.host}${folder}` : folder.replace(/^\/([A-Za-z]:)/, "$1");
}

function labelFields(label) {
  if (report.kind === "multilabel") return report.classes.map((_, n) => Number(label.includes(n)));
  if (report.kind === "multiclass") return [report.classes[label[0]]];
  return [Number(isDefect(label))];
}

function saveLabels() {
  const targets = report.kind === "multilabel" ? report.classes : ["label"];
  // The folder keeps a label until a file says that it was undone.
  const hasUndone = report.modules.some((_, module) => cellsOf(module).some(isUndone));
  const lines = [["image", "module", ...targets, "labelled_by", ...(isOpenQuestion ? ["defects"] : []), "module_key"]];
  if (hasUndone) lines[0].push("review");
  const folder = reportFolder();
  report.modules.forEach(({ group, key }, module) => {
    const cells = cellsOf(module);
    if (byId("scope").value === "corrected" && !cells.some((cell) => personsLabel(cell) || isUndone(cell))) return;
    for (const cell of cells) {
      // A label from the time of another model may be none of this one's classes. The folder keeps it.
      const isOwn = personsLabel(cell) && (report.kind !== "multiclass" || labelOf(cell).length);
      const [label, source] = isOwn ? [labelOf(cell), "person"] : [predictionOf(cell), "model"];
      const kinds = isOpenQuestion ? [namesOf(label).filter((name) => name !== report.sound).join("|")] : [];
      lines.push([`${folder}/${cellFile(cell)}`, group, ...labelFields(label), source, ...kinds, key]);
      if (hasUndone) lines.at(-1).push(isUndone(cell) ? "undone" : "");
    }
  });
  const text = lines.map((fields) => fields.map(csvField).join(",") + "\r\n").join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  link.download = "labels.csv";
  link.click();
}

/** Read rows by their headers. A spreadsheet may have saved the file again, in its own way. */
function parseCsv(bytes) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2)] ?? "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  const separator = text.match(/([,;\t])"?labelled_by/i)?.[1] ?? ",";
  const field = new RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))(${separator}|\\r?\\n|\\r|$)`, "g");
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(field)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).trim().replace(/^'(?='*[=+\-@])/, ""));
    if (end !== separator) rows.push([]);
  }
  const start = rows.findIndex((row) => row.some((name) => name.toLowerCase() === "labelled_by"));
  const named = (row) => Object.fromEntries(rows[start].map((name, n) => [name.toLowerCase(), row[n] ?? ""]));
  return start < 0 ? [] : rows.slice(start + 1).map(named);
}

function labelIn(row) {
  const numberOf = (name) => report.choices.findIndex((one) => one.toLowerCase() === name.trim().toLowerCase());
  if (report.kind === "multilabel") {
    return report.classes.flatMap((name, number) => (row[name.toLowerCase()] === "1" ? [number] : []));
  }
  if (!/^[01]$/.test(row.label ?? "") || !isOpenQuestion) return numberOf(row.label ?? "") < 0 ? null : [numberOf(row.label)];
  const kinds = (row.defects ?? "").split("|").map(numberOf).filter((number) => number > 0);
  return kinds.length && isDefect(kinds) === (row.label === "1") ? kinds : [Number(row.label)];
}

/** Return how many of a person's labels a file has, and how many are of this report's photos. */
function loadLabels(bytes) {
  const isPersons = (row) => row.labelled_by.toLowerCase() === "person";
  const rows = parseCsv(bytes).filter((row) => isPersons(row) || row.review?.toLowerCase() === "undone");
  const [byKey, byName] = ["key", "name"].map((field) => new Map(report.modules.map((one, n) => [one[field], n])));
  const labels = report.modules.map(() => ({}));
  let taken = 0;
  for (const row of rows) {
    const [, name, down, across] = row.image?.match(/([^/\\]+)_r(\d+)_c(\d+)\.\w+$/) ?? [];
    const [module, label] = [row.module_key ? byKey.get(row.module_key) : byName.get(name), labelIn(row)];
    const { rows: spans = [], columns = [] } = report.modules[module] ?? {};
    if (!(label && down <= spans.length && across <= columns.length)) continue;
    labels[module][(down - 1) * columns.length + (across - 1)] = isPersons(row) ? label : null;
    taken += 1;
  }
  labels.forEach((own, module) => Object.keys(own).length && setLabels(module, own));
  return [rows.length, taken];
}
