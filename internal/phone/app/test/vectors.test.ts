// Every vector but those of files that a phone never reads: bundles, fork proofs, states and audit reports.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { accountID, parseAccountID } from "../src/format/account.ts";
import { digest, FormatError, hex, unhex, utf8 } from "../src/format/bytes.ts";
import { type Charter, decodeCharter } from "../src/format/charter.ts";
import { type Entry, is, readEntry, signEntry } from "../src/format/entry.ts";
import { Count, standings } from "../src/format/finality.ts";
import { History } from "../src/format/history.ts";
import type { Link, Op } from "../src/format/op.ts";
import { Key, verify } from "../src/format/signature.ts";
import { unitsOf } from "../src/format/units.ts";
import { isWitnesses, validate } from "../src/format/validity.ts";
import { stateText } from "./state.ts";

interface Invalid { name: string; error: string; bytes: string }
interface Keys { keys: { seed: string; public_key: string; id: string }[] }

const load = (name: string): unknown => JSON.parse(readFileSync(`../../../testvectors/${name}.json`, "utf8"));

function each<T extends object>(list: T[], check: (vector: T, name: string) => void): void {
  assert.ok(list.length > 0);
  for (const vector of list) check(vector, "name" in vector ? String(vector.name) : "");
}

function verdict(run: () => unknown): string {
  try {
    run();
    return "valid";
  } catch (error) {
    if (error instanceof FormatError) return error.errorClass;
    throw error;
  }
}

function check(charter: Charter, history: History, bytes: string): Entry {
  const entry = readEntry(charter, unhex(bytes));
  validate(charter, history, entry);
  return entry;
}

function replay(charter: Charter, entries: string[]): History {
  const history = new History();
  for (const bytes of entries) history.add(check(charter, history, bytes));
  return history;
}

/** asVector writes an operation as the vectors do, without the fields that are zero or empty. */
function asVector(op: Op): unknown {
  const link = (l: Link | null | undefined): unknown => l && { ...l, seq: Number(l.seq) };
  const any = op as Partial<Record<"term" | "drawsOn" | "give" | "answers" | "previous" | "withdraws", Link | null>>;
  return pruned({
    kind: op.kind, cites: link(any.term ?? any.drawsOn ?? any.give), for: link(any.answers ?? any.previous ?? any.withdraws),
    ...Object.fromEntries(Object.entries(op).filter(([field]) => ["amount", "total", "to", "memo", "ref"].includes(field))),
    ...(op.kind === "name" && { name: op.name }),
    ...(op.kind === "credit" && { amount: op.limit }),
    ...(op.kind === "vouch" && { runs: op.runs.map(link), seals: op.seals.map(link) }),
    ...(op.kind === "amend" && { term: { ...op.next, number: Number(op.next.number), rules: Number(op.next.rules) } }),
    ...(op.kind === "member" && {
      record: { number: Number(op.number), revision: Number(op.revision), name: op.name, limit: op.limit, closed: op.closed, succeeds: op.succeeds },
    }),
  });
}

function pruned(value: object): unknown {
  return JSON.parse(JSON.stringify(value, (_, v: unknown) =>
    !v || v === "0" || (Array.isArray(v) && v.length === 0) ? undefined : typeof v === "bigint" ? String(v) : v));
}

void test("keys", () => {
  const { keys, invalid_ids } = load("keys") as Keys & { invalid_ids: { id?: string }[] };
  each(keys, (v) => {
    assert.equal(new Key(unhex(v.seed)).id, v.public_key);
    assert.equal(accountID(v.public_key), v.id);
    assert.equal(parseAccountID(v.id.toUpperCase()), v.public_key);
  });
  each(invalid_ids, (v, name) => { assert.equal(parseAccountID(v.id ?? ""), undefined, name); });
});

void test("signatures", () => {
  const file = load("signatures") as { charter: string; signatures: { valid?: boolean; public_key: string; message: string; signature: string; entry: string }[] };
  each(file.signatures, (v, name) => {
    assert.equal(verify(v.public_key, unhex(v.message), unhex(v.signature)), v.valid ?? false, name);
    assert.equal(verdict(() => replay(decodeCharter(unhex(file.charter)), [v.entry])), v.valid ? "valid" : "signature", name);
  });
});

for (const kind of ["", "witnessed-"]) {
  void test(kind + "charters", () => {
    const file = load(kind + "charters") as { valid: { bytes: string }[]; invalid: Invalid[] };
    each(file.valid, (v) => {
      const { id, name, symbol, decimals, nonce, hours, term: { creators, witnesses, quorum } } = decodeCharter(unhex(v.bytes));
      assert.deepEqual(pruned({ name, symbol, decimals, nonce, hours, creators, witnesses, quorum, ledger: id, bytes: v.bytes }), pruned(v));
    });
    each(file.invalid, (v, name) => { assert.equal(verdict(() => decodeCharter(unhex(v.bytes))), v.error, name); });
  });

  void test(kind + "entries", () => {
    const file = load(kind + "entries") as Partial<Keys> & {
      charter: string; entries: { author: string; seq: number; parents?: string[]; time?: string; op: object; id: string; bytes: string }[];
    };
    const keys = [...(load("keys") as Keys).keys, ...(file.keys ?? [])].map((k) => new Key(unhex(k.seed)));
    const history = replay(decodeCharter(unhex(file.charter)), file.entries.map((v) => v.bytes));
    each(file.entries, (v, name) => {
      const entry = history.get(v.id);
      const key = keys.find((k) => k.id === v.author);
      assert.ok(entry && key, name);
      assert.deepEqual([entry.seq, entry.parents, entry.time, asVector(entry.op)], [BigInt(v.seq), v.parents ?? [], BigInt(v.time ?? 0), pruned(v.op)], name);
      assert.equal(hex(signEntry(key, entry).bytes), v.bytes, name);
    });
  });

  void test(kind + "rejections", () => {
    const file = load(kind + "rejections") as {
      charter: string; past: string[]; controls: string[]; rejections: Invalid[]; order?: Invalid[]; open_charter?: string; open?: Invalid[];
    };
    const charter = decodeCharter(unhex(file.charter));
    const history = replay(charter, file.past);
    for (const bytes of file.controls) check(charter, history, bytes);
    each([...file.rejections, ...(file.order ?? [])], (v, name) => { assert.equal(verdict(() => check(charter, history, v.bytes)), v.error, name); });
    for (const v of file.open ?? []) assert.equal(verdict(() => replay(decodeCharter(unhex(file.open_charter ?? "")), [v.bytes])), v.error, v.name);
  });
}

void test("scenarios", () => {
  const file = load("scenarios") as { scenarios: { charter: string; entries?: string[]; valid?: number; state: string; report: { digest: string } }[] };
  each(file.scenarios, ({ entries = [], valid = 0, ...v }, name) => {
    const charter = decodeCharter(unhex(v.charter));
    const history = replay(charter, entries.slice(0, valid));
    for (const bytes of entries.slice(valid)) assert.notEqual(verdict(() => check(charter, history, bytes)), "valid", name);
    const state = stateText(unhex(v.charter), history.all());
    assert.deepEqual([state, digest(utf8(state))], [v.state, v.report.digest], name);
  });
});

void test("witnessed-finality", () => {
  const file = load("witnessed-finality") as { scenarios: {
    charter: string; invited?: string[]; terms?: string[]; rivals?: string[]; state: string;
    entries: { bytes: string; standing: string; final_after?: number; units?: string }[];
  }[] };
  each(file.scenarios, (v, name) => {
    const charter = decodeCharter(unhex(v.charter));
    const history = new History();
    const count = new Count(charter, history, [], v.invited);
    const isFinal = (e: Entry): boolean => count.finalIn.has(e.id) || isWitnesses(history, e);
    const finalAfter = new Map<Entry, number>();
    const entries = v.entries.map(({ bytes }, i) => {
      const entry = check(charter, history, bytes);
      history.add(entry);
      if (is(entry, "vouch")) count.take(entry);
      for (const e of history.all()) if (isFinal(e) && !finalAfter.has(e)) finalAfter.set(e, i + 1);
      return entry;
    });
    const final = entries.filter(isFinal);
    const judged = new Map([...new Set(entries.map((e) => e.author))].flatMap((id) => [...standings(history, entries.filter((e) => e.author === id), isFinal)]));
    const got = entries.map((entry) => {
      const standing = judged.get(entry);
      const units = is(entry, "give") ? unitsOf(history,
        final.filter((e) => is(e, "give")).filter((e) => e.author === entry.author && e.op.to === entry.op.to),
        final.filter((e) => is(e, "ack")).filter((e) => e.author === entry.op.to && e.op.give.author === entry.author)).get(entry) : undefined;
      return { bytes: hex(entry.bytes), standing, final_after: finalAfter.get(entry), units };
    });
    assert.deepEqual(pruned(got), pruned(v.entries.map(({ bytes, standing, final_after, units }) => ({ bytes, standing, final_after, units }))), name);
    assert.deepEqual([count.terms(), count.rivals], [v.terms ?? [], v.rivals ?? []], name);
    assert.equal(stateText(unhex(v.charter), final, count.terms()), v.state, name);
  });
});
