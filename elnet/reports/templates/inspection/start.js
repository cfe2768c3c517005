report.choices.forEach((name, number) => {
  const button = document.createElement("button");
  button.textContent = `${number}: ${name}`;
  button.onclick = () => setLabel(viewed, withChoice(viewed, number));
  byId("viewer-labels").append(button, " ");
});
viewer.onkeydown = (event) => onKey(event, viewed);
viewer.onclose = () => focusCell(viewed);
byId("close").onclick = () => viewer.close();
byId("undo").onclick = () => setLabel(viewed, null);
byId("confirm").onclick = () => confirmLabel(viewed);
byId("skip").onclick = showNext;
byId("doubts").onclick = () => openViewer(leastCertainCells());

byId("save").onclick = saveLabels;
byId("load").onclick = () => byId("file").click();
byId("file").onchange = async ({ target }) => {
  const [file] = target.files;
  const [found, taken] = loadLabels(new Uint8Array(await file.arrayBuffer()));
  target.value = "";
  sections.forEach((_, module) => paintModule(module));
  const strays = found > taken ? `; ${found - taken} fit no cell of these photos` : "";
  showTally(found ? `Loaded ${taken} from ${file.name}${strays}.` : `${file.name} holds no labels by a person.`);
};

byId("search").oninput = byId("by-grade").onchange = byId("by-string").onchange = filterModules;
byId("order").onchange = sortModules;
addEventListener("click", ({ target }) => target.hash && clearFiltersFor(target));

byId("shading").onchange = ({ target }) => document.body.classList.toggle("unshaded", !target.checked);
for (const one of switches) {
  one.onchange = () => {
    for (const group of document.querySelectorAll(`[data-layer="${one.value}"]`)) group.classList.toggle("hidden", !one.checked);
  };
}
if (switches.length) {
  byId("outlines").onchange = ({ target }) => byId("viewer-cell").classList.toggle("bare", !target.checked);
}

const observer = new IntersectionObserver(
  (entries) => entries.forEach((entry) => entry.isIntersecting && buildModule(+entry.target.dataset.index)),
  { rootMargin: "1500px" },
);
const adopted = adoptEarlierCorrections();
sections.forEach((section) => observer.observe(section));
buildModule(0);
addEventListener("beforeprint", () => sections.forEach((_, module) => buildModule(module)));
showTally(adopted ? `${adopted} came from an earlier page, by the photos' names: check them.` : "");
