// The report's data. A cell is {module, index}, and a label is a list of numbers of report.choices.

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);

// A page that does more than show the report replaces these.
const hooks = {
  shown: (module) => report.modules[module],
  fullPicture: (module) => pictureOf(module),
  withMarks: (module, draw) => draw(),
  onBuilt(module) {},
  onPainted(module) {},
  onViewed(cell) {},
  onKey: (event, cell) => false,
};

const cellsOf = (module) => report.modules[module].probability.map((_, index) => ({ module, index }));
const predictionOf = ({ module, index }) => report.modules[module].predicted[index];
const namesOf = (label) => label.map((number) => report.choices[number]);
const isDefect = (label) => namesOf(label).some((name) => name !== report.sound && !report.harmless.includes(name));

function place({ module, index }) {
  const width = report.modules[module].columns.length;
  return { row: Math.floor(index / width) + 1, col: (index % width) + 1 };
}

/** Say what is known of a cell of a module as it is shown. */
function describe({ probability, predicted, person, grades, marks, light, cost }, index) {
  const named = (label) => namesOf(label).join(", ") || "no defect";
  const measures = marks?.findings[index];
  const model = `The model: ${named(predicted[index])}, defect probability ${probability[index].toFixed(2)}`;
  const byPerson = person[index] && `A person: ${named(person[index])}`;
  const grade = grades[index] in report.grades && `Grade: ${report.grades[grades[index]][0]}`;
  const share = cost[index] ? `, costing ${(cost[index] / 100).toFixed(2)} % of the module's power` : "";
  const lit = light.length && `Light: ${light[index]} % of a sound cell's${share}`;
  return `${[model + (measures ? `; ${measures}` : ""), lit, byPerson, grade].filter(Boolean).join(". ")}.`;
}
