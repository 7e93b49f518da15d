// Where the person is. It lives in the browser's history, so the back button works, and never in the address.
import type { Hex } from "../format/bytes.ts";
import type { Book } from "../wallet/book.ts";
import type { Line } from "../wallet/line.ts";
import type { Wallet } from "../wallet/wallet.ts";
import type { Order } from "../wallet/writing.ts";

export type Place =
  | { screen: "home" | "request" | "scan" | "more" | "phrase" | "restore" }
  | { screen: "choose"; bill?: boolean }
  | { screen: "amount"; to: Hex; amount?: bigint; memo?: string; answers?: Hex; bill?: boolean }
  | { screen: "confirm"; order: Order }
  | { screen: "payment"; id: Hex; seenBefore?: boolean };

export interface Props {
  wallet: Wallet;
  line: Line;
  draw: () => void;
}

export interface Joined extends Props { book: Book }

export function place(): Place {
  return (history.state as Place | null) ?? { screen: "home" };
}

/** go shows a screen. One that goes instead of the present one leaves no way back to that. */
export function go(next: Place, instead = false): void {
  history[instead ? "replaceState" : "pushState"](next, "", next.screen === "restore" || next.screen === "scan" ? undefined : "/");
  dispatchEvent(new PopStateEvent("popstate"));
  scrollTo(0, 0);
}

export type Later = typeof import("../later.ts");

export function later(): Promise<Later> {
  const path = "/later.js";
  return import(path) as Promise<Later>;
}

/** keepStorage asks the browser never to evict the wallet, and reports whether it has agreed. */
export async function keepStorage(): Promise<boolean> {
  return "storage" in navigator && navigator.storage.persist();
}
