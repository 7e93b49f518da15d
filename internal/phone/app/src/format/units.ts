import { compare } from "./bytes.ts";
import { bySeq, type Entry, type EntryOf, is } from "./entry.ts";
import type { History } from "./history.ts";

type Give = EntryOf<"give">;

const floor = ({ op }: EntryOf<"give" | "ack">): bigint => op.total - op.amount;

/** unitsOf divides one given counter among its final gives, so that merged branches count each unit once. */
export function unitsOf(history: History, gives: Give[], acks: EntryOf<"ack">[]): Map<Give, bigint> {
  gives = [...gives].sort(bySeq);
  if (gives.every((give, i) => floor(give) >= (gives[i - 1]?.op.total ?? 0n))) return new Map(gives.map((give) => [give, give.op.amount]));

  acks = [...acks].sort(bySeq);
  const units = new Map(gives.map((give) => [give, 0n]));
  const cuts = [...new Set([...gives, ...acks].flatMap((e) => [floor(e), e.op.total]))].sort(compare);
  for (const [i, top] of cuts.entries()) {
    const covers = (e: EntryOf<"give" | "ack">): boolean => floor(e) < top && top <= e.op.total;
    const candidates = gives.filter(covers);
    const ack = candidates.length > 1 ? acks.find(covers) : undefined;
    const cited = ack && history.find(ack.op.give);
    const owner = (is(cited, "give") ? candidates.find(behind(history, cited)) : undefined) ?? candidates[0];
    if (owner) units.set(owner, (units.get(owner) ?? 0n) + top - (cuts[i - 1] ?? 0n));
  }
  return units;
}

/** behind tells the gives that an ack of cited accepts. Where history lacks a parent, the line ends as at a mend. */
function behind(history: History, cited: Give): (give: Give) => boolean {
  const line = new Set<Entry>();
  let end: Entry = cited;
  let counter = 0n;
  for (let at: Entry | undefined = cited; at; at = at.parents.length === 1 ? history.parents(at)[0] : undefined) {
    line.add((end = at));
    if (is(at, "give") && at.op.to === cited.op.to) counter = floor(at);
  }
  return (give) => line.has(give) || (give.seq < end.seq && give.op.total <= counter);
}
