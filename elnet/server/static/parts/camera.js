// Which part of a picture is in view. Stages that share a camera move together.

import { noteInAddress } from "./route.js";
import { Topic } from "./topic.js";

const [MIN_ZOOM, MAX_ZOOM] = [0.5, 64];
// Safari limits how often the address may change.
const NOTE_AFTER_MS = 200;

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

export class Camera extends Topic {
  /** `x` and `y` are the middle of the view, as shares of the picture. At zoom 1 all of it fits. */
  x = 0.5;
  y = 0.5;
  zoom = 1;

  /** Start where the address says, and keep the address up to date. */
  constructor({ at = "" }, signal) {
    super();
    const given = at.split("_").map(Number);
    if (given.length === 3 && given.every(Number.isFinite)) this.look(...given);
    let timer;
    const note = () => noteInAddress({ at: [this.x, this.y, this.zoom].map((value) => +value.toFixed(4)).join("_") });
    this.listen(() => {
      clearTimeout(timer);
      timer = setTimeout(() => signal.aborted || note(), NOTE_AFTER_MS);
    });
  }

  look(x, y, zoom = this.zoom) {
    Object.assign(this, { x: clamp(x, 0, 1), y: clamp(y, 0, 1), zoom: Camera.allowed(zoom) });
    this.tell();
  }

  static allowed = (zoom) => clamp(zoom, MIN_ZOOM, MAX_ZOOM);
  zoomBy = (factor) => this.look(this.x, this.y, this.zoom * factor);
  fit = () => this.look(0.5, 0.5, 1);
}
