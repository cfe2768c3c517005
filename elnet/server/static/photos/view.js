// Choosing the model, and adding photos.

import { busy, fillFor, h, picker } from "../parts/dom.js";
import { api, call } from "../saving/api.js";
import { live } from "../saving/live.js";
import { addFiles, chooseModel, chosenModel } from "./uploads.js";

function modelChoice({ id, name, terms, draws_masks, is_default }) {
  const checked = chosenModel() ? chosenModel() === id : is_default;
  const gives = draws_masks ? "Marks each defect within its cell." : "Judges whole cells, and draws no marks.";
  return h(
    "label.card.choice",
    h("input", { type: "radio", name: "model", value: id, checked, onchange: () => chooseModel(id) }),
    h("span", h("span", h("strong", id), ` · ${gives}`), h("span.muted", name), h("small", `Terms: ${terms}`)),
  );
}

function modelInUse({ id, name, licence }) {
  return [
    h("div.card", h("strong", id ?? "Your own model"), h("p.muted", name), licence && h("small", `Terms: ${licence}`)),
    h("p.muted", "A folder keeps its model, so that its grades can be compared. For another model, serve a new folder."),
  ];
}

export function photosView(_, signal) {
  const choice = h("div.choices", busy("Loading the models…"));
  let models;
  async function show() {
    models ??= await call("GET", api`models`).catch(() => undefined); // The next poll tries again.
    const { model } = live.state;
    if (models) fillFor(choice, model, () => (model ? modelInUse(model) : models.map(modelChoice)));
  }
  live.listen(show, signal);
  show();

  const add = (files) => addFiles(files.map((file) => ({ file, path: file.webkitRelativePath || file.name })));
  return h(
    "div.page",
    h("h1", live.state.modules ? "Add photos" : "Start an inspection"),
    h("fieldset", h("legend", "Model"), choice),
    h(
      "div.drop",
      h("h2", "Drop photos or a folder here"),
      h("p.muted", "JPEG, PNG, TIFF, BMP, WebP or camera RAW. A photo may show one module or several."),
      h(
        "div.actions",
        picker("Choose photos", add, { kind: "primary", multiple: true, name: "photos" }),
        picker("Choose a folder", add, { webkitdirectory: true, name: "folder" }),
      ),
    ),
    h("p.muted", `The photos are copied into the folder “${live.state.folder}”. Nothing is sent to the internet.`),
  );
}
