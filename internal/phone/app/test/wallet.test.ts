import assert from "node:assert/strict";
import { test } from "node:test";
import { openDB } from "idb";
import { accountID } from "../src/format/account.ts";
import { base64 } from "../src/format/bytes.ts";
import { type Entry, is, linkTo } from "../src/format/entry.ts";
import { checkScanned } from "../src/wallet/checking.ts";
import { Unreachable } from "../src/wallet/hub.ts";
import { Payments } from "../src/wallet/payments.ts";
import { Store, storeVersion } from "../src/wallet/store.ts";
import { cancel, mend } from "../src/wallet/writing.ts";
import { ana, forged, mallory, Phone, Stage, treasurer } from "./stage.ts";

const gives = (phone: Phone): Entry[] => phone.book.feed.filter((e) => is(e, "give"));
const silence = (): never => { throw new TypeError("no network"); };

async function funded(witnessed = true): Promise<[Stage, Phone]> {
  const stage = new Stage(witnessed);
  const phone = await stage.phone();
  await phone.earn(10n);
  return [stage, phone];
}

async function restored(from: Phone): Promise<Phone> {
  const phone = new Phone(from.stage);
  await phone.wallet.restore(from.book.saved.seed, { index: 0, id: from.book.me, name: "Ben", charter: from.stage.charterBytes });
  return phone;
}

void test("every write asks for strict durability", async (t) => {
  const opened = t.mock.method(IDBDatabase.prototype, "transaction");
  await funded();
  const writes = opened.mock.calls.filter((call) => call.arguments[1] === "readwrite");
  assert.ok(writes.length > 3 && writes.every((call) => call.arguments[2]?.durability === "strict"));
});

void test("what could not be saved is neither shown nor sent", async (t) => {
  const [, phone] = await funded();
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called with its object below
  const { put } = IDBObjectStore.prototype;
  const full = t.mock.method(IDBObjectStore.prototype, "put", function (this: IDBObjectStore, value: unknown, key: string) {
    if (this.name === "entries") throw new DOMException("full", "QuotaExceededError");
    return put.call(this, value, key);
  });
  const before = phone.wallet.saved;
  await assert.rejects(phone.pay({}), { name: "QuotaExceededError" });
  full.mock.restore();
  assert.deepEqual((await phone.anotherTab()).wallet.saved, before);
  await phone.hear();
  assert.deepEqual([gives(phone), phone.sent.at(-1)], [[], []]);
});

void test("two tabs that pay at once write one line, and cannot overspend", async () => {
  const [, first] = await funded();
  const second = await first.anotherTab();
  const outcomes = await Promise.allSettled([first, second, first, second].map((tab) => tab.pay({ amount: 3n })));
  await first.wallet.reload();
  assert.equal(outcomes.filter((o) => o.status === "rejected").length, 1);
  assert.deepEqual(gives(first).map((e) => e.seq), [3n, 4n, 5n]);
});

void test("one order is one payment, whatever is repeated or lost", async () => {
  const [, phone] = await funded();
  const tab = await phone.anotherTab();
  await Promise.all([phone, phone, tab].map((p) => p.pay({ key: "once" })));
  phone.reply = silence;
  await assert.rejects(phone.line.exchange(false), Unreachable);
  const reopened = await phone.anotherTab();
  const give = await reopened.pay({ key: "once" });
  assert.equal(reopened.status(give), "unsent");
  await reopened.hear();
  assert.deepEqual([gives(reopened), phone.sent.at(-1), reopened.sent.at(-1)], [[give], [give], [give]]);
  assert.equal(reopened.status(give), "promised");
});

void test("a join whose answer is lost goes on with the same key", async () => {
  const stage = new Stage();
  const phone = new Phone(stage);
  phone.reply = silence;
  await assert.rejects(phone.wallet.join(stage.invite()), Unreachable);
  const again = await phone.anotherTab();
  await again.wallet.join(stage.invite());
  assert.deepEqual(again.book.saved.seed, phone.wallet.saved?.seed);
  await assert.rejects(phone.wallet.join(stage.invite()), { key: "phone.has_wallet" });
});

void test("a restored phone writes nothing until it has the whole feed", async () => {
  const [stage, old] = await funded();
  const waiting = stage.give(ana, old.book.me, 4n);
  const phone = await restored(old);
  await assert.rejects(phone.pay({}), { key: "phone.fetching" });
  await phone.hear({ entries: [...old.book.feed.slice(0, 1), waiting], proof: stage.certify(waiting), more: true });
  await assert.rejects((await phone.anotherTab()).pay({}), { key: "phone.fetching" });
  assert.equal(phone.book.feed.length, 1);
  await phone.hear({ entries: old.book.feed.slice(1), proof: stage.certify(old.head) });
  assert.deepEqual([phone.head.parents, phone.book.spendable], [[old.head.id], 14n]);
});

void test("two phones of one account write the same ack", async () => {
  const [stage, first] = await funded(false);
  const second = await restored(first);
  await second.hear({ entries: first.book.feed });
  const give = stage.give(ana, first.book.me, 1n);
  for (const phone of [first, second]) await phone.hear({ entries: [give] });
  assert.deepEqual([first.head.op.kind, first.head.id], ["ack", second.head.id]);
});

void test("a hub that has lost entries gets them again, and a refused one is kept", async () => {
  const [, phone] = await funded();
  const give = await phone.pay({});
  await phone.hear({ refused: [give.id], reason: "no" });
  assert.deepEqual([phone.status(give), phone.line.refusal?.key], ["unsent", "phone.refused"]);
  await phone.hear({ anew: true, entries: phone.book.feed.slice(0, 1) });
  await phone.hear();
  assert.deepEqual([phone.sent.at(-1), phone.line.refusal], [phone.book.feed.slice(1), undefined]);
});

void test("a wrong clock is corrected from the hub's answer", async () => {
  const [, phone] = await funded();
  const times: number[] = [];
  phone.reply = (_path, _body, init) => times.push(Number(new Headers(init.headers).get("Authorization")?.split(".")[1])) > 1
    ? Response.json({ cursor: "c" }) : Response.json({ error: { code: "clock" } }, { status: 401, headers: { Date: new Date(1e12).toUTCString() } });
  await phone.line.exchange(false);
  assert.equal(Math.round((times[1] ?? 0) / 1e4), 1e5);
});

void test("a payment from a stale copy lapses, costs nothing and is not built on", async () => {
  const [stage, phone] = await funded();
  const elsewhere = stage.give(phone.key, mallory.id, 6n, {}, [phone.head]);
  const stale = await phone.pay({ amount: 7n });
  await phone.hear({ entries: [elsewhere], proof: stage.certify(elsewhere) });
  assert.deepEqual([phone.status(stale), phone.book.heads, phone.book.spendable], ["lapsed", [elsewhere], 4n]);
});

void test("split witnesses get a mend, in steps within the bound", async () => {
  const [stage, phone] = await funded();
  const base = phone.head;
  const branch = (name: string): Entry[] => Array.from({ length: 20 }, (_, i) => stage.sign(phone.key, { kind: "name", name }, i === 0 ? [base] : undefined));
  const branches = [branch("here"), branch("there")];
  const heads = branches.map((entries) => entries.at(-1)?.id);
  await phone.hear({ entries: branches.flat() });
  await assert.rejects(phone.pay({}), { key: "phone.settling" });
  await phone.hear({ heads });
  await assert.rejects(phone.pay({}), { key: "phone.mend_first" });
  await phone.wallet.change(mend);
  assert.deepEqual([phone.book.all("mend").length, phone.book.heads?.length], [2, 1]);
});

void test("an open ledger's fork is mended, and shows what was absorbed", async () => {
  const [stage, phone] = await funded(false);
  const elsewhere = stage.give(phone.key, ana.id, 6n, {}, [phone.head]);
  await phone.pay({ amount: 4n });
  await phone.hear({ entries: [elsewhere] });
  await assert.rejects(phone.pay({}), { key: "phone.mend_first" });
  await phone.wallet.change(mend);
  assert.deepEqual([phone.book.spendable, new Payments(phone.book).list.filter((p) => !p.incoming).reduce((sum, p) => sum + p.units, 0n)], [4n, 6n]);
});

void test("an open ledger holds back what an unsafe sender gives", async () => {
  const stage = new Stage(false);
  const phone = await stage.phone();
  const give = stage.give(ana, phone.book.me, 5n);
  await phone.hear({ entries: [give], unsafe: [accountID(ana.id)] });
  assert.deepEqual([phone.status(give), phone.book.balance], ["held", 0n]);
  await phone.hear();
  assert.deepEqual([phone.status(give), phone.book.balance], ["paid", 5n]);
});

void test("a payment that the witnesses refuse is cancelled only once its rival is final", async () => {
  const [stage, phone] = await funded();
  const give = await phone.pay({ amount: 7n });
  await phone.hear({ holdup: { entry: give.id, duty: "closed", short: "0" } });
  await phone.wallet.change(cancel);
  assert.deepEqual([phone.status(give), phone.book.heads], ["promised", undefined]);
  await phone.hear({ proof: phone.book.feed.filter((e) => e.seq === give.seq && e !== give).flatMap((e) => stage.certify(e)) });
  assert.deepEqual([phone.status(give), phone.book.spendable], ["lapsed", 10n]);
});

void test("credit is cited when it is drawn on, and closed accounts are not paid", async () => {
  const [stage, phone] = await funded();
  const [record, closed] = [stage.member(phone.book.me, "Ben", { limit: 5n }), stage.member(mallory.id, "Mal", { closed: true })];
  await phone.hear({ entries: [record, closed], proof: stage.certify(closed) });
  assert.deepEqual([await phone.pay({ amount: 10n }), await phone.pay({ amount: 4n })].map((e) => is(e, "give") && e.op.drawsOn), [null, linkTo(record)]);
  await assert.rejects(phone.pay({ amount: 2n }), { key: "phone.funds" });
  await assert.rejects(phone.pay({ to: mallory.id }), { key: "phone.closed_other" });
});

void test("a bill is paid once", async () => {
  const [stage, phone] = await funded();
  const bill = stage.sign(treasurer, { kind: "bill", to: phone.book.me, amount: 3n, memo: "", ref: "", withdraws: null });
  await phone.hear({ entries: [bill] });
  const [tab, order] = [await phone.anotherTab(), { to: treasurer.id, amount: 3n, answers: bill.id }];
  const give = await phone.pay(order);
  await assert.rejects(tab.pay(order), { key: "phone.not_due" });
  assert.deepEqual(is(give, "give") && give.op.answers, linkTo(bill));
});

for (const witnessed of [true, false]) {
  void test(`refunds never pass what came in (witnessed: ${witnessed})`, async () => {
    const [, phone] = await funded(witnessed);
    const { id } = await phone.earn(5n);
    const refund = await phone.pay({ amount: 3n, answers: id, key: "k" });
    assert.deepEqual(is(refund, "give") && [refund.op.ref, refund.op.answers?.id], [`refund:${id}:k`, witnessed ? id : undefined]);
    await assert.rejects(phone.pay({ amount: 3n, answers: id }), { key: "phone.refund_most", values: { amount: 2n } });
  });

  void test(`a scanned payment is passed on, and paid only when the hub brings it back (witnessed: ${witnessed})`, async () => {
    const stage = new Stage(witnessed);
    const phone = await stage.phone();
    const scan = (...chain: Entry[]): Promise<void> => phone.wallet.change((book) => checkScanned(book, chain.map((e) => e.bytes)).change);
    const [earlier, give, unfunded] = [stage.give(ana, mallory.id, 1n), stage.give(ana, phone.book.me, 5n), stage.give(ana, phone.book.me, 99n)];
    await assert.rejects(scan(earlier), { key: "phone.not_yours" });
    await assert.rejects(scan(earlier, forged(give)), { key: "phone.bad_code" });
    await scan(earlier, give);
    await scan(unfunded);
    assert.deepEqual([phone.status(give), phone.book.spendable], ["scanned", 0n]);
    await phone.hear({ entries: [give], proof: stage.certify(give) });
    assert.deepEqual([phone.sent.at(-1)?.map((e) => base64(e.bytes)), phone.status(give)], [[earlier, give].map((e) => base64(e.bytes)), "paid"]);
    assert.deepEqual(checkScanned(phone.book, [give.bytes]).change, {}, "an old code is no new payment");
    await phone.hear({ refused: [unfunded.id] });
    assert.deepEqual([phone.status(unfunded), phone.book.spendable, phone.book.saved.carried], ["lapsed", 5n, []]);
  });
}

void test("a wallet is not removed while it alone holds the key or a payment", async () => {
  const [, phone] = await funded();
  await assert.rejects(phone.wallet.forget(), { key: "phone.forget_phrase" });
  await phone.wallet.change(() => ({ saved: { phraseWritten: true } }));
  await phone.pay({});
  await assert.rejects(phone.wallet.forget(), { key: "phone.forget_unsent" });
  await phone.hear();
  await phone.wallet.forget();
  assert.deepEqual(await new Store(phone.database).read(), { saved: undefined, entries: [] });
});

void test("a store of a later format is refused and left alone", async () => {
  const [, phone] = await funded();
  (await openDB(phone.database, storeVersion + 1)).close();
  await assert.rejects(phone.pay({}), { name: "VersionError" });
  assert.equal(await (await openDB(phone.database)).count("entries"), phone.book.held.size);
});
