// The files store-v1*.json are phones' storage in format 1. Never change them: every later app must open them whole.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { openDB } from "idb";
import { unhex } from "../src/format/bytes.ts";
import { Payments } from "../src/wallet/payments.ts";
import { ana, Phone, Stage, successor } from "./stage.ts";

function revive(_: string, value: unknown): unknown {
  const [kind, text = ""] = typeof value === "string" ? value.split(":") : [];
  return kind === "bytes" ? unhex(text) : kind === "bigint" ? BigInt(text) : value;
}

async function open(file: string, stage = new Stage()): Promise<Phone> {
  const stores = Object.entries(JSON.parse(readFileSync(`test/${file}.json`, "utf8"), revive) as Record<string, object>);
  const db = await openDB(file, 1, { upgrade(created) { for (const [name] of stores) created.createObjectStore(name); } });
  for (const [name, items] of stores) for (const [key, value] of Object.entries(items)) await db.put(name, value, key);
  db.close();
  return new Phone(stage, file).anotherTab();
}

const payments = (phone: Phone): string[] => new Payments(phone.book).list.map((p) => `${p.units} ${p.status}`).sort();

void test("a store of format 1 opens with its key, and sends what was unsent", async () => {
  const phone = await open("store-v1");
  const { book } = phone;
  const { bills } = new Payments(book);
  assert.equal(book.me, "e1fde35f5dd6b87612c3b716061b6bb9923bfa8f3e4a1d2a27704c59ffd5f419");
  assert.deepEqual([book.name(book.me), book.balance, book.spendable, book.terms.length, book.saved.holdup?.short], ["Ben", 1000n, 300n, 1, 7n]);
  assert.deepEqual(payments(phone), ["100 promised", "1000 paid", "1100 unsent", "40 promised", "50 scanned"]);
  assert.deepEqual(bills.map((b) => b.owed), [200n]);

  await phone.hear();
  await phone.hear();
  assert.deepEqual(phone.sent.flat().map((e) => "amount" in e.op && e.op.amount), [50n, 1100n]);
  assert.equal((await phone.pay({})).seq, 5n);
});

void test("a store of format 1 keeps a lapsed payment, and one of an ended term", async () => {
  const phone = await open("store-v1-amended");
  assert.deepEqual([payments(phone), phone.book.balance, phone.book.saved.heads], [["10 paid", "3 lapsed", "7 promised"], 10n, [phone.head.id]]);
  await phone.hear({ proof: phone.stage.certify(phone.head, [successor], phone.book.terms[0]) });
  assert.deepEqual([payments(phone), phone.book.balance], [["10 paid", "3 lapsed", "7 paid"], 17n]);
});

void test("a store of format 1 keeps an open ledger's names and unsafe senders", async () => {
  const phone = await open("store-v1-open", new Stage(false));
  assert.deepEqual([payments(phone), phone.book.balance, phone.book.name(ana.id)], [["10 paid", "5 held"], 10n, "Ana"]);
  await phone.hear();
  await phone.pay({ amount: 15n });
  assert.equal(phone.book.spendable, 0n);
});
