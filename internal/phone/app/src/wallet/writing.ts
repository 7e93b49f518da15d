// What the phone signs. Each function returns a change and touches nothing, so it can run again if another tab was quicker.
import { compare, FormatError, type Hex, utf8 } from "../format/bytes.ts";
import { knownRules } from "../format/charter.ts";
import { bySeq, type Entry, type EntryOf, linkTo, signEntry } from "../format/entry.ts";
import { History, mendBound } from "../format/history.ts";
import { maxMemoBytes, maxNameBytes, type Op } from "../format/op.ts";
import type { Key } from "../format/signature.ts";
import { validate } from "../format/validity.ts";
import type { Book, Change, Held } from "./book.ts";
import { Payments, refundRef } from "./payments.ts";
import { Refusal } from "./refusal.ts";

/** An Order is a payment that a person has asked for. */
export interface Order {
  to: Hex;
  amount: bigint;
  memo: string;
  /** Made when the order is first shown. An order with the same key is the same payment, and is made once. */
  key: string;
  /** The bill that it pays, or the payment that it refunds. */
  answers?: Hex;
}

const maxParents = 256;

/** A Pen signs entries one after another, and checks each against the rules. */
class Pen {
  readonly held: Held[] = [];
  readonly history: History;

  constructor(private readonly book: Book, private readonly key: Key) {
    if (book.saved.phase !== "ready") throw new Refusal("phone.fetching");
    if (book.term.rules !== knownRules) throw new Refusal("phone.newer");
    this.history = new History(book.history.all());
  }

  /** append builds on the head, or on what it has written. */
  append(op: Op, time?: bigint): Entry {
    const last = this.held.at(-1);
    return this.write(last ? [last.entry] : singleHead(this.book), op, time);
  }

  write(parents: Entry[], op: Op, time = BigInt(Date.now())): Entry {
    const { charter, terms } = this.book;
    const seq = (parents.map((p) => p.seq).sort(compare).at(-1) ?? 0n) + 1n;
    const entry = signEntry(this.key, { ledger: charter.id, seq, parents: parents.map((p) => p.id).sort(), time, op });
    validate(charter, this.history, entry);
    this.history.add(entry);
    this.held.push({ entry, bytes: entry.bytes, kept: charter.witnessed ? "promised" : "final", unsent: true, term: terms.length });
    return entry;
  }
}

function singleHead({ heads }: Book): Entry[] {
  if (!heads) throw new Refusal("phone.settling");
  if (heads.length > 1) throw new Refusal("phone.mend_first");
  return heads;
}

function checkParty(book: Book, { to, memo }: Order): void {
  if (book.isClosed(book.me)) throw new Refusal("phone.closed_own");
  if (to === book.me) throw new Refusal("phone.to_self");
  if (book.term.witnesses.includes(to)) throw new Refusal("phone.to_witness");
  if (book.isClosed(to)) throw new Refusal("phone.closed_other", { who: book.label(to) });
  if (utf8(memo).length > maxMemoBytes) throw new Refusal("problem.memo");
}

/** madeFor returns the give that has already carried out an order. */
export function madeFor(book: Book, order: Order): Entry | undefined {
  return book.all("give").find((e) => e.author === book.me && book.isLive(e) && e.op.ref.endsWith(":" + order.key));
}

/** checkOrder returns the ref of the give that would carry out an order, or refuses it. */
export function checkOrder(book: Book, order: Order): string {
  singleHead(book);
  checkParty(book, order);
  let ref = "phone:";
  if (order.answers !== undefined) {
    const payments = new Payments(book);
    const bill = payments.bills.find((b) => b.toPay && b.entry.id === order.answers);
    const payment = payments.find(order.answers);
    const left = payment ? payments.refundable(payment) : 0n;
    if (payment && (order.amount > left || order.to !== book.latest(payment.entry.author))) throw new Refusal("phone.refund_most", { amount: left });
    if (!payment && (bill?.owed !== order.amount || bill.other !== order.to)) throw new Refusal("phone.not_due");
    ref = `${payment ? refundRef : "bill:"}${order.answers}:`;
  }
  if (order.amount > book.spendable) throw new Refusal("phone.funds", { amount: book.spendable });
  return ref + order.key;
}

export function pay(book: Book, key: Key, order: Order): Change {
  if (madeFor(book, order)) return {};
  const pen = new Pen(book, key);
  const { to, amount, memo } = order;
  const ref = checkOrder(book, order);
  const answered = book.charter.witnessed ? book.history.get(order.answers) : undefined;
  try {
    pen.append({
      kind: "give", to, amount, total: book.ahead.get(`given ${to}`) + amount, memo, ref,
      drawsOn: book.grant && amount > book.ahead.balance ? linkTo(book.grant) : null, answers: answered ? linkTo(answered) : null,
    });
  } catch (error) {
    throw error instanceof FormatError && error.errorClass === "overflow" ? new Refusal("refusal.overflow") : error;
  }
  return { held: pen.held };
}

export function canBill(book: Book): boolean {
  return book.charter.witnessed && !book.isClosed(book.me) && (book.roll.has(book.me) || book.term.creators.includes(book.me));
}

export function sendBill(book: Book, key: Key, order: Order): Change {
  const { to, amount, memo } = order;
  const ref = "phone:" + order.key;
  if (book.all("bill").some((e) => e.author === book.me && e.op.ref === ref && book.isLive(e))) return {};
  return writeBill(book, key, order, { kind: "bill", to, amount, memo, ref, withdraws: null });
}

export function withdrawBill(book: Book, key: Key, bill: EntryOf<"bill">): Change {
  return writeBill(book, key, undefined, { kind: "bill", to: bill.op.to, amount: 0n, memo: "", ref: "", withdraws: linkTo(bill) });
}

function writeBill(book: Book, key: Key, order: Order | undefined, op: Op): Change {
  if (order) checkParty(book, order);
  if (!canBill(book)) throw new Refusal("phone.not_member");
  const pen = new Pen(book, key);
  pen.append(op);
  return { held: pen.held };
}

/** declareName is for an invite that had none. A creator sees the name, and decides whether it goes on the roll. */
export function declareName(book: Book, key: Key, name: string): Change {
  if (name === "" || utf8(name).length > maxNameBytes) throw new Refusal("problem.name");
  const pen = new Pen(book, key);
  pen.append({ kind: "name", name });
  return { held: pen.held, saved: { name } };
}

/** keepUp writes what needs no asking: the name of a new account, and an ack for each sender with a final payment. */
export function keepUp(book: Book, key: Key): Change {
  const { heads, saved, charter } = book;
  if (saved.phase !== "ready" || !heads || heads.length > 1 || book.term.rules !== knownRules) return {};
  const pen = new Pen(book, key);
  if (book.feed.length === 0 && saved.invite !== "" && saved.name !== "") pen.append({ kind: "name", name: saved.name });
  const latest = new Map<Hex, EntryOf<"give">>();
  for (const give of book.all("give").sort((a, b) => compare(a.op.total, b.op.total) || bySeq(b, a))) {
    if (book.isAcceptable(give) && (charter.witnessed || !saved.unsafe.includes(give.author))) latest.set(give.author, give);
  }
  for (const give of latest.values()) {
    const amount = give.op.total - book.ahead.get(`acked ${give.author}`);
    // With the give's time, two phones of one account write the very same ack, which is no fork.
    if (amount > 0n) pen.append({ kind: "ack", give: linkTo(give), amount, total: give.op.total }, give.time);
  }
  return { held: pen.held };
}

/** mend joins the heads, in as many steps as the bound on one mend takes. */
export function mend(book: Book, key: Key): Change {
  const pen = new Pen(book, key);
  const { history } = pen;
  for (let heads = book.heads ?? []; heads.length > 1;) {
    const { main, others } = history.takenIn(heads);
    const taken = book.charter.witnessed ? history.heads(others.sort(bySeq).slice(0, mendBound)) : heads.filter((h) => h !== main).slice(0, maxParents - 1);
    const mended = pen.write(main ? [main, ...taken] : taken, { kind: "mend" });
    heads = [mended, ...heads.filter((head) => !history.descends(mended, head))];
  }
  return { held: pen.held };
}

/** cancel writes a rival of the entry that the witnesses refuse. Either may win. */
export function cancel(book: Book, key: Key): Change {
  const refused = book.history.get(book.saved.holdup?.entry);
  if (!refused || book.standing.get(refused) !== "promised" || refused.parents.length > 1 || singleHead(book).every((h) => !book.history.descends(h, refused))) return {};
  const pen = new Pen(book, key);
  pen.write(book.history.parents(refused), { kind: "name", name: book.saved.name });
  return { held: pen.held, saved: { holdup: null } };
}
