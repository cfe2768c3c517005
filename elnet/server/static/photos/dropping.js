// Photos and folders that are dropped anywhere on the page.

import { naturally } from "../parts/words.js";
import { addFiles } from "./uploads.js";

async function filesIn(entry) {
  const path = entry.fullPath.slice(1);
  try {
    if (entry.isFile) return [{ path, file: await new Promise((...ends) => entry.file(...ends)) }];
    const [reader, files] = [entry.createReader(), []];
    // A reader gives a large folder in parts.
    for (let part; (part = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
      files.push(...(await Promise.all(part.map(filesIn))).flat());
    }
    return files;
  } catch {
    return [{ path, file: null }];
  }
}

function filesOf(item) {
  const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
  return entry?.isDirectory ? filesIn(entry) : [{ path: file.name, file }];
}

export function acceptDrops() {
  const hasFiles = ({ dataTransfer }) => dataTransfer.types.includes("Files");
  const highlight = (isOn) => document.body.classList.toggle("dropping", isOn);
  // A preview that is dragged by accident would come back as a new photo.
  addEventListener("dragstart", (event) => event.preventDefault());
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || highlight(false));
  addEventListener("drop", async (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    highlight(false);
    const found = await Promise.all([...event.dataTransfer.items].filter(({ kind }) => kind === "file").map(filesOf));
    addFiles(found.flat().sort((one, other) => naturally(one.path, other.path)));
  });
}
