// Every page works without this script. It keeps the parts marked data-live up
// to date, and adds the buttons that only a script can work.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const words = document.body.dataset;

// The server makes a repeated write harmless. This only spares the second request.
addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.hasAttribute("aria-busy")) event.preventDefault();
  form.setAttribute("aria-busy", "true");
});
addEventListener("pageshow", () => all("form[aria-busy]").forEach((form) => form.removeAttribute("aria-busy")));

for (const button of all("[data-print]")) {
  button.hidden = false;
  button.onclick = () => print();
}

for (const button of navigator.clipboard ? all("[data-copy]") : []) {
  const label = button.textContent;
  button.hidden = false;
  button.onclick = async () => {
    button.textContent = await navigator.clipboard.writeText(button.dataset.copy).then(() => words.copied, () => words.notCopied);
    setTimeout(() => (button.textContent = label), 1500);
  };
}

for (const chip of all("[data-fill]")) {
  chip.onclick = (event) => {
    event.preventDefault();
    const fields = chip.closest("form").elements;
    fields.to.value = chip.dataset.fill;
    fields.amount.focus();
  };
}

// A notice is said once, not again at each reload.
const address = new URL(location);
if (address.searchParams.has("done")) {
  address.searchParams.delete("done");
  address.searchParams.delete("count");
  history.replaceState(null, "", address);
}

// identify names a control by what it does, so that it can be found in a newer page.
function identify(element) {
  const form = element.form ?? element.closest("details")?.querySelector("form");
  const fields = form ? form.action + new URLSearchParams(new FormData(form)) : element.textContent;
  return [element.tagName, element.getAttribute("href"), fields].join(" ");
}

// replace swaps a part's content, and keeps what was open and what had the focus.
function replace(part, fresh) {
  const focused = part.contains(document.activeElement) && identify(document.activeElement);
  const open = all("details[open]", part).map(identify);
  part.replaceChildren(...fresh.childNodes);
  all("details", part).forEach((details) => (details.open ||= open.includes(identify(details))));
  if (focused) all("a, button, summary", part).find((control) => identify(control) === focused)?.focus({ preventScroll: true });
}

const offline = document.getElementById("offline");
const served = new Map(all("[data-live]").map((part) => [part, part.innerHTML]));
const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));
let shown = document.body.dataset.version;
let wanted = shown;
let refreshing = false;
let pressed = false;
let stream;

addEventListener("pointerdown", () => (pressed = true));
for (const type of ["pointerup", "pointercancel", "contextmenu", "blur"]) addEventListener(type, () => (pressed = false));

async function refresh() {
  if (refreshing) return;
  refreshing = true;
  while (shown !== wanted) {
    const version = wanted;
    try {
      const response = await fetch(location.href);
      if (!response.ok) throw new Error(response.statusText);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      while (pressed) await pause(50); // a button must not vanish in the middle of a click
      for (const [part, html] of served) {
        const fresh = page.getElementById(part.id);
        if (!fresh || fresh.innerHTML === html) continue;
        served.set(part, fresh.innerHTML);
        replace(part, fresh);
      }
      offline.hidden = true;
    } catch {
      offline.hidden = false;
      shown = wanted = "unknown"; // whatever the stream says next is news
      break;
    }
    shown = version;
    await pause(300);
  }
  refreshing = false;
}

// A browser has only six connections to a server, so hidden tabs give theirs up.
function listen() {
  stream?.close();
  if (document.hidden) return;
  const source = (stream = new EventSource("/live"));
  source.onmessage = (event) => {
    offline.hidden = true;
    wanted = event.data;
    refresh();
  };
  source.onerror = async () => {
    source.close();
    await pause(2000); // leaving the page is an error too
    if (stream !== source) return;
    offline.hidden = false;
    listen();
  };
}

// The answer to a form has no version: it cannot be fetched again.
if (shown) {
  listen();
  document.addEventListener("visibilitychange", listen);
}
