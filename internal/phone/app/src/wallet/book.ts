import { accountID } from "../format/account.ts";
import { compare, type Hex } from "../format/bytes.ts";
import type { Charter, Term } from "../format/charter.ts";
import { Counters } from "../format/counters.ts";
import { bySeq, decodeEntry, type Entry, type EntryOf, is } from "../format/entry.ts";
import { rollOf, type Standing, standings } from "../format/finality.ts";
import { History } from "../format/history.ts";
import type { Op } from "../format/op.ts";
import type { Saved, Stored } from "./store.ts";

export interface Held extends Stored { entry: Entry }

/** A Change is what one commit writes. */
export interface Change {
  saved?: Partial<Saved>;
  held?: Held[];
}

// A line of succession that is longer is a loop.
const maxSuccessors = 64;

/** A Book is what follows from one revision of the store. It never changes. */
export class Book {
  readonly history: History;
  readonly terms: EntryOf<"amend">[];
  readonly term: Term;
  readonly roll: Map<Hex, EntryOf<"member">>;
  /** The account's own entries, parents first. */
  readonly feed: Entry[];
  readonly standing: Map<Entry, Standing>;
  /** What the next entry builds on: nothing for the first, and several only for a mend. Unknown while the witnesses decide. */
  readonly heads: Entry[] | undefined;
  /** The balance of the final entries. */
  readonly balance: bigint;
  /** The counters that the next entry builds on. */
  readonly ahead: Counters;
  /** The record or credit that lets the account go below zero. */
  readonly grant: EntryOf<"member" | "credit"> | undefined;
  private readonly successors = new Map<Hex, Hex>();
  private readonly names: Map<Hex, string>;

  constructor(readonly me: Hex, readonly charter: Charter, readonly saved: Saved, readonly held: ReadonlyMap<Hex, Held>) {
    this.history = new History([...held.values()].map((h) => h.entry));
    this.terms = saved.terms.map(decodeEntry).filter((e) => is(e, "amend"));
    this.term = this.terms.at(-1)?.op.next ?? charter.term;
    this.roll = rollOf(this.all("member").filter((e) => this.isFinal(e)));
    for (const { op } of [...this.roll.values()].sort((a, b) => compare(b.id, a.id))) {
      if (op.succeeds !== null && this.isClosed(op.succeeds)) this.successors.set(op.succeeds, op.to);
    }
    this.names = new Map(charter.witnessed ? [...this.roll].map(([id, record]) => [id, record.op.name]) : saved.names);
    this.grant = this.roll.get(me) ?? this.all("credit").filter((e) => e.op.to === me).sort((a, b) => compare(a.op.limit, b.op.limit)).at(-1);

    this.feed = this.history.all().filter((e) => e.author === me).sort(bySeq);
    this.standing = standings(this.history, this.feed, (e) => this.isFinal(e));
    this.heads = this.chooseHeads();
    this.balance = new Counters(this.feed.filter((e) => this.isFinal(e))).balance;
    this.ahead = new Counters(this.history.past(this.heads ?? this.feed.filter((e) => this.isFinal(e))));
  }

  all<K extends Op["kind"]>(kind: K): EntryOf<K>[] {
    return this.history.all().filter((e) => is(e, kind));
  }

  isFinal(entry: Entry): boolean {
    return this.held.get(entry.id)?.kept === "final";
  }

  /** isAcceptable reports whether a give is to this account, and a quorum has certified it. */
  isAcceptable(give: EntryOf<"give">): boolean {
    return give.op.to === this.me && (this.isFinal(give) || this.held.get(give.id)?.kept === "vouched");
  }

  isUnsent(entry: Entry): boolean {
    return this.held.get(entry.id)?.unsent === true;
  }

  /** isLive reports whether an own entry is final, or may yet be. */
  isLive(entry: Entry): boolean {
    return this.standing.get(entry) !== "abandoned";
  }

  isClosed(id: Hex): boolean {
    return this.roll.get(id)?.op.closed === true;
  }

  get limit(): bigint {
    return this.grant?.op.limit ?? 0n;
  }

  get spendable(): bigint {
    const most = this.ahead.balance + this.limit;
    return most < 0n || this.isClosed(this.me) || !this.heads || this.heads.length > 1 ? 0n : most;
  }

  /** latest returns the account that carries on for id: itself, unless it has been replaced. */
  latest(id: Hex): Hex {
    for (let i = 0; i < maxSuccessors; i++) id = this.successors.get(id) ?? id;
    return id;
  }

  /** name is the roll's, or on an open ledger the hub's. What an account calls itself is never used. */
  name(id: Hex): string | undefined {
    const name = this.names.get(id);
    return name === "" ? undefined : name;
  }

  label(id: Hex): string {
    return this.name(id) ?? shortID(id);
  }

  isKnown(id: Hex): boolean {
    return this.name(id) !== undefined || this.term.creators.includes(id);
  }

  /** payees returns who can be paid by name. */
  payees(): Hex[] {
    return [...new Set([...this.names.keys(), ...this.term.creators])].filter((id) => id !== this.me && this.isKnown(id) && !this.isClosed(id));
  }

  // Only the hub knows how the witnesses are split. Its word can pick among the live branches, and no more.
  private chooseHeads(): Entry[] | undefined {
    const live = this.history.heads(this.feed.filter((e) => this.isLive(e)));
    if (live.length <= 1 || !this.charter.witnessed) return live;
    const named = this.saved.heads.flatMap((id) => this.history.get(id) ?? []);
    const chosen = live.filter((head) => named.some((entry) => this.history.descends(head, entry)));
    const unheard = live.some((head) => this.isUnsent(head) && !chosen.includes(head));
    return chosen.length === 0 || chosen.length > named.length || unheard ? undefined : chosen;
  }
}

export function shortID(id: Hex): string {
  return accountID(id).slice(0, 12) + "…";
}
