// A short message that goes away by itself. Whatever needs the user's action is an alert instead.

const SHOWN_MS = 5000;
let timer;

export function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => (element.textContent = ""), SHOWN_MS);
}
