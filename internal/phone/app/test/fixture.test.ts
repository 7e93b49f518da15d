// store-v1.json is a phone's storage in format 1. Never change it: every later app must open it whole.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { openDB } from "idb";
import { unhex } from "../src/format/bytes.ts";
import { Payments } from "../src/wallet/payments.ts";
import { Phone, Stage } from "./stage.ts";

function revive(_: string, value: unknown): unknown {
  const [kind, text = ""] = typeof value === "string" ? value.split(":") : [];
  return kind === "bytes" ? unhex(text) : kind === "bigint" ? BigInt(text) : value;
}

void test("a store of format 1 opens with its key, and sends what was unsent", async () => {
  const stores = Object.entries(JSON.parse(readFileSync("test/store-v1.json", "utf8"), revive) as Record<string, object>);
  const db = await openDB("fixture", 1, { upgrade(created) { for (const [name] of stores) created.createObjectStore(name); } });
  for (const [name, items] of stores) for (const [key, value] of Object.entries(items)) await db.put(name, value, key);
  db.close();

  const phone = await new Phone(new Stage(), "fixture").anotherTab();
  const { book } = phone;
  const { list, bills } = new Payments(book);
  assert.equal(book.me, "e1fde35f5dd6b87612c3b716061b6bb9923bfa8f3e4a1d2a27704c59ffd5f419");
  assert.deepEqual([book.name(book.me), book.balance, book.spendable, book.terms.length, book.saved.holdup?.short], ["Ben", 1000n, 300n, 1, 7n]);
  assert.deepEqual(list.map((p) => `${p.units} ${p.status}`).sort(), ["100 promised", "1000 paid", "1100 unsent", "40 promised", "50 scanned"]);
  assert.deepEqual(bills.map((b) => b.owed), [200n]);

  await phone.hear();
  await phone.hear();
  assert.deepEqual(phone.sent.flat().map((e) => "amount" in e.op && e.op.amount), [50n, 1100n]);
  assert.equal((await phone.pay({})).seq, 5n);
});
