// Printing draws every module at once, so the more there are, the coarser each must be.
const PRINT_RATIO = Math.min(2, 20 / Math.sqrt(sections.length));

viewer.onkeydown = (event) => onKey(event, viewed);
viewer.onclose = () => focusCell(viewed);
byId("close").onclick = () => viewer.close();
byId("outlines").onchange = drawViewed;

byId("search").oninput = byId("by-grade").onchange = byId("by-string").onchange = filterModules;
byId("order").onchange = sortModules;
addEventListener("click", ({ target }) => target.closest("a")?.hash && clearFiltersFor(target.closest("a")));

for (const one of [...switches, byId("shading")]) one.onchange = redraw;
addEventListener("resize", redraw);

const observer = new IntersectionObserver(
  (entries) => entries.forEach(({ isIntersecting, target }) => (isIntersecting ? showModule : releaseModule)(+target.dataset.index)),
  { rootMargin: "1500px" },
);
const observeAll = () => sections.forEach((section) => observer.observe(section));
observeAll();
showModule(0);

addEventListener("beforeprint", () => {
  observer.disconnect();
  sections.forEach((_, module) => showModule(module, PRINT_RATIO));
});
addEventListener("afterprint", observeAll);
