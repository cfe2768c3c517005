// A picture seen through a camera, with a second canvas over it for marks.

import "/static/drawing.js";
import { Camera } from "./camera.js";
import { busy, button, fill, h } from "./dom.js";

const { fitCanvas } = globalThis.elnetDrawing;

// In pixels, around a picture that fits.
const MARGIN = 20;
// Past this magnification pixels are shown as squares, so that smoothing invents no detail.
const SMOOTH_UP_TO = 6;

export class Stage {
  image = null;
  #url = null;
  #turns = 0;
  #isDue = false;

  /** `paint(context, view)` draws the marks. A view is where the whole picture lies, in pixels. */
  constructor({ camera, label, paint, signal }) {
    Object.assign(this, { camera, paint });
    this.photo = h("canvas.photo", { role: "img", "aria-label": label });
    this.marks = h("canvas.marks", { "aria-hidden": true });
    this.message = h("div.stage-message");
    this.element = h("div.stage", { tabIndex: -1 }, this.photo, this.marks, this.message);
    const observer = new ResizeObserver(() => this.#draw());
    observer.observe(this.element);
    signal.addEventListener("abort", () => observer.disconnect());
    camera.listen(() => this.redraw(), signal);
  }

  /** Show a picture, turned anticlockwise by so many quarters. */
  async load(url, turns = 0) {
    if (url === this.#url && turns === this.#turns) return;
    [this.#url, this.#turns] = [url, turns];
    fill(this.message, busy("Loading the picture…"));
    const image = Object.assign(new Image(), { src: url });
    await new Promise((resolve) => (image.onload = image.onerror = resolve));
    if (url !== this.#url) return;
    this.image = image.naturalWidth ? image : null;
    if (!this.image) this.#url = null;
    const again = button("Try again", () => this.load(url, turns));
    fill(this.message, !this.image && [h("p", "The picture could not be loaded."), again]);
    this.redraw();
  }

  get view() {
    const { clientWidth: across, clientHeight: down } = this.element;
    const sides = [this.image?.naturalWidth ?? 1, this.image?.naturalHeight ?? 1];
    const [wide, high] = this.#turns % 2 ? sides.reverse() : sides;
    const scale = this.camera.zoom * Math.max(1e-3, Math.min((across - 2 * MARGIN) / wide, (down - 2 * MARGIN) / high));
    const [width, height] = [wide * scale, high * scale];
    return { left: across / 2 - this.camera.x * width, top: down / 2 - this.camera.y * height, width, height };
  }

  pointOf({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  /** Return where a point of the stage lies on the picture, as shares of its width and height. */
  shareOf([x, y]) {
    const { left, top, width, height } = this.view;
    return [(x - left) / width, (y - top) / height];
  }

  /** Zoom by a factor, and bring what lay under one point of the stage under another. */
  move(from, [toX, toY], factor) {
    const [[x, y], { width, height }] = [this.shareOf(from), this.view];
    const zoom = Camera.allowed(this.camera.zoom * factor);
    const grown = zoom / this.camera.zoom;
    const [right, down] = [toX - this.element.clientWidth / 2, toY - this.element.clientHeight / 2];
    this.camera.look(x - right / (width * grown), y - down / (height * grown), zoom);
  }

  redraw() {
    if (!this.#isDue) requestAnimationFrame(() => this.#draw());
    this.#isDue = true;
  }

  #draw() {
    this.#isDue = false;
    const [{ context }, marks, { view, image }] = [fitCanvas(this.photo), fitCanvas(this.marks), this];
    if (!image || !this.marks.width || !this.marks.height) return;
    const [width, height] = this.#turns % 2 ? [view.height, view.width] : [view.width, view.height];
    context.imageSmoothingEnabled = width / image.naturalWidth < SMOOTH_UP_TO;
    context.imageSmoothingQuality = "high";
    context.translate(view.left + view.width / 2, view.top + view.height / 2);
    context.rotate((-this.#turns * Math.PI) / 2);
    context.drawImage(image, -width / 2, -height / 2, width, height);
    this.paint?.(marks.context, view);
  }
}

/** Stroke a path with a dark edge, so that it shows on bright and on dark cells. */
export function strokeClearly(context, path, colour, width) {
  for (const [strokeStyle, lineWidth] of [["#000a", width + 2], [colour, width]]) {
    Object.assign(context, { strokeStyle, lineWidth }).stroke(path);
  }
}
