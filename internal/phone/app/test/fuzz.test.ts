// Seeded damage to all that the phone reads from outside. Each reader must take it or refuse it in its own words.
// With FUZZ_SECONDS set, the readers take turns for that long.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { base64, concat, digest, FormatError, unhex, utf8 } from "../src/format/bytes.ts";
import { decodeCharter } from "../src/format/charter.ts";
import { decodeEntry, type Entry, linkTo } from "../src/format/entry.ts";
import { encode } from "../src/format/msgpack.ts";
import { opValue } from "../src/format/op.ts";
import { readAmount, writeAmount } from "../src/wallet/amount.ts";
import { checkScanned } from "../src/wallet/checking.ts";
import { paymentCodes, PaymentReader, readInvite, readRequest, requestLink } from "../src/wallet/codes.ts";
import { Unreachable } from "../src/wallet/hub.ts";
import { Payments } from "../src/wallet/payments.ts";
import { parsePhrase, phraseOf } from "../src/wallet/phrase.ts";
import { Refusal } from "../src/wallet/refusal.ts";
import { ana, Stage, successor } from "./stage.ts";

let state = 1;

function below(n: number): number {
  state = (state * 48271) % 0x7fffffff;
  return state % n;
}

const pick = <T>(list: T[]): T => list[below(list.length)] as T;

/** damaged replaces a few short stretches, each with a random byte, another stretch, or nothing. */
function damaged(bytes: Uint8Array): Uint8Array {
  do {
    const [at, from] = [below(bytes.length + 1), below(bytes.length + 1)];
    const put = pick([Uint8Array.of(below(256)), Uint8Array.of(below(128)), bytes.subarray(from, from + below(9))]);
    bytes = concat(bytes.subarray(0, at), put, bytes.subarray(at + pick([put.length, put.length, below(9)])));
  } while (below(2));
  return bytes;
}

const mistyped = (text: string): string => new TextDecoder().decode(damaged(utf8(text)));

const wordList = readFileSync("../../keyring/wordlist/english.txt", "utf8").trim().split("\n");
const stage = new Stage();
const phone = await stage.phone();
const { me } = phone.book;
const give = await phone.earn(5n);
const entries = [
  give, stage.give(ana, me, 300n, { memo: "thé", answers: linkTo(give) }), stage.member(ana.id, "Ana"), stage.amend(successor), phone.head,
  stage.sign(ana, { kind: "bill", to: me, amount: 3n, memo: "rent", ref: "r", withdraws: null }), ...stage.certify(give),
];

/** signedAnew gets a damaged entry past the check of its signature. */
function signedAnew(payee = me): Entry {
  const entry = decodeEntry(damaged(pick(entries).bytes));
  if ("to" in entry.op && entry.op.to === me) entry.op.to = payee;
  const body = encode([unhex(entry.ledger), unhex(ana.id), entry.seq, entry.parents.map(unhex), entry.time, opValue(entry.op)]);
  return decodeEntry(concat(Uint8Array.of(0x92), body, encode(ana.sign(concat(utf8("tally entry v1\0"), unhex(digest(body)))))));
}

const answer = JSON.stringify({
  cursor: "c", more: false, entries: [base64(give.bytes)], lapsed: [give.id], refused: [give.id], reason: "r", heads: [phone.head.id],
  holdup: { entry: give.id, duty: "funds", short: "12" }, unsafe: [], names: [],
});

let hearer = await new Stage().phone();

const readers: Record<string, () => unknown> = {
  entry: () => {
    const { ledger, author, seq, parents, time, op, signature, bytes } = decodeEntry(damaged(pick(entries).bytes));
    assert.deepEqual(encode([[unhex(ledger), unhex(author), seq, parents.map(unhex), time, opValue(op)], signature]), bytes, "a second encoding");
  },
  charter: () => decodeCharter(damaged(stage.charterBytes)),
  invite: () => readInvite(mistyped(stage.invite())),
  request: () => readRequest(mistyped(requestLink({ to: me, amount: 1250n, memo: "thé & co" }, stage.charter)), stage.charter),
  amount: () => {
    const [unit, locale] = [{ decimals: pick([0, 2, 3, 18]), hours: below(3) === 0 }, pick(["en", "de", "fr", "hi"])];
    const units = readAmount(mistyped(pick(["1.234,50", "1,23,456.7", "1 000", "1:30", "2h 5min"])), unit, locale);
    assert.equal(readAmount(writeAmount(units, unit, locale), unit, locale), units);
  },
  phrase: () => {
    const seed = new Uint8Array(16).fill(below(256));
    assert.deepEqual(parsePhrase(mistyped(phraseOf(seed, wordList).join(" ")), wordList), seed);
  },
  payment: () => {
    const reader = new PaymentReader();
    const codes = below(2) ? paymentCodes([give.bytes]).map(mistyped) : paymentCodes([signedAnew().bytes]);
    if (codes.every((code) => reader.take(code))) checkScanned(phone.book, reader.entries() ?? []);
  },
  answer: async () => {
    phone.reply = () => new Response(mistyped(answer));
    await phone.line.exchange(false);
  },
  "signed entry": async () => {
    if (hearer.sent.length > 30) hearer = await new Stage().phone(); // or each try would take longer than the last
    const entry = signedAnew(hearer.book.me);
    await hearer.hear({ entries: [entry], proof: hearer.stage.certify(entry) });
    return new Payments(hearer.book);
  },
};

const seconds = Number(process.env.FUZZ_SECONDS ?? 0) / Object.keys(readers).length;

for (const [name, read] of Object.entries(readers)) {
  void test(`any ${name} is read or refused`, async (t) => {
    let [taken, refused] = [0, 0];
    state = 1;
    for (const end = Date.now() + 1000 * seconds; taken + refused < 100 || Date.now() < end; ) {
      const before = state;
      try {
        await read();
        taken++;
      } catch (error) {
        if (!(error instanceof FormatError || error instanceof Refusal || error instanceof Unreachable)) throw new Error(`from state ${before}`, { cause: error });
        refused++;
      }
    }
    assert.ok(taken > 0, "no input got far");
    t.diagnostic(`${name}: ${taken} taken, ${refused} refused`);
  });
}
