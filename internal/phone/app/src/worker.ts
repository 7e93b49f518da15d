// The service worker keeps one whole version of the app, and never touches the wallet's storage.

/** The hub puts a digest of the app's files in front of this script. */
declare const version: string;

interface Extendable extends Event {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}

const worker = self as unknown as { skipWaiting(): Promise<void>; addEventListener(type: string, listener: (event: Extendable) => void): void };
const files = ["/", "/later.js", "/icon.svg", "/icon.png", "/manifest.json"];

worker.addEventListener("install", (event) => {
  event.waitUntil(caches.open(version).then((cache) => cache.addAll(files)).then(() => worker.skipWaiting()));
});

worker.addEventListener("activate", (event) => {
  event.waitUntil(caches.keys().then((names) => Promise.all(names.filter((name) => name !== version).map((name) => caches.delete(name)))));
});

worker.addEventListener("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  if (!files.includes(pathname)) return;
  event.respondWith(caches.match(pathname, { cacheName: version, ignoreVary: true }).then((kept) => kept ?? fetch(event.request)));
});

export {};
