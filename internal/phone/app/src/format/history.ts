import { compare, type Hex } from "./bytes.ts";
import { Counters } from "./counters.ts";
import type { Entry } from "./entry.ts";
import type { Link } from "./op.ts";

/** How many ancestors a mend of a witnessed ledger may take in beside its main parent's. */
export const mendBound = 16;

/** A History holds entries. It may lack the parents of some: a phone has no feed whole but its own. */
export class History {
  private readonly entries = new Map<Hex, Entry>();
  // The counters at the entry that was asked for last, so that reading a feed in order takes one pass.
  private last?: { id: Hex; counters: Counters };

  constructor(entries: Iterable<Entry> = []) {
    for (const entry of entries) this.add(entry);
  }

  add(entry: Entry): void {
    if (!this.entries.has(entry.id)) this.entries.set(entry.id, entry);
  }

  get(id: Hex | undefined): Entry | undefined {
    return id === undefined ? undefined : this.entries.get(id);
  }

  find(link: Link): Entry | undefined {
    const entry = this.entries.get(link.id);
    return entry?.author === link.author && entry.seq === link.seq ? entry : undefined;
  }

  all(): Entry[] {
    return [...this.entries.values()];
  }

  parents(entry: Entry): Entry[] {
    return entry.parents.flatMap((id) => this.get(id) ?? []).filter((p) => p.author === entry.author && p.seq < entry.seq);
  }

  /** past returns the tips and their ancestors, as far back as keep allows. */
  past(tips: Entry[], keep: (entry: Entry) => boolean = () => true): Set<Entry> {
    const seen = new Set(tips.filter(keep));
    for (const entry of seen) for (const parent of this.parents(entry)) if (keep(parent)) seen.add(parent);
    return seen;
  }

  /** descends reports whether entry is from, or a descendant of it. */
  descends(entry: Entry, from: Entry): boolean {
    return this.past([entry], (e) => e.seq >= from.seq).has(from);
  }

  /** heads returns those of the entries that are the parent of none of them. */
  heads(entries: Entry[]): Entry[] {
    const parents = new Set(entries.flatMap((e) => e.parents));
    return entries.filter((e) => !parents.has(e.id));
  }

  /** counters returns the join of the tips and their ancestors. The next call may change it. */
  counters(tips: Entry[]): Counters {
    const [tip] = tips;
    if (!tip || tips.length > 1) return new Counters(this.past(tips));
    if (tip.parents.length === 1 && this.last && tip.parents[0] === this.last.id) {
      this.last.counters.join(tip.op);
      this.last.id = tip.id;
    } else if (this.last?.id !== tip.id) {
      this.last = { id: tip.id, counters: new Counters(this.past(tips)) };
    }
    return this.last.counters;
  }

  /** takenIn returns a mend's main parent, and the entries that the mend takes in beside it. */
  takenIn(parents: Entry[]): { main?: Entry; others: Entry[] } {
    const [main] = [...parents].sort((a, b) => compare(b.seq, a.seq) || compare(a.id, b.id));
    const held = this.past(main ? [main] : []);
    return { main, others: [...this.past(parents, (e) => !held.has(e))] };
  }
}
