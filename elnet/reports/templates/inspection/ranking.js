// Searching, filtering and sorting, of the table and of the pictures alike.

const rankingBody = byId("ranking").tBodies[0];
// A module that was not judged has a picture and no row.
const rankingRows = [...rankingBody.rows];
const inOrder = new Intl.Collator(undefined, { numeric: true }).compare;
const ORDERS = {
  rank: () => 0,
  loss: (one, other) => other.loss - one.loss,
  defective: (one, other) => other.defective - one.defective,
  name: (one, other) => inOrder(one.title, other.title),
  place: (one, other) => inOrder(one.string, other.string) || inOrder(one.position, other.position),
};

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const searchable = sections.map((section) => folded(section.textContent));

function filterModules() {
  const words = folded(byId("search").value).split(/\s+/);
  const [grade, string] = [byId("by-grade").value, byId("by-string").value];
  let count = 0;
  report.modules.forEach((own, module) => {
    const isChosen = (!grade || own.grade === grade) && (!string || own.string === string);
    const isHidden = !(isChosen && words.every((word) => searchable[module].includes(word)));
    for (const element of [sections[module], rankingRows[module]]) element?.toggleAttribute("hidden", isHidden);
    count += !isHidden;
  });
  byId("matches").textContent = count < sections.length ? `${count} of ${sections.length}` : "";
}

function sortModules() {
  const compare = ORDERS[byId("order").value];
  const order = [...rankingRows.keys()].sort((a, b) => compare(report.modules[a], report.modules[b]));
  rankingBody.append(...order.map((module) => rankingRows[module]));
  byId("modules").prepend(...order.map((module) => sections[module]));
}

function clearFiltersFor(link) {
  if (!document.querySelector(link.hash)?.hidden) return;
  for (const id of ["search", "by-grade", "by-string"]) byId(id).value = "";
  filterModules();
}
