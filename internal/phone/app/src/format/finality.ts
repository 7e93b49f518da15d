import { compare, type Hex } from "./bytes.ts";
import { type Charter, faultBound, knownRules, type Term } from "./charter.ts";
import { type Entry, type EntryOf, is } from "./entry.ts";
import type { History } from "./history.ts";
import type { Run } from "./op.ts";
import { isWitnesses } from "./validity.ts";

export type Standing = "final" | "promised" | "lapsed" | "abandoned";

/** A Sitting is a term in effect, with what its witnesses have said. */
interface Sitting {
  id: Hex;
  term: Term;
  /** By entry and then witness, the vouch of the first approval. */
  approvals: Map<Entry, Map<Hex, Entry>>;
  /** The earlier seals that its witnesses cite, by the citer, the sealed term and the sealer. */
  citations: Map<string, Entry>;
}

/**
 * A Count finds out from vouches which entries are final. It checks the office of each witness itself,
 * and passes over what its history lacks, so it also serves for a proof that holds no feed whole.
 */
export class Count {
  /** For each final entry, the number of the newest term that certified it or a descendant. */
  readonly finalIn = new Map<Hex, number>();
  readonly rivals: Hex[] = [];
  private readonly sittings: Sitting[] = [];
  private waiting: EntryOf<"vouch">[] = [];

  /** The proven amendments are known to have taken effect. The invited ones still need their certificates. */
  constructor(charter: Charter, private readonly history: History, proven: EntryOf<"amend">[] = [], private readonly invited: Hex[] = []) {
    this.begin(charter.id, charter.term);
    for (const amendment of proven) this.begin(amendment.id, amendment.op.next);
  }

  /** terms returns the ids of the amendments that took effect, in order. */
  terms(): Hex[] {
    return this.sittings.slice(1).map((s) => s.id);
  }

  take(vouch: EntryOf<"vouch">): void {
    const sitting = this.sittingOf(vouch);
    if (!sitting) {
      this.waiting.push(vouch);
      return;
    }
    if (sitting.term.rules !== knownRules || !sitting.term.witnesses.includes(vouch.author)) return;
    for (const link of vouch.op.seals) {
      const seal = this.history.find(link);
      if (!is(seal, "seal")) continue;
      const sealed = this.sittingOf(seal);
      if (!sealed || sealed.term.number >= sitting.term.number) continue;
      const key = vouch.author + sealed.id + seal.author;
      if (!sitting.citations.has(key)) sitting.citations.set(key, seal);
    }
    for (const run of vouch.op.runs) for (const entry of approvedBy(this.history, run)) this.approve(sitting, entry, vouch);
  }

  private sittingOf({ op, ledger }: EntryOf<"vouch" | "seal" | "amend">): Sitting | undefined {
    return this.sittings.find((s) => s.id === (op.term?.id ?? ledger));
  }

  private begin(id: Hex, term: Term): void {
    this.sittings.push({ id, term, approvals: new Map(), citations: new Map() });
    const waiting = this.waiting;
    this.waiting = waiting.filter((vouch) => !this.sittingOf(vouch));
    for (const vouch of waiting) if (vouch.op.term?.id === id) this.take(vouch);
  }

  private approve(sitting: Sitting, entry: Entry, vouch: Entry): void {
    const approvals = sitting.approvals.get(entry) ?? new Map<Hex, Entry>();
    if (approvals.has(vouch.author)) return;
    sitting.approvals.set(entry, approvals.set(vouch.author, vouch));
    const late = [...approvals.values()].filter((v) => this.isLate(sitting, v)).length;
    if (approvals.size - late + Math.min(late, faultBound(sitting.term)) < sitting.term.quorum) return;

    const number = this.sittings.indexOf(sitting);
    for (const e of this.history.past([entry], (e) => (this.finalIn.get(e.id) ?? -1) < number)) this.finalIn.set(e.id, number);
    if (!is(entry, "amend") || this.sittingOf(entry) !== sitting) return;
    if (!sitting.term.creators.includes(entry.author) || entry.op.next.number !== sitting.term.number + 1n) return;
    const successor = this.sittings[number + 1]?.id;
    if ((successor ?? this.invited[number] ?? entry.id) !== entry.id) {
      if (!this.rivals.includes(entry.id)) this.rivals.push(entry.id);
    } else if (successor === undefined) {
      this.begin(entry.id, entry.op.next);
    }
  }

  private isLate(sitting: Sitting, vouch: Entry): boolean {
    return this.sittings.some(({ term, citations }) => {
      const seals = term.witnesses.flatMap((citer) => citations.get(citer + sitting.id + vouch.author) ?? []);
      return seals.some((seal) => seals.filter((s) => s === seal).length > faultBound(term) && !this.history.descends(seal, vouch));
    });
  }
}

/** approvedBy returns the entries that a run approves, from the one that it names back. */
function approvedBy(history: History, run: Run): Entry[] {
  const approved: Entry[] = [];
  let entry = history.find(run);
  if (entry && isWitnesses(history, entry)) return [];
  for (let visited = 0; entry && visited < run.length; visited++) {
    if (visited === 0 || entry.op.kind !== "amend") approved.push(entry);
    entry = entry.parents.length === 1 ? history.parents(entry)[0] : undefined;
  }
  return approved;
}

/** standings judges every entry of one owner's whole feed. */
export function standings(history: History, feed: Entry[], isFinal: (entry: Entry) => boolean): Map<Entry, Standing> {
  const certified = history.heads(feed.filter(isFinal));
  const promised = new Set(feed.filter((e) => !isFinal(e) && certified.every((c) => history.descends(e, c))));
  const revivable = history.past([...promised], (e) => !isFinal(e));
  return new Map(feed.map((e) => [e, isFinal(e) ? "final" : promised.has(e) ? "promised" : revivable.has(e) ? "lapsed" : "abandoned"]));
}

/** rollOf returns each account's record of the highest rank, given the final records. */
export function rollOf(records: EntryOf<"member">[]): Map<Hex, EntryOf<"member">> {
  const ranked = [...records].sort((a, b) => compare(a.op.number, b.op.number) || compare(a.op.revision, b.op.revision) || compare(b.id, a.id));
  return new Map(ranked.map((record) => [record.op.to, record]));
}
