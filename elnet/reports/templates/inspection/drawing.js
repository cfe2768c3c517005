// Draws a module's grades and marks on a canvas, for the report's pages and for the workbench.
// It runs as a plain script and as an ES module. The PDF follows the same rules, in module_marks.py.
//
// A `view` is {left, top, width, height}: where the module's whole picture lies on the canvas.
// A `module` is its cells as the report packs them, and a `legend` is `Inspection.legend`.

globalThis.elnetDrawing = (() => {
  "use strict";

  // A map's paths have this many units to the cell's width, and to its height.
  const PATH_UNITS = 256;
  const [INK, WHITE, PERSON] = ["#1c2530", "#ffffff", "#0072b2"];
  // The labels for a defect with no better name, and for a cell that gives no light.
  const [UNNAMED, DEAD] = ["defective", "dead"];
  const HATCH_STEP = 8;
  // In pixels. A smaller cell has no room for a word.
  const MIN_TAGGED_SIDE = 24;

  const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

  /** Return where a cell lies on the canvas. Cells are counted from 0, row by row. */
  function cellBox(view, { rows, columns }, index) {
    const [[left, width], [top, height]] = [columns[index % columns.length], rows[Math.floor(index / columns.length)]];
    const [across, down] = [view.width / 100, view.height / 100];
    return { left: view.left + left * across, top: view.top + top * down, width: width * across, height: height * down };
  }

  /** Return the index of the cell at a point of the canvas, or -1 outside the picture. */
  function cellAt(view, { rows, columns }, x, y) {
    const [across, down] = [(100 * (x - view.left)) / view.width, (100 * (y - view.top)) / view.height];
    if (Math.min(across, down) < 0 || Math.max(across, down) > 100) return -1;
    const last = (spans, percent) => Math.max(0, spans.findLastIndex(([start]) => start <= percent));
    return last(rows, down) * columns.length + last(columns, across);
  }

  /** Return the names in a cell's label: a person's if there is one, or else the model's. */
  function labelNames(module, legend, index) {
    return (module.person[index] ?? module.predicted[index]).map((number) => legend.choices[number]);
  }

  const isDefect = (legend, names) => names.some((name) => name !== legend.sound && !legend.harmless.includes(name));

  /** Whether a person's label takes away a map's outline, or with no name a region's. */
  function isOverruled(module, legend, index, name) {
    if (!module.person[index]) return false;
    const names = labelNames(module, legend, index);
    if (!name) return !isDefect(legend, names);
    return !names.includes(name) && !(names.includes(UNNAMED) && !legend.harmless.includes(name));
  }

  /** Return the outlines that stand, bottom first: {index, name, colour, dashes} with a `path` or `points`. */
  function outlinesOf(module, legend, layers = legend.layers.filter((one) => !one.isDesign).map((one) => one.name)) {
    if (!module.marks) return [];
    const cells = [...module.predicted.keys()];
    // Backwards, so that the first class, which is usually cracks, lies on top.
    const mapped = [...legend.layers.entries()].reverse().flatMap(([number, { name, colour, dashes, isDesign }]) => {
      const paths = layers.includes(name) ? module.marks.paths[number] : {};
      return cells
        .map((index) => ({ index, name, colour, dashes, path: typeof paths === "string" ? paths : paths[index] }))
        .filter(({ index, path }) => path && (isDesign || !isOverruled(module, legend, index, name)));
    });
    const regions = module.marks.faults.map(([name, points]) => {
      const [x, y] = [0, 1].map((axis) => points.filter((_, n) => n % 2 === axis));
      const middle = (own) => clamp((Math.min(...own) + Math.max(...own)) / 2, 0, 100);
      const index = cellAt({ left: 0, top: 0, width: 100, height: 100 }, module, middle(x), middle(y));
      return { index, name, colour: legend.faults[name], dashes: "none", points };
    });
    return [...mapped, ...regions.filter(({ index }) => !isOverruled(module, legend, index))];
  }

  /** Return what to draw on a cell, apart from its outlines. */
  function cellStyle(module, legend, index) {
    const [names, grade] = [labelNames(module, legend, index), module.grades[index]];
    return {
      frame: grade > 0 ? legend.grades[grade][1] : isDefect(legend, names) ? WHITE : null,
      // A line inside the frame, by which a pale one shows on a bright cell and a deep one on a dark cell.
      lining: grade > 0 ? legend.grades[grade][2] : INK,
      isDead: names.includes(DEAD),
      tag: names.filter((name) => legend.byLight.includes(name)).join(", "),
      isLabelled: Boolean(module.person[index]),
      isNew: Boolean(module.new?.includes(index)),
    };
  }

  function stroke(context, path, colour, width) {
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.stroke(path);
  }

  function fill(context, path, colour) {
    context.fillStyle = colour;
    context.fill(path);
  }

  /** Stretch a path that is `units` wide and high over a box. Its line's width is not stretched. */
  function placed(text, { left, top, width, height }, units) {
    const path = new Path2D();
    path.addPath(new Path2D(text), new DOMMatrix([width / units, 0, 0, height / units, left, top]));
    return path;
  }

  function drawOutline(context, view, module, { index, colour, dashes, path, points }) {
    const box = cellBox(view, module, index);
    const line = path ? placed(path, box, PATH_UNITS) : placed(`M${points.join(" ")}z`, view, 100);
    const width = clamp(Math.max(box.width, box.height) / 70, 1, 2);
    context.setLineDash(dashes === "none" ? [] : dashes.split(" ").map(Number));
    if (width > 1) stroke(context, line, "#0006", width + 1); // For bright cells. It would muddy a thin line.
    stroke(context, line, colour, width);
    context.setLineDash([]);
  }

  function drawHatching(context, { left, top, width, height }) {
    context.save();
    context.clip(new Path2D(`M${left} ${top}h${width}v${height}h${-width}z`));
    const starts = Array.from({ length: (width + height) / HATCH_STEP + 1 }, (_, n) => left - height + n * HATCH_STEP);
    stroke(context, new Path2D(starts.map((x) => `M${x} ${top}l${height} ${height}`).join("")), "#fff7", 1);
    context.restore();
  }

  function drawFrame(context, { left, top, width, height }, colour, lining, thickness) {
    const inset = (by) => new Path2D(`M${left + by} ${top + by}h${width - 2 * by}v${height - 2 * by}h${2 * by - width}z`);
    stroke(context, inset(thickness), lining, thickness / 2);
    stroke(context, inset(thickness / 2), colour, thickness);
  }

  function drawTag(context, { left, top, width, height }, tag, inset) {
    const size = clamp(Math.min(width, height) / 4, 8, 13);
    Object.assign(context, { font: `${size}px system-ui, sans-serif`, textBaseline: "bottom", fillStyle: INK });
    const [x, y] = [left + inset, top + height - inset];
    const length = Math.min(context.measureText(tag).width, width - 2 * inset - 4);
    context.fillRect(x, y - size - 2, length + 4, size + 2);
    context.fillStyle = WHITE;
    context.fillText(tag, x + 2, y, length);
  }

  /** Draw a `cellStyle` in a `cellBox`. */
  function drawCell(context, box, { frame, lining = INK, isDead, tag, isLabelled, isNew }) {
    const side = Math.min(box.width, box.height);
    const [thickness, sign] = [clamp(side / 22, 1.5, 4), clamp(side / 6, 5, 16)];
    if (isDead) drawHatching(context, box);
    if (frame) drawFrame(context, box, frame, lining, thickness);
    if (tag && side >= MIN_TAGGED_SIDE) drawTag(context, box, tag, thickness + 1);
    if (isLabelled) {
      const corner = new Path2D(`M${box.left + box.width - sign} ${box.top}h${sign}v${sign}z`);
      fill(context, corner, PERSON);
      stroke(context, corner, WHITE, 1);
    }
    if (isNew) {
      const dot = new Path2D();
      dot.arc(box.left + sign, box.top + sign, sign / 2, 0, 2 * Math.PI);
      fill(context, dot, WHITE);
      stroke(context, dot, INK, sign / 5);
    }
  }

  /**
   * Draw over a module's picture. `layers` names the maps' classes to show, by default all but the
   * busbars; `outlines` and `cells` turn off the outlines, or the cells' frames and signs.
   */
  function drawModule(context, view, module, legend, { layers, outlines = true, cells = true } = {}) {
    context.save();
    context.lineJoin = "round";
    if (outlines) for (const one of outlinesOf(module, legend, layers)) drawOutline(context, view, module, one);
    context.lineJoin = "miter";
    for (const index of cells ? module.predicted.keys() : []) {
      drawCell(context, cellBox(view, module, index), cellStyle(module, legend, index));
    }
    context.restore();
  }

  /** Clear a canvas and give it the screen's resolution. Its context then takes CSS pixels. */
  function fitCanvas(canvas, ratio = devicePixelRatio) {
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
    const context = canvas.getContext("2d");
    context.scale(ratio, ratio);
    return { context, view: { left: 0, top: 0, width, height } };
  }

  return { cellAt, cellBox, cellStyle, drawCell, drawModule, fitCanvas, labelNames, outlinesOf };
})();
