import { FormatError, type Hex, need, unhex } from "./bytes.ts";
import { readCreators, readWitnesses, type Term } from "./charter.ts";
import { amountBytes, type Reader, type Value } from "./msgpack.ts";

export const maxMemoBytes = 512;
export const maxNameBytes = 128;
const maxRefBytes = 128;
const maxRunsAndSeals = 48;
const maxRunLength = 256;

export interface Link { author: Hex; seq: bigint; id: Hex }
export interface Run extends Link { length: number }

interface Raise { amount: bigint; total: bigint }
interface Note { memo: string; ref: string }

export interface Create extends Raise, Note { kind: "create"; term: Link | null }
export interface Burn extends Raise, Note { kind: "burn"; drawsOn: Link | null }
export interface Give extends Raise, Note { kind: "give"; to: Hex; drawsOn: Link | null; answers: Link | null }
export interface Ack extends Raise { kind: "ack"; give: Link }
export interface Credit { kind: "credit"; to: Hex; limit: bigint }
export interface Name { kind: "name"; name: string }
export interface Mend { kind: "mend" }
export interface Vouch { kind: "vouch"; term: Link | null; runs: Run[]; seals: Link[] }
export interface Seal { kind: "seal"; term: Link | null }
export interface Amend { kind: "amend"; term: Link | null; next: Term }
export interface Bill extends Note { kind: "bill"; to: Hex; amount: bigint; withdraws: Link | null }
export interface Member {
  kind: "member"; term: Link | null; number: bigint; to: Hex; previous: Link | null; revision: bigint;
  name: string; limit: bigint; closed: boolean; succeeds: Hex | null;
}

export type Op = Create | Burn | Give | Ack | Credit | Name | Mend | Vouch | Seal | Amend | Member | Bill;

/** isWitnessedForm reports whether only a witnessed ledger has this form. */
export function isWitnessedForm(op: Op): boolean {
  if (op.kind === "create") return op.term !== null;
  if (op.kind === "give") return op.answers !== null;
  return !["burn", "ack", "credit", "name", "mend"].includes(op.kind);
}

export function readOp(r: Reader): Op {
  const items = r.count();
  need(items > 0);
  const number = r.small(1, 12);
  const has = (...counts: number[]): void => { need(counts.includes(items)); };
  const place = (): Link => ({ author: r.id(), seq: r.integer(1n), id: r.id() });
  const link = (): Link => { need(r.count() === 3); return place(); };
  const run = (): Run => { need(r.count() === 4); return { ...place(), length: r.small(1, maxRunLength) }; };
  const maybe = (): Link | null => r.optional(link);
  const raise = (): Raise => ({ amount: r.amount(), total: r.amount() });
  const note = (): Note => ({ memo: r.text(0, maxMemoBytes), ref: r.text(0, maxRefBytes) });
  switch (number) {
    case 1:
      has(5, 6);
      return { kind: "create", ...raise(), ...note(), term: items === 6 ? link() : null };
    case 2:
      has(6);
      return { kind: "burn", ...raise(), ...note(), drawsOn: maybe() };
    case 3:
      has(7, 8);
      return { kind: "give", to: r.id(), ...raise(), ...note(), drawsOn: maybe(), answers: items === 8 ? link() : null };
    case 4:
      has(4);
      return { kind: "ack", give: link(), ...raise() };
    case 5:
      has(3);
      return { kind: "credit", to: r.id(), limit: r.amount() };
    case 6:
      has(2);
      return { kind: "name", name: r.text(0, maxNameBytes) };
    case 7:
      has(1);
      return { kind: "mend" };
    case 8: {
      has(4);
      const term = maybe();
      const runs = r.list(0, maxRunsAndSeals, run);
      return { kind: "vouch", term, runs, seals: r.list(0, maxRunsAndSeals - runs.length, link) };
    }
    case 9:
      has(2);
      return { kind: "seal", term: maybe() };
    case 10: {
      has(7);
      const term = maybe();
      const next = { number: r.integer(), rules: r.integer(2n), creators: readCreators(r) };
      return { kind: "amend", term, next: { ...next, ...readWitnesses(r, next.creators) } };
    }
    case 11: {
      has(10);
      const op: Member = {
        kind: "member", term: maybe(), number: r.integer(), to: r.id(), previous: maybe(), revision: r.integer(),
        name: r.text(0, maxNameBytes), limit: r.amount(), closed: r.small(0, 1) === 1, succeeds: r.optional(() => r.id()),
      };
      need(op.succeeds !== op.to && op.succeeds !== "0".repeat(64));
      return op;
    }
    case 12:
      has(6);
      return { kind: "bill", to: r.id(), amount: r.amount(), ...note(), withdraws: maybe() };
  }
  throw new FormatError("encoding");
}

const place = (l: Link): Value[] => [unhex(l.author), l.seq, unhex(l.id)];
const maybe = (l: Link | null): Value => l && place(l);
const added = (l: Link | null): Value[] => (l ? [place(l)] : []);
const raise = (op: Raise): Value[] => [amountBytes(op.amount), amountBytes(op.total)];

export function opValue(op: Op): Value {
  switch (op.kind) {
    case "create":
      return [1n, ...raise(op), op.memo, op.ref, ...added(op.term)];
    case "burn":
      return [2n, ...raise(op), op.memo, op.ref, maybe(op.drawsOn)];
    case "give":
      return [3n, unhex(op.to), ...raise(op), op.memo, op.ref, maybe(op.drawsOn), ...added(op.answers)];
    case "ack":
      return [4n, place(op.give), ...raise(op)];
    case "credit":
      return [5n, unhex(op.to), amountBytes(op.limit)];
    case "name":
      return [6n, op.name];
    case "mend":
      return [7n];
    case "vouch":
      return [8n, maybe(op.term), op.runs.map((run) => [...place(run), BigInt(run.length)]), op.seals.map(place)];
    case "seal":
      return [9n, maybe(op.term)];
    case "amend": {
      const { number, rules, creators, witnesses, quorum } = op.next;
      return [10n, maybe(op.term), number, rules, creators.map(unhex), witnesses.map(unhex), BigInt(quorum)];
    }
    case "member":
      return [11n, maybe(op.term), op.number, unhex(op.to), maybe(op.previous), op.revision,
        op.name, amountBytes(op.limit), BigInt(op.closed), op.succeeds === null ? null : unhex(op.succeeds)];
    case "bill":
      return [12n, unhex(op.to), amountBytes(op.amount), op.memo, op.ref, maybe(op.withdraws)];
  }
}
