// Starts the workbench, and shows the view that the address names.

import { gridView } from "./grid/view.js";
import { moduleView, reviewView } from "./module/view.js";
import { emptyState, fill } from "./parts/dom.js";
import { currentRoute } from "./parts/route.js";
import { acceptDrops } from "./photos/dropping.js";
import { startProgress } from "./photos/progress.js";
import { photosView } from "./photos/view.js";
import { reportView } from "./report/view.js";
import { live, startPolling } from "./saving/live.js";
import { startOutbox } from "./saving/outbox.js";
import { startAlerts } from "./shell/alerts.js";
import { startBar } from "./shell/bar.js";
import { criteriaView } from "./site/criteria.js";
import { tableView } from "./site/table.js";
import { siteView } from "./site/view.js";

// Each takes the route, and a signal that ends its listeners, and returns its element.
const VIEWS = {
  photos: photosView,
  site: siteView,
  table: tableView,
  criteria: criteriaView,
  report: reportView,
  review: reviewView,
  module: moduleView,
  grid: gridView,
};

let shown = new AbortController();

function show() {
  shown.abort();
  shown = new AbortController();
  const route = currentRoute();
  if (!Object.hasOwn(VIEWS, route.view)) return location.replace(live.state.modules ? "#/site" : "#/photos");
  document.title = `${route.name || route.view} · ${live.state.folder} · elnet`;
  fill(document.getElementById("view"), VIEWS[route.view](route, shown.signal));
}

fill(document.getElementById("view"), emptyState("Opening the inspection…"));
startAlerts(document.getElementById("alerts"));
await startPolling();
startOutbox();
startBar(document.getElementById("bar"));
startProgress(document.getElementById("progress"));
acceptDrops();
addEventListener("hashchange", show);
show();
