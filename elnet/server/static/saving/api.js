// Calls to the server.

const NO_ANSWER = 0;
const [UNAUTHORIZED, TOO_MANY, UNAVAILABLE] = [401, 429, 503];

export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
    this.isLockedOut = status === UNAUTHORIZED;
    /** Whether the same request may succeed later. */
    this.isPassing = [NO_ANSWER, UNAUTHORIZED, TOO_MANY, UNAVAILABLE].includes(status);
  }
}

/** A template tag that makes a route, as in api`modules/${name}`, and encodes its values. */
export const api = (parts, ...values) => `/api/${String.raw({ raw: parts }, ...values.map(encodeURIComponent))}`;

/** Send JSON or a FormData, and return the JSON that comes back. Throws an `ApiError`. */
export async function call(method, url, body, signal) {
  const json = body && !(body instanceof FormData);
  const content = json ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { body };
  let [response, text] = [null, ""];
  try {
    response = await fetch(url, { method, signal, ...content });
    text = await response.text();
  } catch {
    throw new ApiError(NO_ANSWER, "the server does not answer");
  }
  if (response.ok) return JSON.parse(text);
  const detail = response.headers.get("Content-Type")?.includes("json") && JSON.parse(text).detail;
  const unexplained = `the server answered with error ${response.status}; its terminal may say why`;
  throw new ApiError(response.status, typeof detail === "string" ? detail : unexplained);
}

export function sendFile(url, name, file, { path = file.name, signal } = {}) {
  const form = new FormData();
  form.append(name, file, path);
  return call("POST", url, form, signal);
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
