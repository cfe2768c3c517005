// Four handles on the photo, and a magnifier for the one that is being moved.

import { clamp } from "../parts/camera.js";
import { h } from "../parts/dom.js";
import { ARROWS } from "../parts/keys.js";
import { strokeClearly } from "../parts/stage.js";

const { fitCanvas } = globalThis.elnetDrawing;

const NAMES = ["Top left", "Top right", "Bottom right", "Bottom left"];
const MAGNIFICATION = 4;
// In pixels of the screen: an arrow key's step, and its step with Shift.
const [FINE, COARSE] = [1, 10];
// The frame may cut a module, so a corner may lie outside the photo, by this share of it.
const OVERHANG = 0.25;

export class Corners {
  #active = null;

  /** `corners()` gives the four as shares of the photo. `onMove(n, corner)` and `onEnd()` are told. */
  constructor(stage, { corners, onMove, onEnd }) {
    Object.assign(this, { stage, corners, onMove, onEnd });
    this.handles = NAMES.map((name, n) => this.#handle(name, n));
    this.magnifier = h("canvas.photo.magnifier", { hidden: true });
    stage.element.append(this.magnifier, ...this.handles);
  }

  #onStage(n) {
    const [{ left, top, width, height }, [x, y]] = [this.stage.view, this.corners()[n]];
    return [left + x * width, top + y * height];
  }

  #moveTo(n, point) {
    this.#active = n;
    this.onMove(n, this.stage.shareOf(point).map((share) => clamp(share, -OVERHANG, 1 + OVERHANG)));
  }

  #handle(name, n) {
    const handle = h("button.handle", { type: "button", "aria-label": `${name} corner`, hidden: true });
    const plus = ([x, y], [right, down], times = 1) => [x + right * times, y + down * times];
    handle.onpointerdown = (event) => {
      // The corner keeps its distance from the pointer, so that it does not jump under a finger.
      const offset = plus(this.#onStage(n), this.stage.pointOf(event), -1);
      handle.setPointerCapture(event.pointerId);
      handle.onpointermove = (move) => this.#moveTo(n, plus(this.stage.pointOf(move), offset));
    };
    handle.onlostpointercapture = handle.onblur = () => {
      if (this.#active === n) this.#active = null;
      handle.onpointermove = null;
      this.onEnd();
    };
    handle.onkeydown = (event) => {
      const direction = ARROWS[event.key.toLowerCase()];
      if (!direction) return;
      event.preventDefault();
      this.#moveTo(n, plus(this.#onStage(n), direction, event.shiftKey ? COARSE : FINE));
    };
    handle.onkeyup = () => this.onEnd();
    return handle;
  }

  paint() {
    for (const [n, handle] of this.handles.entries()) {
      const [x, y] = this.#onStage(n);
      handle.hidden = false;
      handle.style.translate = `${x}px ${y}px`;
    }
    this.magnifier.hidden = this.#active === null;
    if (this.#active !== null) this.#magnify(this.#active);
  }

  #magnify(n) {
    this.magnifier.classList.toggle("right", this.#onStage(n)[0] < this.stage.element.clientWidth / 2);
    const [{ context, view: own }, [x, y]] = [fitCanvas(this.magnifier), this.corners()[n]];
    const [width, height] = [this.stage.view.width * MAGNIFICATION, this.stage.view.height * MAGNIFICATION];
    const middle = own.width / 2;
    context.drawImage(this.stage.image, middle - x * width, middle - y * height, width, height);
    strokeClearly(context, new Path2D(`M0 ${middle}H${own.width}M${middle} 0V${own.height}`), "#5ff", 1);
  }
}
