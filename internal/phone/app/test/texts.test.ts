import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { accountID } from "../src/format/account.ts";
import { plainAmount, readAmount, type Unit, writeAmount } from "../src/wallet/amount.ts";
import { paymentCodes, PaymentReader, readRequest, requestLink } from "../src/wallet/codes.ts";
import { parsePhrase, phraseOf } from "../src/wallet/phrase.ts";
import { Refusal } from "../src/wallet/refusal.ts";
import { ana, Stage } from "./stage.ts";

function read(text: string, unit: Unit, locale: string): string {
  try {
    return plainAmount(readAmount(text, unit, locale), unit);
  } catch (error) {
    assert.ok(error instanceof Refusal);
    return error.key.replace("amount.", "");
  }
}

void test("amounts are read as the other wallet reads them", () => {
  const cases: [string, number, string, string?][] = [
    ["12,50", 2, "12.5"], [" 12.5 ", 2, "12.5"], [",5", 2, "0.5"], ["0,125", 3, "0.125"], ["1.234,50", 2, "1234.5"], ["1,234.50", 2, "1234.5"],
    ["1 000", 0, "1000"], ["1.000.000", 0, "1000000"], ["1,000", 2, "doubtful"], ["1.000", 2, "1", "doubtful"], ["1,125", 3, "doubtful", "1.125"],
    ["1.001", 2, "precise", "doubtful"], ["1,5", 0, "precise"], ["12 50", 2, "unreadable"], ["1,234,5", 2, "unreadable"], ["1e3", 2, "unreadable"],
    [".", 2, "unreadable"], ["−1", 2, "negative"], ["", 2, "missing"], ["0,0", 2, "zero"], [",0", 0, "zero"], ["9".repeat(39), 0, "refusal.overflow"],
  ];
  for (const [text, decimals, en, de = en] of cases) assert.deepEqual(["en", "de"].map((l) => read(text, { decimals, hours: false }, l)), [en, de], text);
  const hours = {
    "1:30": "1:30", "1h30": "1:30", "90m": "1:30", "1.5": "1:30", "1,75": "1:45", "2": "2:00", "1.30": "hours", "1:75": "hours", "1.000": "hours", "0.01": "hours", "0.333": "precise",
  };
  for (const [text, want] of Object.entries(hours)) assert.equal(read(text, { decimals: 0, hours: true }, "en"), want, text);
});

void test("what is shown is read back", () => {
  for (const locale of ["en", "en-IN", "es", "fr", "de", "de-CH", "sw", "ar-EG"]) {
    for (const unit of [0, 2, 3, 18].map((decimals) => ({ decimals, hours: false })).concat({ decimals: 0, hours: true })) {
      for (const units of [1n, 90n, 1000n, 1125n, 100_000n, 123_456_789n, 2n ** 127n]) {
        assert.equal(readAmount(writeAmount(units, unit, locale), unit, locale), units, `${writeAmount(units, unit, locale)} in ${locale}`);
      }
    }
  }
});

void test("payment links", () => {
  const { charter } = new Stage();
  const [id, request] = [accountID(ana.id), { to: ana.id, amount: 1250n, memo: "Eggs & 1+1" }];
  assert.equal(requestLink(request, charter), `tally:${id}?amount=12.5&memo=Eggs%20%26%201%2B1&ledger=${charter.id.slice(0, 16)}`);
  assert.deepEqual(readRequest(requestLink(request, charter), charter), request);
  assert.deepEqual([readRequest(id.toUpperCase(), charter)?.to, readRequest("Ana", charter)], [ana.id, undefined]);
  for (const rest of ["x", "?amount=1&amount=2", "?amount=1,5", "?amount=0.001", "?amount=1:30", "?req-x=1", "?ledger=0123456789abcdef"]) {
    assert.throws(() => readRequest(`tally:${id}${rest}`, charter), Refusal, rest);
  }
});

void test("a long payment is read from its codes in any order", () => {
  const entries = Array.from({ length: 5 }, (_, i) => new Uint8Array(220).fill(i));
  const [codes, reader] = [paymentCodes(entries), new PaymentReader()];
  assert.ok(reader.take(paymentCodes(entries.slice(1))[1] ?? "") && !reader.take("tally:x"));
  assert.deepEqual(codes.reverse().map((code) => reader.take(code) && reader.entries()), [undefined, undefined, entries]);
});

void test("a slip in a phrase is named", () => {
  const list = readFileSync("../../keyring/wordlist/english.txt", "utf8").trim().split("\n");
  const seed = Uint8Array.from({ length: 16 }, (_, i) => i);
  const words = phraseOf(seed, list);
  assert.deepEqual(parsePhrase(words.map((word, i) => `${i + 1}. ${word.toUpperCase()}`).join("\n"), list), seed);
  for (const slip of ["zoo", "zzz"]) {
    assert.throws(() => parsePhrase(words.map((word, i) => (i === 2 ? slip : word)).join(" "), list), { key: "phone.phrase_word", values: { number: 3 } });
  }
  assert.throws(() => parsePhrase(words.slice(1).join(" "), list), { key: "phone.phrase_count" });
});
