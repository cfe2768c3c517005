// The report's heading, and the one button that makes its three files.

import { busy, button, emptyState, field, fill, fillFor, h, picker } from "../parts/dom.js";
import { api, call, sendFile } from "../saving/api.js";
import { follow, live, refresh } from "../saving/live.js";
import { outbox, refused, save, settled } from "../saving/outbox.js";
import { noModules } from "../site/view.js";

const [REPORT, LOGO] = [api`report`, api`report/logo`];
const HEADING = { title: "Title", number: "Report number", client: "Client", operator: "Inspector", date: "Date", remarks: "Remarks" };
const FILES = {
  pdf: ["PDF", "To print and sign"],
  xlsx: ["Workbook", "Every module and cell, for a spreadsheet"],
  html: ["Page for the client", "One file that opens in any browser"],
};

function fileCard({ name, url, is_current }) {
  const [title, use] = FILES[name.split(".").at(-1)];
  const about = is_current ? h("span.muted", use) : h("span.warned", "Out of date: make the report again");
  return h("a.card.file", { href: url, download: name }, h("span", h("strong", title), about), h("span.link", name));
}

function headingField([name, label]) {
  const control = h(name === "remarks" ? "textarea" : "input", { name, autocomplete: "off" });
  control.oninput = () => (control.dataset.typed = true);
  control.onblur = () => {
    if (!control.dataset.typed) return;
    delete control.dataset.typed;
    save({ method: "PATCH", url: REPORT, body: { heading: { [name]: control.value } }, what: `the report's ${label.toLowerCase()}` });
  };
  return field(label, control);
}

export function reportView(_, signal) {
  let report = null;
  const [form, logo] = [h("div.heading", Object.entries(HEADING).map(headingField)), h("div.actions")];
  const [files, status] = [h("div.files"), h("p", { role: "status" })];
  const make = button("Make the report", () => attempt("Making the report…", "No report was made", makeFiles), { kind: "primary" });
  const content = h("div.page.report", h("h1", "Report"), h("div", form, logo), h("div.making", make, status, files));
  const element = h("div.whole", emptyState(busy("Opening the report…")));

  function makeFiles() {
    if (refused().length) throw new Error("some changes are not saved; try them again or discard them first");
    return call("POST", REPORT, { heading: {} });
  }

  async function attempt(doing, failure, action) {
    make.disabled = true;
    fill(status, busy(doing));
    try {
      await settled();
      take(await action());
      fill(status);
    } catch ({ message }) {
      fill(status, h("span.problem", `${failure}: ${message}`));
    }
    make.disabled = false;
    await refresh();
  }

  function logoControls() {
    const change = (action) => attempt("Changing the logo…", "The logo is unchanged", action);
    const send = ([file]) => change(() => sendFile(LOGO, "logo", file));
    return [
      report.logo && h("img.logo", { src: report.logo_picture, alt: "The report's logo" }),
      picker(report.logo ? "Change the logo…" : "Add a logo…", send, { accept: "image/png,image/jpeg", name: "logo" }),
      report.logo ? button("Remove the logo", () => change(() => call("DELETE", LOGO))) : h("span.muted", "PNG or JPEG"),
    ];
  }

  function show() {
    if (!report) return;
    fillFor(element, live.state.modules > 0, () => (live.state.modules ? content : noModules()));
    const edits = outbox.changes.filter(({ url }) => url === REPORT).map(({ body }) => body.heading);
    const heading = Object.assign({}, report.heading, ...edits);
    for (const control of form.querySelectorAll("[name]:not([data-typed])")) {
      if (control.value !== (heading[control.name] ?? "")) control.value = heading[control.name] ?? "";
    }
    fillFor(logo, [report.logo_picture], logoControls);
    const isMade = report.files.length > 1; // Every inspection has its workbook.
    const hint = h("p.muted", "This makes a PDF to sign, a workbook, and a page for your client.");
    fillFor(files, report.files, () => (isMade ? report.files.map(fileCard) : hint));
  }

  const onError = ({ message }) => fillFor(element, message, () => emptyState("The report cannot be shown", message));
  const onAnswer = (answer) => {
    report = answer;
    show();
  };
  const take = follow(REPORT, { onAnswer, onError, signal });
  outbox.listen((saved) => (saved?.change.url === REPORT ? take(saved.answer) : show()), signal);
  return element;
}
