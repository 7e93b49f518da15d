// All that comes from outside passes here. docs/reference/phone.md says what the hub is trusted for.
import { FormatError, type Hex, need } from "../format/bytes.ts";
import { bySeq, decodeEntry, type Entry, type EntryOf, is, readEntry } from "../format/entry.ts";
import { Count } from "../format/finality.ts";
import { History } from "../format/history.ts";
import type { Book, Change, Held } from "./book.ts";
import { readInvite } from "./codes.ts";
import { type Answer, maxEntries } from "./hub.ts";
import { Refusal } from "./refusal.ts";
import type { Kept } from "./store.ts";

// With its base 64, that fits one call.
const maxCarriedBytes = 64 << 10;

/** checkAnswer returns what to keep of an answer. It throws a FormatError, and nothing is kept, if any of it is false. */
export function checkAnswer(book: Book, answer: Answer, sent: Entry[]): Change {
  const { charter, me, saved } = book;
  const read = (bytes: Uint8Array): Entry => book.history.get(decodeEntry(bytes).id) ?? readEntry(charter, bytes);
  const [entries, proof] = [answer.entries.map(read), answer.proof.map(read)];
  const history = new History([...book.history.all(), ...entries, ...proof]);
  const count = new Count(charter, history, book.terms);
  for (const entry of proof) if (is(entry, "vouch")) count.take(entry);

  const terms = [...book.terms, ...count.terms().slice(book.terms.length).map((id) => history.get(id)).filter((e) => is(e, "amend"))];
  const invited = readInvite(saved.invite)?.term ?? "";
  need([charter, ...terms].some(({ id }) => id.startsWith(invited)), "witness");

  const changed = new Map<Hex, Held>();
  const heldAs = (id: Hex): Held | undefined => changed.get(id) ?? book.held.get(id);
  const keep = (entry: Entry, change: Partial<Held>): void => {
    const before = heldAs(entry.id);
    const after: Held = { entry, bytes: entry.bytes, kept: "promised", unsent: false, term: 0, ...before, ...change };
    if (after.kept !== before?.kept || after.unsent !== before.unsent) changed.set(entry.id, after);
  };

  if (answer.anew) for (const entry of book.feed) keep(entry, { unsent: true });
  for (const entry of [...sent.filter((e) => !answer.refused.includes(e.id)), ...entries].filter((e) => e.author === me).sort(bySeq)) {
    const whole = entry.parents.every((id) => heldAs(id)?.entry.author === me);
    need(whole || terms.some((t) => t.id === entry.id), "missing"); // a term is told of ahead of its feed
    if (whole) keep(entry, { unsent: false, ...(!charter.witnessed && { kept: "final" }) });
  }
  for (const entry of history.all()) {
    // A retired quorum cannot have approved what was written after its term.
    const held = heldAs(entry.id);
    if (entry.author === me && held && (count.finalIn.get(entry.id) ?? -1) >= held.term) keep(entry, { kept: "final" });
  }

  for (const entry of entries.filter((e) => e.author !== me)) {
    const kept = judge(book, entry, count.finalIn.get(entry.id), terms);
    const before = heldAs(entry.id)?.kept;
    if (kept !== undefined && before !== "final" && (before !== "vouched" || kept === "final")) keep(entry, { kept: isSpent(book, entry) ? "lapsed" : kept });
  }
  const carried = saved.carried.filter((chain) => !sent.some((e) => e.id === giveOf(chain)));
  for (const { entry, kept } of book.history.all().flatMap((e) => (e.author === me ? [] : heldAs(e.id) ?? []))) {
    // The hub tells of every give that may yet be made.
    const untold = kept === "scanned" && !answer.more && !carried.some((chain) => giveOf(chain) === entry.id);
    if (untold || (kept === "promised" && answer.lapsed.includes(entry.id))) keep(entry, { kept: "lapsed" });
  }

  const { cursor, heads, holdup, unsafe, names = saved.names } = answer;
  return {
    held: [...changed.values()],
    saved: { cursor, heads, holdup, unsafe, names, carried, terms: terms.map((t) => t.bytes), phase: answer.more ? saved.phase : "ready" },
  };
}

/** judge says how to keep someone else's entry, given the newest term that has certified it. */
function judge({ charter, me }: Book, { op, author }: Entry, finalIn: number | undefined, terms: EntryOf<"amend">[]): Kept | undefined {
  if (op.kind === "member") {
    const term = op.term ? terms.find((t) => t.id === op.term?.id)?.op.next : charter.term;
    return finalIn !== undefined && term?.number === op.number && term.creators.includes(author) ? "final" : undefined;
  }
  if (!("to" in op) || op.to !== me) return undefined;
  if (op.kind === "give") need(op.amount <= op.total, "total");
  if (op.kind !== "give" || !charter.witnessed) return "final";
  // The phone does not hold the seals that would show whether an ended term's keys were stolen since.
  return finalIn === undefined ? "promised" : finalIn < terms.length ? "vouched" : "final";
}

/** isSpent tells a give from another branch, whose units the account has all accepted with other gives. It brings nothing, final or not. */
function isSpent(book: Book, { op, author, id }: Entry): boolean {
  if (op.kind !== "give" || op.total > book.ahead.get(`acked ${author}`)) return false;
  return book.all("give").some((other) =>
    other.author === author && other.id !== id && book.isAcceptable(other) && other.op.total - other.op.amount < op.total && op.total <= other.op.total);
}

function giveOf(chain: Uint8Array[]): Hex | undefined {
  return chain.slice(-1).map(decodeEntry)[0]?.id;
}

/** checkScanned returns the give in a payer's code, and the change that makes the phone pass it on. */
export function checkScanned(book: Book, chain: Uint8Array[]): { give: Entry; change: Change } {
  let entries: Entry[];
  try {
    need(chain.length <= maxEntries && chain.reduce((size, bytes) => size + bytes.length, 0) <= maxCarriedBytes);
    entries = chain.map((bytes) => readEntry(book.charter, bytes));
  } catch (error) {
    throw new Refusal(error instanceof FormatError && error.errorClass === "ledger" ? "refusal.wrong_ledger" : "phone.bad_code");
  }
  const give = entries.at(-1);
  if (!is(give, "give") || entries.some((e) => e.author !== give.author)) throw new Refusal("phone.bad_code");
  if (give.op.to !== book.me || give.author === book.me) throw new Refusal("phone.not_yours", { who: book.label(give.op.to) });
  if ((book.held.get(give.id)?.kept ?? "lapsed") !== "lapsed") return { give, change: {} };
  return { give, change: { held: [{ entry: give, bytes: give.bytes, kept: "scanned", unsent: false, term: 0 }], saved: { carried: [...book.saved.carried, chain] } } };
}
