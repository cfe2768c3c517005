// The address holds the view, as in #/module/NAME?cell=12, so that reloading returns to it.

export function currentRoute() {
  const [path, query] = location.hash.split("?");
  const [, view = "", name = ""] = path.split("/");
  const options = Object.fromEntries(new URLSearchParams(query));
  try {
    return { view, name: decodeURIComponent(name), options };
  } catch {
    return { view, name, options };
  }
}

export function linkTo(view, name = "", options = {}) {
  const query = String(new URLSearchParams(Object.entries(options).filter(([, value]) => value || value === 0)));
  return `#/${view}${name && `/${encodeURIComponent(name)}`}${query && `?${query}`}`;
}

export function go(...target) {
  location.hash = linkTo(...target);
}

/** Note options in the address without showing the view anew. An empty value removes one. */
export function noteInAddress(options) {
  const route = currentRoute();
  history.replaceState(null, "", linkTo(route.view, route.name, { ...route.options, ...options }));
}
