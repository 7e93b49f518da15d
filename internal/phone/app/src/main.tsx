import { render } from "preact";
import { App } from "./screens/app.tsx";
import { explain } from "./screens/parts.tsx";
import { later } from "./screens/way.ts";
import { Hub } from "./wallet/hub.ts";
import { Line } from "./wallet/line.ts";
import { Store } from "./wallet/store.ts";
import { Wallet } from "./wallet/wallet.ts";
import { language, pickedLanguage, pickLanguage } from "./words.ts";

async function start(): Promise<void> {
  const wallet = new Wallet(new Store(), new Hub(location.origin));
  const line = new Line(wallet);
  const tabs = new BroadcastChannel("tally");
  const draw = (): void => {
    document.documentElement.lang = language();
    document.title = wallet.book?.charter.name ?? "Tally";
    render(<App wallet={wallet} line={line} draw={draw} />, document.body);
  };
  await wallet.reload();
  line.onChange = draw;
  wallet.onChange = (own) => {
    if (own) tabs.postMessage(null);
    line.nudge();
    draw();
  };
  tabs.onmessage = () => void wallet.reload();
  // A call that was waiting when the phone slept or changed networks may never end.
  for (const event of ["online", "offline"]) addEventListener(event, () => { line.nudge(true); });
  document.addEventListener("visibilitychange", () => {
    if (!document.hidden) void wallet.reload().then(() => { line.nudge(true); });
  });
  for (const event of ["popstate", "hashchange"]) addEventListener(event, draw);
  draw();
  performance.mark("usable");

  // Each of these may fail offline, and is tried again at the next start.
  const ignore = (): void => undefined;
  if ("serviceWorker" in navigator) navigator.serviceWorker.register("/worker.js").then((worker) => worker.update()).catch(ignore);
  later().catch(ignore);
  if (pickedLanguage()) pickLanguage(pickedLanguage()).catch(ignore);
  await line.run();
}

start().catch((error: unknown) => {
  render(<main><p class="banner bad" role="alert">{explain(error)}</p></main>, document.body);
  if ("serviceWorker" in navigator) void navigator.serviceWorker.register("/worker.js").then((worker) => worker.update());
});
