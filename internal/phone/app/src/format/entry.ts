import { compare, concat, digest, type Hex, need, unhex, utf8 } from "./bytes.ts";
import type { Charter } from "./charter.ts";
import { encode, Reader, type Value } from "./msgpack.ts";
import { isWitnessedForm, type Link, type Op, opValue, readOp } from "./op.ts";
import { type Key, verify } from "./signature.ts";

const maxParents = 256;

export interface Body<O extends Op = Op> {
  ledger: Hex;
  author: Hex;
  seq: bigint;
  parents: Hex[];
  time: bigint;
  op: O;
}

export interface Entry<O extends Op = Op> extends Body<O> {
  id: Hex;
  signature: Uint8Array;
  bytes: Uint8Array;
}

export type EntryOf<K extends Op["kind"]> = Entry<Extract<Op, { kind: K }>>;

export function is<K extends Op["kind"]>(entry: Entry | undefined, kind: K): entry is EntryOf<K> {
  return entry?.op.kind === kind;
}

export function linkTo({ author, seq, id }: Link): Link {
  return { author, seq, id };
}

/** bySeq orders entries by sequence number and then id, so parents come first. */
export function bySeq(a: Link, b: Link): number {
  return compare(a.seq, b.seq) || compare(a.id, b.id);
}

function message(id: Hex): Uint8Array {
  return concat(utf8("tally entry v1\0"), unhex(id));
}

/** decodeEntry checks the encoding alone. Bytes from outside go to readEntry. */
export function decodeEntry(bytes: Uint8Array): Entry {
  const r = new Reader(bytes);
  need(r.count() === 2);
  const from = r.at;
  need(r.count() === 6);
  const body: Body = {
    ledger: r.id(), author: r.id(), seq: r.integer(), parents: r.ids(0, maxParents),
    time: r.integer(-(2n ** 63n), 2n ** 63n - 1n), op: readOp(r),
  };
  const id = digest(bytes.subarray(from, r.at));
  const signature = r.bin(64);
  r.end();
  return { ...body, id, signature, bytes };
}

/** readEntry applies the rules that need no other entry: those before the first that can give "missing". */
export function readEntry(charter: Charter, bytes: Uint8Array): Entry {
  const entry = decodeEntry(bytes);
  const { op, parents } = entry;
  need(verify(entry.author, message(entry.id), entry.signature), "signature");
  need(charter.witnessed || !isWitnessedForm(op));
  need(entry.ledger === charter.id, "ledger");
  need(!charter.witnessed || op.kind !== "credit");
  need(op.kind === "mend" ? parents.length >= 2 : parents.length <= 1, "parents");
  if (op.kind === "credit") need(op.limit > 0n, "amount");
  else if (op.kind === "bill" && op.withdraws) need(op.amount === 0n, "amount");
  else if ("amount" in op) need(op.amount > 0n, "amount");
  if (op.kind === "credit" || (op.kind === "create" && !op.term)) need(charter.term.creators.includes(entry.author), "creator");
  return entry;
}

export function signEntry(key: Key, { ledger, seq, parents, time, op }: Omit<Body, "author">): Entry {
  const body: Value = [unhex(ledger), unhex(key.id), seq, parents.map(unhex), time, opValue(op)];
  return decodeEntry(encode([body, key.sign(message(digest(encode(body))))]));
}
