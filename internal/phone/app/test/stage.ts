// A small ledger whose keys the tests hold, and a hub that says whatever they tell it to.
import "fake-indexeddb/auto";
import assert from "node:assert/strict";
import { base64, concat, type Hex, unbase64, unhex } from "../src/format/bytes.ts";
import { type Charter, decodeCharter } from "../src/format/charter.ts";
import { decodeEntry, type Entry, linkTo, signEntry } from "../src/format/entry.ts";
import { encode } from "../src/format/msgpack.ts";
import type { Give, Member, Op } from "../src/format/op.ts";
import { Key } from "../src/format/signature.ts";
import type { Book } from "../src/wallet/book.ts";
import { Hub } from "../src/wallet/hub.ts";
import { Line } from "../src/wallet/line.ts";
import { Payments } from "../src/wallet/payments.ts";
import { Store } from "../src/wallet/store.ts";
import { randomKey, Wallet } from "../src/wallet/wallet.ts";
import { type Order, pay } from "../src/wallet/writing.ts";

const key = (n: number): Key => new Key(new Uint8Array(32).fill(n));

export const [treasurer, ana, mallory] = [key(1), key(2), key(3)];
export const [w1, w2, w3, w4, successor] = [key(11), key(12), key(13), key(14), key(15)];
export const quorum = [w1, w2, w3];

export interface Told { entries?: Entry[]; proof?: Entry[]; [field: string]: unknown }

/** A Phone is one tab. */
export class Phone {
  readonly wallet: Wallet;
  readonly line: Line;
  /** The entries of each call so far. */
  readonly sent: Entry[][] = [];
  reply: (path: string, body: string, init: RequestInit) => Response | Promise<Response>;

  constructor(readonly stage: Stage, readonly database = randomKey(), store = new Store(database)) {
    this.reply = () => Response.json({ charter: base64(stage.charterBytes), name: "Ben" });
    this.wallet = new Wallet(store, new Hub("https://hub.test", async (url, init = {}) => {
      const body = init.body as string;
      this.sent.push((JSON.parse(body) as { entries?: string[] }).entries?.map((text) => decodeEntry(unbase64(text))) ?? []);
      return this.reply(new URL(url as string).pathname, body, init);
    }));
    this.line = new Line(this.wallet);
  }

  get book(): Book {
    assert.ok(this.wallet.book);
    return this.wallet.book;
  }

  get key(): Key {
    assert.ok(this.wallet.key);
    return this.wallet.key;
  }

  get head(): Entry {
    assert.ok(this.book.heads?.[0]);
    return this.book.heads[0];
  }

  /** hear makes one call, to which the hub gives that answer. */
  async hear({ entries, proof, ...rest }: Told = {}): Promise<void> {
    const encoded = (list?: Entry[]): string[] | undefined => list?.map((e) => base64(e.bytes));
    this.reply = () => Response.json({ cursor: randomKey(), entries: encoded(entries), proof: encoded(proof), ...rest });
    await this.line.exchange(false);
  }

  status(entry: Entry): string | undefined {
    return new Payments(this.book).find(entry.id)?.status;
  }

  async pay(order: Partial<Order>): Promise<Entry> {
    await this.wallet.change((book, signer) => pay(book, signer, { to: ana.id, amount: 1n, memo: "", key: randomKey(), ...order }));
    return this.head;
  }

  /** earn has ana pay it, and makes all final. */
  async earn(amount: bigint): Promise<Entry> {
    const give = this.stage.give(ana, this.book.me, amount);
    await this.hear({ entries: [give], proof: this.stage.certify(give) });
    await this.settle();
    return give;
  }

  settle(): Promise<void> {
    return this.hear({ proof: this.stage.certify(this.head) });
  }

  async anotherTab(): Promise<Phone> {
    const tab = new Phone(this.stage, this.database);
    await tab.wallet.reload();
    return tab;
  }
}

export class Stage {
  readonly charterBytes: Uint8Array;
  readonly charter: Charter;
  private readonly heads = new Map<Hex, Entry>();
  private readonly totals = new Map<string, bigint>();

  constructor(witnessed = true, name = "Town") {
    const open = [name, "TWN", 2n, [unhex(treasurer.id)], new Uint8Array(16)];
    this.charterBytes = encode(witnessed ? [2n, ...open, [w1, w2, w3, w4].map((w) => w.id).sort().map(unhex), 3n, 0n] : [1n, ...open]);
    this.charter = decodeCharter(this.charterBytes);
  }

  invite(term = this.charter.id): string {
    return base64(concat(new Uint8Array(16), unhex(this.charter.id.slice(0, 32)), unhex(term.slice(0, 32)))).replace(/\+/g, "-").replace(/\//g, "_");
  }

  async phone(): Promise<Phone> {
    const phone = new Phone(this);
    await phone.wallet.join(this.invite());
    await phone.hear();
    await phone.settle();
    return phone;
  }

  sign(author: Key, op: Op, parents = [this.heads.get(author.id) ?? []].flat()): Entry {
    const seq = parents.reduce((most, p) => (p.seq > most ? p.seq : most), 0n) + 1n;
    const entry = signEntry(author, { ledger: this.charter.id, seq, parents: parents.map((p) => p.id).sort(), time: 1767225600000n + seq, op });
    this.heads.set(author.id, entry);
    return entry;
  }

  give(from: Key, to: Hex, amount: bigint, more: Partial<Give> = {}, parents?: Entry[]): Entry {
    const total = more.total ?? (this.totals.get(from.id + to) ?? 0n) + amount;
    this.totals.set(from.id + to, total);
    return this.sign(from, { kind: "give", to, amount, total, memo: "", ref: "", drawsOn: null, answers: null, ...more }, parents);
  }

  member(to: Hex, name: string, more: Partial<Member> = {}, by = treasurer): Entry {
    return this.sign(by, { kind: "member", term: null, number: 0n, to, previous: null, revision: 1n, name, limit: 0n, closed: false, succeeds: null, ...more });
  }

  amend(witness: Key, by = treasurer, rules = 2n): Entry {
    return this.sign(by, { kind: "amend", term: null, next: { number: 1n, rules, creators: [treasurer.id], witnesses: [witness.id], quorum: 1 } });
  }

  certify(entry: Entry, witnesses = quorum, term?: Entry, length = 1): Entry[] {
    if (!this.charter.witnessed) return [];
    return witnesses.map((w) => this.sign(w, { kind: "vouch", term: term ? linkTo(term) : null, runs: [{ ...linkTo(entry), length }], seals: [] }));
  }
}

/** forged returns the entry with a signature that is not its author's. */
export function forged(entry: Entry): Entry {
  return { ...entry, bytes: concat(entry.bytes.subarray(0, -64), mallory.sign(unhex(entry.id))) };
}
