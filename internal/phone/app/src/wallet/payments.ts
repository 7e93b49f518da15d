// Payments and bills as a person sees them. What ties a give to a bill or a refund is the same as in internal/app/bills.
import { compare, type Hex } from "../format/bytes.ts";
import { Counters } from "../format/counters.ts";
import { bySeq, type Entry, type EntryOf } from "../format/entry.ts";
import { unitsOf } from "../format/units.ts";
import type { Book } from "./book.ts";

type Give = EntryOf<"give">;

/** held: final on an open ledger, but from a sender who may have spent it twice. */
export type Status = "unsent" | "scanned" | "promised" | "held" | "paid" | "lapsed";

export interface Payment {
  entry: EntryOf<"give" | "create" | "burn">;
  incoming: boolean;
  other?: Hex;
  /** The units that belong to it: less than its amount if a fork has absorbed some. */
  units: bigint;
  status: Status;
  /** The payment that it refunds, or the bill that it pays. */
  answers?: EntryOf<"give" | "bill">;
}

export interface Bill {
  entry: EntryOf<"bill">;
  toPay: boolean;
  other: Hex;
  owed: bigint;
  state: "due" | "paying" | "paid" | "withdrawn";
}

export const refundRef = "refund:";

function grouped<T>(items: T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

const sum = (payments: Payment[]): bigint => payments.reduce((total, p) => total + p.units, 0n);

export class Payments {
  /** Newest first. */
  readonly list: Payment[];
  readonly bills: Bill[];
  private readonly answers: Map<Hex, Payment[]>;

  constructor(private readonly book: Book) {
    const { me } = book;
    const accepted = new Counters(book.feed.filter((e) => book.isFinal(e)));
    const gives = book.all("give");
    const own = [...gives, ...book.all("create"), ...book.all("burn")].filter((e) => e.author === me);
    const list: Payment[] = [
      ...own.map((entry): Payment => ({
        entry, incoming: entry.op.kind === "create", other: "to" in entry.op ? entry.op.to : undefined, units: entry.op.amount, status: this.ownStatus(entry),
      })),
      ...gives.filter((e) => e.op.to === me).map((entry): Payment => ({
        entry, incoming: true, other: entry.author, units: entry.op.amount, status: this.incomingStatus(entry, accepted),
      })),
    ];
    this.divide(list);
    for (const payment of list) payment.answers = this.answered(payment.entry);
    this.list = list.sort((a, b) => compare(b.entry.time, a.entry.time) || bySeq(b.entry, a.entry));
    this.answers = grouped(list.filter((p) => p.answers && p.status !== "lapsed"), (p) => p.answers?.id ?? "");
    this.bills = this.readBills();
  }

  find(id: Hex): Payment | undefined {
    return this.list.find((p) => p.entry.id === id);
  }

  /** answersTo returns the refunds of a payment, or the payments of a bill, that have not lapsed. */
  answersTo(entry: Entry): Payment[] {
    return this.answers.get(entry.id) ?? [];
  }

  /** refundable is what a payment brought in, less what has been given back. */
  refundable(payment: Payment): bigint {
    const received = payment.incoming && payment.status === "paid" && payment.entry.author !== this.book.me;
    return received ? payment.units - sum(this.answersTo(payment.entry)) : 0n;
  }

  private ownStatus(entry: Entry): Status {
    const { book } = this;
    if (!book.isLive(entry)) return "lapsed";
    if (book.isFinal(entry) && book.charter.witnessed) return "paid";
    return book.isUnsent(entry) ? "unsent" : book.isFinal(entry) ? "paid" : "promised";
  }

  private incomingStatus(give: Give, accepted: Counters): Status {
    const { book } = this;
    if (give.author === book.me) return this.ownStatus(give);
    const kept = book.held.get(give.id)?.kept ?? "promised";
    const acked = accepted.get(`acked ${give.author}`) >= give.op.total;
    if (kept === "vouched") return acked ? "paid" : "promised";
    if (kept === "final") return !acked && !book.charter.witnessed && book.saved.unsafe.includes(give.author) ? "held" : "paid";
    return kept;
  }

  // An own promise is counted as if it were final, so that no bill is paid twice meanwhile.
  private divide(list: Payment[]): void {
    const acks = grouped(this.book.all("ack").filter((e) => this.book.isFinal(e)), (e) => e.op.give.author);
    const counted = list.filter((p) => p.entry.op.kind === "give" && (p.incoming ? ["paid", "held"].includes(p.status) : p.status !== "lapsed"));
    for (const payments of grouped(counted, (p) => `${p.incoming} ${p.other ?? ""}`).values()) {
      const [first] = payments;
      const units = unitsOf(this.book.history, payments.map((p) => p.entry as Give), (first?.incoming ? acks.get(first.entry.author) : undefined) ?? []);
      for (const payment of payments) payment.units = units.get(payment.entry as Give) ?? 0n;
    }
  }

  // Anyone can name any entry, so the parties are checked.
  private answered({ op, author }: Entry): EntryOf<"give" | "bill"> | undefined {
    if (op.kind !== "give") return undefined;
    const { book } = this;
    const named = book.history.get(op.answers?.id ?? (op.ref.startsWith(refundRef) ? op.ref.split(":")[1] : undefined));
    if (named?.op.kind !== "give" && named?.op.kind !== "bill") return undefined;
    return book.latest(author) === book.latest(named.op.to) && book.latest(op.to) === book.latest(named.author) ? (named as EntryOf<"give" | "bill">) : undefined;
  }

  private readBills(): Bill[] {
    const { book } = this;
    const mayBill = (id: Hex): boolean => book.roll.has(id) || [book.charter.term, ...book.terms.map((t) => t.op.next)].some((t) => t.creators.includes(id));
    const all = book.all("bill").filter((e) => (e.author === book.me ? book.isLive(e) : mayBill(e.author)));
    const withdrawn = new Set(all.map((e) => e.author + (e.op.withdraws?.id ?? "")));
    return all.filter((e) => !e.op.withdraws).sort((a, b) => compare(a.time, b.time) || bySeq(a, b)).map((entry): Bill => {
      const payments = this.answersTo(entry);
      const owed = entry.op.amount - sum(payments);
      const biller = book.latest(entry.author);
      const state = sum(payments.filter((p) => p.status === "paid")) >= entry.op.amount ? "paid"
        : owed <= 0n ? "paying" : withdrawn.has(entry.author + entry.id) || book.isClosed(biller) ? "withdrawn" : "due";
      const toPay = entry.author !== book.me;
      return { entry, toPay, other: toPay ? biller : book.latest(entry.op.to), owed: state === "due" ? owed : 0n, state };
    });
  }
}
