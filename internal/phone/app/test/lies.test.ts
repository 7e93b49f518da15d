// A hub that lies, in each way that we could think of.
import assert from "node:assert/strict";
import { test } from "node:test";
import { accountID } from "../src/format/account.ts";
import { base64, FormatError } from "../src/format/bytes.ts";
import { type Entry, linkTo } from "../src/format/entry.ts";
import { Payments } from "../src/wallet/payments.ts";
import { ana, forged, mallory, Phone, quorum, Stage, successor, type Told, treasurer, w1, w2, w3, w4 } from "./stage.ts";

type Lie = (stage: Stage, give: Entry) => Told;

const elsewhere = new Stage(true, "Elsewhere");

/** Each of these leaves the give promised. */
const unproven: Record<string, Lie> = {
  "no vouches": () => ({}),
  "one vouch too few": (s, give) => ({ proof: s.certify(give, [w1, w2]) }),
  "the same vouch three times": (s, give) => ({ proof: s.certify(give, [w1]).flatMap((v) => [v, v, v]) }),
  "three vouches by one witness": (s, give) => ({ proof: s.certify(give, [w1, w1, w1]) }),
  "keys that are no witnesses": (s, give) => ({ proof: s.certify(give, [w1, treasurer, mallory]) }),
  "a certificate of the parent": (s, give) => ({ proof: s.certify({ ...give, id: give.parents[0] ?? "", seq: 1n }, quorum, undefined, 256) }),
  "a certificate of a rival": (s, give) => {
    const rival = s.give(ana, mallory.id, 5n, {}, [{ ...give, id: give.parents[0] ?? "", seq: 1n }]);
    return { proof: [rival, ...s.certify(rival, quorum, undefined, 256)] };
  },
  "approvals of different descendants": (s, give) => ({
    proof: quorum.flatMap((w, i) => {
      const child = s.give(ana, mallory.id, BigInt(i + 1), {}, [give]);
      return [child, ...s.certify(child, [w])];
    }),
  }),
  "a run that is too short": (s, give) => {
    const child = s.give(ana, mallory.id, 1n);
    return { proof: [child, ...s.certify(child, [w1], undefined, 1), ...s.certify(give, [w2, w3])] };
  },
  "a run with a link left out": (s) => {
    s.give(ana, mallory.id, 1n);
    const top = s.give(ana, mallory.id, 1n);
    return { proof: [top, ...s.certify(top, quorum, undefined, 256)] };
  },
  "a run through a mend": (s, give) => {
    const mend = s.sign(ana, { kind: "mend" }, [give, s.give(ana, mallory.id, 1n, {}, [])]);
    return { proof: [mend, ...s.certify(mend, [w1], undefined, 9), ...s.certify(give, [w2, w3])] };
  },
  "someone else's entry that claims the give as its parent": (s, give) => {
    const child = s.sign(mallory, { kind: "name", name: "" }, [give]);
    return { proof: [child, ...s.certify(child, quorum, undefined, 2)] };
  },
  "a run with the wrong sequence number": (s, give) => ({ proof: s.certify({ ...give, seq: 9n }) }),
  "witnesses of an amendment that is not certified": (s, give) => {
    const term = s.amend(mallory);
    return { proof: [term, ...s.certify(term, [w1, w2]), ...s.certify(give, [mallory], term)] };
  },
  "an amendment that certifies itself": (s, give) => {
    const term = s.amend(mallory);
    return { proof: [term, ...s.certify(term, [mallory], term), ...s.certify(give, [mallory], term)] };
  },
  "an amendment that is final only as an ancestor": (s, give) => {
    const [term, child] = [s.amend(mallory), s.sign(treasurer, { kind: "name", name: "" })];
    return { proof: [term, child, ...s.certify(child, quorum, undefined, 2), ...s.certify(give, [mallory], term)] };
  },
  "an amendment by someone who is no creator": (s, give) => {
    const term = s.amend(successor, mallory);
    return { proof: [term, ...s.certify(term), ...s.certify(give, [successor], term)] };
  },
  "a term whose rules are not known": (s, give) => {
    const term = s.amend(successor, treasurer, 3n);
    return { proof: [term, ...s.certify(term), ...s.certify(give, [successor], term)] };
  },
  "approvals that add up across terms": (s, give) => {
    const term = s.sign(treasurer, { kind: "amend", term: null, next: { ...s.charter.term, number: 1n } });
    return { proof: [term, ...s.certify(term), ...s.certify(give, [w1, w2]), ...s.certify(give, [w3, w4], term)] };
  },
};

/** Each of these is refused whole. */
const refused: Record<string, Lie> = {
  "a forged give": (s, give) => ({ entries: [forged(give)], proof: s.certify(give) }),
  "a forged vouch": (s, give) => ({ proof: [...s.certify(give, [w1, w2]), ...s.certify(give, [w3]).map(forged)] }),
  "a forged entry inside a run": (s) => {
    const child = s.give(ana, mallory.id, 1n);
    return { proof: [forged(child), ...s.certify(child, quorum, undefined, 2)] };
  },
  "vouches from another ledger": (_, give) => ({ proof: elsewhere.certify(give) }),
  "a give from another ledger": (s, give) => {
    const foreign = elsewhere.give(ana, "to" in give.op ? give.op.to : "", 5n);
    return { entries: [foreign], proof: s.certify(foreign) };
  },
  "a give whose amount is above its total": (s, give) => ({ entries: [s.give(ana, "to" in give.op ? give.op.to : "", 500n, { total: 6n })] }),
  "bytes that are no entry": (s, give) => ({ proof: [...s.certify(give), { ...give, bytes: give.bytes.subarray(1) }] }),
  "a field of the wrong type": (s, give) => ({ proof: s.certify(give), lapsed: "all" }),
  "no cursor": (s, give) => ({ proof: s.certify(give), cursor: undefined }),
};

async function tried(lie: Lie): Promise<{ phone: Phone; give: Entry; heard: Promise<void> }> {
  const stage = new Stage();
  const phone = await stage.phone();
  stage.sign(ana, { kind: "name", name: "Ana" });
  const give = stage.give(ana, phone.book.me, 5n);
  return { phone, give, heard: phone.hear({ entries: [give], ...lie(stage, give) }) };
}

for (const [name, lie] of Object.entries(unproven)) {
  void test(`not paid by ${name}`, async () => {
    const { phone, give, heard } = await tried(lie);
    await heard;
    assert.deepEqual([phone.status(give), phone.book.all("ack"), phone.book.spendable], ["promised", [], 0n]);
  });
}

for (const [name, lie] of Object.entries(refused)) {
  void test(`nothing is kept of ${name}`, async () => {
    const { phone, give, heard } = await tried(lie);
    const before = phone.wallet.saved;
    await assert.rejects(heard, FormatError);
    assert.deepEqual([phone.status(give), (await phone.anotherTab()).wallet.saved], [undefined, before]);
  });
}

void test("paid by each honest proof", async () => {
  const proofs: Lie[] = [
    (s, give) => ({ proof: s.certify(give) }),
    (s, give) => {
      const child = s.give(ana, mallory.id, 1n);
      return { proof: [child, ...s.certify(child, [w1], undefined, 2), ...s.certify(give, [w2, w3])] };
    },
    (s, give) => {
      const mend = s.sign(ana, { kind: "mend" }, [give, s.give(ana, mallory.id, 1n, {}, [])]);
      return { proof: [mend, ...s.certify(mend)] };
    },
    (s, give) => {
      const term = s.amend(successor);
      return { entries: [give, term], proof: [...s.certify(term), ...s.certify(give, [successor], term)] };
    },
  ];
  for (const proof of proofs) {
    const { phone, give, heard } = await tried(proof);
    await heard;
    assert.deepEqual([phone.status(give), phone.book.spendable], ["paid", 5n]);
    assert.deepEqual(phone.book.history.all().filter((e) => e.author !== phone.book.me), [give], "nothing of the proof is kept");
  }
});

void test("a retired quorum cannot make a payment paid", async () => {
  const stage = new Stage();
  const phone = await stage.phone();
  const [term, give] = [stage.amend(successor), stage.give(ana, phone.book.me, 5n)];
  await phone.hear({ entries: [term], proof: stage.certify(term) });
  await phone.hear({ entries: [give], proof: stage.certify(give) });
  await phone.hear({ proof: stage.certify(phone.head) });
  assert.deepEqual([phone.status(give), phone.book.balance], ["promised", 0n]);

  const rival = stage.amend(mallory);
  await phone.hear({ entries: [rival, give], proof: [...stage.certify(rival), ...stage.certify(give, [mallory], rival)] });
  assert.deepEqual([phone.status(give), phone.book.terms.map((t) => t.id)], ["promised", [term.id]]);

  // The present witness approves the ack only if the give really is final.
  await phone.hear({ proof: stage.certify(phone.head, [successor], term) });
  assert.deepEqual([phone.status(give), phone.book.balance], ["paid", 5n]);
});

void test("the invite fixes the ledger and the term", async () => {
  const stage = new Stage();
  const [term, rival] = [stage.amend(successor), stage.amend(mallory)];
  await assert.rejects(new Phone(elsewhere).wallet.join(stage.invite()), FormatError);

  const phone = new Phone(stage);
  await phone.wallet.join(stage.invite(term.id));
  await assert.rejects(phone.hear(), FormatError);
  await assert.rejects(phone.hear({ entries: [rival], proof: stage.certify(rival) }), FormatError);
  await phone.hear({ entries: [term], proof: stage.certify(term) });
  assert.equal(phone.book.saved.phase, "ready");
});

void test("what is paid stays paid, and counts once", async () => {
  const phone = await new Stage().phone();
  const give = await phone.earn(5n);
  await phone.hear({ entries: [give, give], lapsed: [give.id], unsafe: [accountID(ana.id)], anew: true });
  assert.deepEqual([phone.status(give), phone.book.balance, phone.book.all("ack").length], ["paid", 5n, 1]);
});

for (const witnessed of [true, false]) {
  void test(`the same units are not paid a second time (witnessed: ${witnessed})`, async () => {
    const stage = new Stage(witnessed);
    const phone = await stage.phone();
    const [first, again] = [await phone.earn(5n), stage.give(ana, phone.book.me, 5n, { total: 5n, memo: "again" }, [])];
    await phone.hear({ entries: [again], proof: stage.certify(again) });
    assert.deepEqual([phone.status(first), phone.status(again), phone.book.spendable], ["paid", "lapsed", 5n]);
  });
}

void test("a payment to someone else is not shown", async () => {
  const stage = new Stage();
  const phone = await stage.phone();
  const give = stage.give(ana, mallory.id, 5n);
  await phone.hear({ entries: [give], proof: stage.certify(give) });
  assert.equal(phone.book.history.get(give.id), undefined);
});

void test("the hub's word does not make an own payment final, lapsed or forked", async () => {
  const stage = new Stage();
  const phone = await stage.phone();
  await phone.earn(5n);
  const [before, give] = [phone.head, await phone.pay({})];
  await phone.hear({ proof: stage.certify(give, [w1, w2]), lapsed: [give.id], heads: [before.id, give.id] });
  assert.deepEqual([phone.status(give), phone.book.heads], ["promised", [give]]);
  await assert.rejects(phone.hear({ entries: [forged(stage.give(phone.key, ana.id, 2n, {}, [before]))] }), FormatError);
});

void test("a name routes a payment only from a creator's final record", async () => {
  const stage = new Stage();
  const phone = await stage.phone();
  const [real, promised, own] = [stage.member(ana.id, "Ana"), stage.member(mallory.id, "Ana"), stage.member(mallory.id, "Ana", {}, mallory)];
  const declared = stage.sign(mallory, { kind: "name", name: "Ana" });
  await phone.hear({
    entries: [real, promised, own, declared], proof: [...stage.certify(real), ...stage.certify(declared)], names: [{ account: accountID(mallory.id), name: "Ana" }],
  });
  assert.deepEqual(phone.book.payees(), [ana.id, treasurer.id]);

  const closed = stage.member(ana.id, "Ana", { previous: linkTo(real), revision: 2n, closed: true });
  await phone.hear({ entries: [closed], proof: stage.certify(closed) });
  await phone.hear({ entries: [real], proof: stage.certify(real) });
  assert.deepEqual(phone.book.payees(), [treasurer.id], "an older record does not come back");
});

void test("a bill counts only from a member, and only its author withdraws it", async () => {
  const stage = new Stage();
  const phone = await stage.phone();
  const op = { kind: "bill", to: phone.book.me, amount: 3n, memo: "", ref: "", withdraws: null } as const;
  const [real, record] = [stage.sign(treasurer, op), stage.member(ana.id, "Ana")];
  await phone.hear({ entries: [real, record, stage.sign(mallory, op), stage.sign(ana, { ...op, amount: 0n, withdraws: linkTo(real) })], proof: stage.certify(record) });
  assert.deepEqual(new Payments(phone.book).bills.map((b) => [b.entry.id, b.state]), [[real.id, "due"]]);
});

void test("an open ledger's gives and credits need their signatures", async () => {
  const stage = new Stage(false);
  const phone = await stage.phone();
  const credit = { kind: "credit", to: phone.book.me, limit: 9n } as const;
  for (const entry of [forged(stage.give(ana, phone.book.me, 5n)), stage.sign(mallory, credit), forged(stage.sign(treasurer, credit))]) {
    await assert.rejects(phone.hear({ entries: [entry] }), FormatError);
  }
  assert.equal(phone.book.spendable, 0n);
});

void test("a feed with a gap is refused", async () => {
  const stage = new Stage();
  const phone = await stage.phone();
  stage.sign(phone.key, { kind: "name", name: "a" }, [phone.head]);
  await assert.rejects(phone.hear({ entries: [stage.sign(phone.key, { kind: "name", name: "b" })] }), FormatError);
});

void test("the hub is never sent the seed or the key", async () => {
  const stage = new Stage();
  const phone = new Phone(stage);
  const [answer, calls] = [phone.reply, [] as string[]];
  phone.reply = (path, body, init) => (calls.push(body + JSON.stringify(init.headers)), answer(path, body, init));
  await phone.wallet.join(stage.invite());
  assert.match(calls.join(), /^{"invite":"A{22}=="}{"Authorization":"Tally tly1\w{58}\.\d+\.[\w+/]{86}=="}$/);
  assert.ok(!calls.join().includes(base64(phone.book.saved.seed).slice(0, 20)));
});
