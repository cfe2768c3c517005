// Zoom, brightness and contrast, for any stage.

import { button, h } from "./dom.js";
import { ofThisTab } from "./memory.js";

const ZOOM_STEP = 1.5;
// The sliders count doublings, so that their middle leaves the picture as it is.
const DOUBLINGS = 2;

export function zoomKeys(camera) {
  const closer = () => camera.zoomBy(ZOOM_STEP);
  return { "+": closer, "=": closer, "-": () => camera.zoomBy(1 / ZOOM_STEP), f: camera.fit };
}

/** Return the controls. They set `--light`, which the photos inside `surface` use as their filter. */
export function pictureControls(camera, surface) {
  const light = ofThisTab.get("light", {});
  const sliders = Object.entries({ brightness: "Brightness", contrast: "Contrast" }).map(([name, label]) => {
    const range = { type: "range", min: -DOUBLINGS, max: DOUBLINGS, step: 0.05, value: light[name] ?? 0 };
    return h("input", { ...range, name, "aria-label": label, oninput: () => apply() });
  });
  const reset = button("Reset", () => {
    for (const slider of sliders) slider.value = 0;
    apply();
  });
  function apply() {
    surface.style.setProperty("--light", sliders.map(({ name, value }) => `${name}(${2 ** value})`).join(" "));
    ofThisTab.set("light", Object.fromEntries(sliders.map(({ name, value }) => [name, value])));
    reset.disabled = sliders.every(({ value }) => !+value);
  }
  apply();
  const keys = zoomKeys(camera);
  return [
    h(
      "div.joined",
      button("−", keys["-"], { "aria-label": "Zoom out", title: "Zoom out (−)" }),
      button("+", keys["+"], { "aria-label": "Zoom in", title: "Zoom in (+)" }),
      button("Fit", keys.f, { key: "F" }),
    ),
    h("div.light", sliders.map((slider) => h("label.slider", slider.ariaLabel, slider)), reset),
  ];
}
