// The canonical state. A phone never holds one, so this only lets the vectors check the fold.
import { accountID } from "../src/format/account.ts";
import { compare, type Hex, hex } from "../src/format/bytes.ts";
import { decodeCharter } from "../src/format/charter.ts";
import { Counters } from "../src/format/counters.ts";
import { type Entry, is } from "../src/format/entry.ts";
import { rollOf } from "../src/format/finality.ts";

export function stateText(charterBytes: Uint8Array, final: Entry[], terms: Hex[] = []): string {
  const charter = decodeCharter(charterBytes);
  const tokens = (units: bigint): string => {
    const one = 10n ** BigInt(charter.decimals);
    return `${units / one}.${(one + (units % one)).toString().slice(1)}`.replace(/\.?0*$/, "");
  };
  const grants = final.filter((e) => is(e, "credit") || is(e, "member"));
  const roll = rollOf(final.filter((e) => is(e, "member")));
  const appointed = final.flatMap((e) => (is(e, "amend") && terms.includes(e.id) ? e.op.next.creators : []));
  const listed = new Set([...final.filter((e) => "total" in e.op).map((e) => e.author), ...grants.map((e) => e.op.to), ...appointed]);
  const lines = [...listed].sort().map((key) => {
    const counters = new Counters(final.filter((e) => e.author === key));
    const pairs = (kind: string): object => Object.fromEntries([...counters.totals].filter(([c]) => c.startsWith(kind))
      .sort(([a], [b]) => compare(a, b)).map(([c, total]) => [accountID(c.slice(-64)), tokens(total)]));
    const credit = grants.filter((e) => e.op.to === key).map((e) => e.op.limit).sort(compare).at(-1) ?? 0n;
    const record = roll.get(key);
    const member = record && {
      name: record.op.name, limit: tokens(record.op.limit), closed: record.op.closed, succeeds: record.op.succeeds && accountID(record.op.succeeds),
      term: Number(record.op.number), revision: Number(record.op.revision), entry: record.id,
    };
    const line = {
      id: accountID(key), credit: tokens(credit), created: tokens(counters.get("created")), burned: tokens(counters.get("burned")),
      given: pairs("given"), acked: pairs("acked"), ...(charter.witnessed && { appointed: appointed.includes(key), member: member ?? null }),
    };
    const escape = (c: string): string => "\\u" + c.charCodeAt(0).toString(16).padStart(4, "0");
    return "\n" + JSON.stringify(line).replace(/\\u.{4}|\\.|[^ -~]/g, (c) => escape(JSON.parse(`"${c}"`) as string));
  });
  return `{"version":${charter.witnessed ? 2 : 1},"charter":"${hex(charterBytes)}","accounts":[${lines.join(",")}\n]}\n`;
}
