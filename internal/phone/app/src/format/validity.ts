import { need } from "./bytes.ts";
import { type Charter, knownRules, type Term } from "./charter.ts";
import { counterOf } from "./counters.ts";
import { type Entry, type EntryOf, is } from "./entry.ts";
import { type History, mendBound } from "./history.ts";
import type { Link, Op } from "./op.ts";

/** isWitnesses reports whether a valid entry is a witness's, and so needs no approval. */
export function isWitnesses(history: History, entry: Entry): boolean {
  let at: Entry | undefined = entry;
  while (at?.op.kind === "mend") at = history.get(at.parents[0]);
  return is(at, "vouch") || is(at, "seal");
}

/** validate applies the rules that readEntry leaves. What history holds is taken to be valid. */
export function validate(charter: Charter, history: History, entry: Entry): void {
  const { op } = entry;
  const parents = entry.parents.map((id) => {
    const parent = history.get(id);
    need(parent?.author === entry.author, "missing");
    return parent;
  });
  need(parents.every((p) => parents.every((q) => p === q || !history.descends(p, q))), "parents");
  if (charter.witnessed) {
    need(parents.every((p) => isWitnesses(history, p) === isWitnesses(history, entry)), "parents");
    need(parents.length < 2 || history.takenIn(parents).others.length <= mendBound, "parents");
  }
  need(entry.seq === parents.reduce((seq, p) => (p.seq > seq ? p.seq : seq), 0n) + 1n, "sequence");
  const counter = counterOf(op);
  if (counter !== undefined && "total" in op) {
    const total = history.counters(parents).get(counter) + op.amount;
    need(total < 2n ** 128n, "overflow");
    need(total === op.total, "total");
  }
  validateOp(charter, history, entry, parents);
}

function validateOp(charter: Charter, history: History, { op, author }: Entry, parents: Entry[]): void {
  function cited<K extends Op["kind"]>(link: Link, ...kinds: K[]): EntryOf<K> {
    const found = history.find(link);
    need(found !== undefined, "missing");
    need(kinds.some((kind) => is(found, kind)), "citation");
    return found as EntryOf<K>;
  }
  function termOf(link: Link | null): Term {
    const term = link ? cited(link, "amend").op.next : charter.term;
    need(term.rules === knownRules, "version");
    return term;
  }
  function asCreator(link: Link | null): Term {
    const term = termOf(link);
    need(term.creators.includes(author), "creator");
    return term;
  }

  switch (op.kind) {
    case "ack": {
      const give = cited(op.give, "give").op;
      need(give.to === author && give.total === op.total, "citation");
      return;
    }
    case "burn":
    case "give": {
      const grant = op.drawsOn && cited(op.drawsOn, charter.witnessed ? "member" : "credit").op;
      need(!grant || grant.to === author, "citation");
      if (op.kind === "give" && op.answers) cited(op.answers, "bill", "give");
      need(history.counters(parents).balance - op.amount >= -(grant?.limit ?? 0n), "funds");
      return;
    }
    case "create":
      asCreator(op.term);
      return;
    case "vouch": {
      const { witnesses } = termOf(op.term);
      need(op.runs.length + op.seals.length === 0 || witnesses.includes(author), "witness");
      for (const run of op.runs) need(history.find(run) !== undefined, "missing");
      for (const seal of op.seals) cited(seal, "seal");
      return;
    }
    case "seal":
      need(termOf(op.term).witnesses.includes(author), "witness");
      return;
    case "amend":
      need(op.next.number === asCreator(op.term).number + 1n, "citation");
      return;
    case "member": {
      need(op.number === asCreator(op.term).number, "citation");
      const previous = op.previous && cited(op.previous, "member").op;
      need((!previous || previous.to === op.to) && op.revision === (previous?.revision ?? 0n) + 1n, "citation");
      return;
    }
    case "bill": {
      const bill = op.withdraws && cited(op.withdraws, "bill");
      need(!bill || (bill.author === author && bill.op.to === op.to), "citation");
      return;
    }
    case "credit":
    case "name":
    case "mend":
  }
}
