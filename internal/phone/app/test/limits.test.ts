import assert from "node:assert/strict";
import { test } from "node:test";
import { base64 } from "../src/format/bytes.ts";
import { Phone, Stage } from "./stage.ts";

/** search returns the accounts that a restore finds, if the hub knows those. It asks for them in order. */
async function search(known: (index: number) => boolean): Promise<number[]> {
  const phone = new Phone(new Stage());
  phone.reply = () => (known(phone.sent.length - 1)
    ? Response.json({ charter: base64(phone.stage.charterBytes), name: "Ben" })
    : Response.json({ error: { code: "not_admitted", message: "" } }, { status: 403 }));
  return (await phone.wallet.findAccounts(new Uint8Array(16))).map((found) => found.index);
}

void test("a restore looks among 20 accounts, until three in a row are unknown", async () => {
  assert.equal((await search(() => true)).length, 20);
  assert.deepEqual(await search((index) => [0, 3, 7].includes(index)), [0, 3]);
});
