import type { Hex } from "./bytes.ts";
import type { Op } from "./op.ts";

/** A Counter names one of an account's grow-only counters. */
export type Counter = "created" | "burned" | `given ${Hex}` | `acked ${Hex}`;

/** counterOf returns the counter that op raises, if any. */
export function counterOf(op: Op): Counter | undefined {
  if (op.kind === "create") return "created";
  if (op.kind === "burn") return "burned";
  if (op.kind === "give") return `given ${op.to}`;
  return op.kind === "ack" ? `acked ${op.give.author}` : undefined;
}

/** Counters is the join of some of one author's entries. */
export class Counters {
  readonly totals = new Map<Counter, bigint>();
  balance = 0n;

  constructor(entries: Iterable<{ op: Op }> = []) {
    for (const { op } of entries) this.join(op);
  }

  get(counter: Counter): bigint {
    return this.totals.get(counter) ?? 0n;
  }

  join(op: Op): void {
    const counter = counterOf(op);
    if (counter === undefined || !("total" in op)) return;
    const rise = op.total - this.get(counter);
    if (rise <= 0n) return;
    this.totals.set(counter, op.total);
    this.balance += op.kind === "create" || op.kind === "ack" ? rise : -rise;
  }
}
