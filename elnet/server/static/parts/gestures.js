// Mouse, wheel, pen and fingers on a stage, turned into zooming, panning, taps and strokes.

// In pixels. A pointer that moves less has tapped.
const TAP_SLACK = 6;
// Wheel units that zoom by a factor of e. A touchpad's pinch comes as small steps with Ctrl.
const [WHEEL_STEP, PINCH_STEP, UNITS_A_LINE] = [500, 100, 33];

const middle = (points) => [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
const distance = ([x, y], [otherX, otherY]) => Math.hypot(x - otherX, y - otherY);

/**
 * Two fingers, and any button but the first, always move the picture. One pointer does too, unless
 * `startStroke(point)` returns a stroke: {move(point), end(), cancel()}. Points are in pixels.
 */
export function followGestures(stage, { tap, hover, startStroke } = {}) {
  const { element } = stage;
  const pointers = new Map();
  let [stroke, tapStart] = [null, null];

  element.onpointerdown = (event) => {
    if (event.target.closest("button")) return;
    if (stroke?.isPen && event.pointerType === "touch") return; // The hand that holds the pen.
    const point = stage.pointOf(event);
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, point);
    stroke?.cancel();
    const isFirst = pointers.size === 1 && event.button === 0;
    stroke = (isFirst && !event.shiftKey && startStroke?.(point)) || null;
    if (stroke) stroke.isPen = event.pointerType === "pen";
    tapStart = isFirst && !stroke ? point : null;
  };

  element.onpointermove = (event) => {
    const point = stage.pointOf(event);
    if (event.pointerType !== "touch") hover?.(point);
    if (!pointers.has(event.pointerId)) return;
    if (stroke) return stroke.move(point);
    if (tapStart && distance(point, tapStart) < TAP_SLACK) return;
    tapStart = null;
    const before = [...pointers.values()];
    const after = [...pointers.set(event.pointerId, point).values()];
    const factor = after.length > 1 ? distance(...after) / (distance(...before) || 1) : 1;
    stage.move(middle(before), middle(after), factor);
  };

  element.onpointerup = element.onpointercancel = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    if (event.type === "pointercancel") stroke?.cancel();
    else if (stroke) stroke.end();
    else if (tapStart) tap?.(tapStart);
    [stroke, tapStart] = [null, null];
  };

  element.onpointerleave = () => hover?.(null);
  element.oncontextmenu = (event) => event.preventDefault();

  const onWheel = (event) => {
    event.preventDefault();
    const [point, units] = [stage.pointOf(event), event.deltaY * (event.deltaMode ? UNITS_A_LINE : 1)];
    stage.move(point, point, Math.exp(-units / (event.ctrlKey ? PINCH_STEP : WHEEL_STEP)));
  };
  element.addEventListener("wheel", onWheel, { passive: false });
}
