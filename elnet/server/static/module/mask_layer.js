// The cells' masks, filled, with the strokes that the server has not drawn into them yet.

const { cellBox } = globalThis.elnetDrawing;

// The photo shows through a mask.
const OPACITY = 0.6;

export class MaskLayer {
  #images = new Map();
  #canvas = document.createElement("canvas");
  #wanted = "";
  // Strokes stay until the masks that hold them have loaded, or they would blink.
  #strokes = [];
  #isLoading = false;

  constructor(module, onLoad) {
    Object.assign(this, { module, onLoad });
  }

  /** Load the masks of the cells that have marks, and have come into view. */
  async #load(view, { clientWidth, clientHeight }) {
    const { cells, drawing } = this.module.stored;
    const isInView = ({ left, top, width, height }) => left < clientWidth && top < clientHeight && left + width > 0 && top + height > 0;
    const isWanted = ({ index, kinds }) => kinds.length > 0 && (this.#images.has(index) || isInView(cellBox(view, drawing, index)));
    const urls = cells.map((cell) => (isWanted(cell) ? cell.mask : null));
    if (String(urls) === this.#wanted) return;
    [this.#wanted, this.#isLoading] = [String(urls), true];
    const loaded = async (url, index) => {
      if (!url || this.#images.get(index)?.getAttribute("src") === url) return [index, url && this.#images.get(index)];
      const image = Object.assign(new Image(), { src: url });
      return [index, await image.decode().then(() => image, () => null)];
    };
    const images = await Promise.all(urls.map(loaded));
    if (String(urls) !== this.#wanted) return;
    [this.#images, this.#isLoading] = [new Map(images.filter(([, image]) => image)), false];
    this.onLoad();
  }

  paint(target, view, current) {
    this.#load(view, target.canvas);
    const { stored, unsentStrokes } = this.module;
    this.#strokes = [...new Set([...(this.#isLoading ? this.#strokes : []), ...unsentStrokes])];
    const { width, height } = target.canvas;
    const context = Object.assign(this.#canvas, { width, height }).getContext("2d");
    context.setTransform(target.getTransform());
    for (const [index, image] of this.#images) {
      const box = cellBox(view, stored.drawing, index);
      context.drawImage(image, box.left, box.top, box.width, box.height);
    }
    for (const stroke of [...this.#strokes, current].filter(Boolean)) this.#paintStroke(context, view, stroke);
    target.save();
    target.resetTransform();
    target.globalAlpha = OPACITY;
    target.drawImage(this.#canvas, 0, 0);
    target.restore();
  }

  #paintStroke(context, view, { kind, points, width, fill }) {
    const colour = this.module.stored.legend.layers.find(({ name }) => name === kind)?.colour ?? "#000";
    const placed = points.map(([x, y]) => [view.left + (x * view.width) / 100, view.top + (y * view.height) / 100]);
    const path = new Path2D(`M${placed[0]}L${placed.join(" ")}${fill ? "z" : ""}`);
    Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineCap: "round", lineJoin: "round" });
    context.globalCompositeOperation = kind ? "source-over" : "destination-out";
    context.lineWidth = (width * view.width) / 100;
    context.stroke(path);
    if (fill) context.fill(path);
  }
}
