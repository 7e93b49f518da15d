import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Change } from "../wallet/book.ts";
import type { Bill } from "../wallet/payments.ts";
import { randomKey } from "../wallet/wallet.ts";
import { cancel, declareName, mend, withdrawBill } from "../wallet/writing.ts";
import { clean, t, when } from "../words.ts";
import { Fault, Figure, Form, Icon, label, money, number, payments, Title, useAction } from "./parts.tsx";
import { headline, Tag } from "./receipt.tsx";
import { go, type Joined } from "./way.ts";

const pageRows = 20;

export function Home(props: Joined): JSX.Element {
  const { book } = props;
  const [shown, setShown] = useState(pageRows);
  const { list, bills } = payments(book);
  const open = (incoming: boolean): bigint => list.filter((p) => p.incoming === incoming && p.status !== "lapsed" && p.status !== "paid").reduce((sum, p) => sum + p.units, 0n);
  const [coming, going] = [open(true), open(false)];
  const spendable = money(book, book.spendable);
  return (
    <>
      <Title unseen>{t("home.title")}</Title>
      <Attention {...props} />
      <section class="card hero">
        <div id="balance" aria-live="polite">
          <h2>{t("home.balance")}</h2>
          <Figure book={book} units={book.balance} />
          <p>{book.limit > 0n ? t("home.on_credit", { amount: spendable, limit: number(book, book.limit) }) : t("home.spendable", { amount: spendable })}</p>
          {going > 0n && <p>{t(book.charter.witnessed ? "phone.going" : "phone.going_unsent", { amount: money(book, going) })}</p>}
          {coming > 0n && <p>{t("phone.coming", { amount: money(book, coming) })}</p>}
        </div>
        <div class="actions">
          <button id="pay" onClick={() => { go({ screen: "choose" }); }}>{t("action.pay")}</button>
          <button id="request" class="quiet" onClick={() => { go({ screen: "request" }); }}>{t("action.request")}</button>
        </div>
      </section>
      <Bills {...props} title={t("phone.bills_due")} bills={bills.filter((b) => b.toPay && b.state === "due")} />
      {!book.saved.phraseWritten && (
        <section class="card attention fields">
          <p>{t("phone.remind")}</p>
          <button id="remind" class="quiet" onClick={() => { go({ screen: "phrase" }); }}>{t("phone.remind_button")}</button>
        </section>
      )}
      <Bills {...props} title={t("phone.bills_sent")} bills={bills.filter((b) => !b.toPay && b.state === "due")} />
      <section class="card" id="history">
        <h2>{t("home.history")}</h2>
        <ul class="rows brief">
          {list.slice(0, shown).map((p) => (
            <li key={p.entry.id + String(p.incoming)}><button class={`row ${p.status}`} onClick={() => { go({ screen: "payment", id: p.entry.id }); }}>
              <span class={p.incoming && p.status === "paid" ? "avatar in" : "avatar"}><Icon path={p.incoming ? "M17 7 7 17M7 9v8h8" : "M7 17 17 7M9 7h8v8"} /></span>
              <span class="grow">
                <span class="lead">{headline(book, p)}</span> <Tag status={p.status} />
                <span class="soft note">{p.entry.op.memo && <><bdi class="memo">{clean(p.entry.op.memo)}</bdi> · </>}<span class="whole">{when(p.entry.time)}</span></span>
              </span>
              <span class={p.incoming && p.status === "paid" ? "amount in" : "amount"}>{p.incoming ? "+" : "−"}{number(book, p.units)}</span>
            </button></li>
          ))}
          {list.length === 0 && <li class="empty">{t("home.empty")}</li>}
        </ul>
        {list.length > shown && <button class="plain" onClick={() => { setShown(2 * shown); }}>{t("statement.earlier")}</button>}
      </section>
    </>
  );
}

/** Attention is whatever keeps the account from paying, and the way out. */
function Attention({ wallet, book }: Joined): JSX.Element | null {
  const action = useAction(book);
  const { heads, saved: { holdup, name }, me } = book;
  const card = (text: string, button?: string, write?: (...args: Parameters<typeof mend>) => Change): JSX.Element => (
    <section id="attention" class="card attention fields" aria-busy={action.busy || undefined}>
      <p role="status">{text}</p>
      <Fault action={action} />
      {write && <button onClick={() => { action.run(() => wallet.change(write)); }}>{button}</button>}
    </section>
  );
  if (!heads) return card(t("phone.settling"));
  if (heads.length > 1) return card(t("phone.forked"), t("fork.mend"), mend);
  if (holdup && book.history.get(holdup.entry)) {
    return card(holdup.duty === "funds" ? t("phone.held_funds", { amount: money(book, holdup.short) }) : t("phone.held_other"), t("phone.cancel"), cancel);
  }
  if (book.isClosed(me)) return card(t("phone.closed_own"));
  if (name === "" && book.name(me) === undefined) {
    return (
      <Form book={book} button={t("action.save")} submit={(field) => wallet.change((now, key) => declareName(now, key, field("name")))}>
        <label>{t("phone.your_name")}<input name="name" autocomplete="name" required /></label>
      </Form>
    );
  }
  return book.charter.witnessed && !book.roll.has(me) && !book.term.creators.includes(me) ? card(t("phone.not_member")) : null;
}

function Bills({ wallet, book, title, bills }: Joined & { title: string; bills: Bill[] }): JSX.Element | null {
  const action = useAction(book);
  if (bills.length === 0) return null;
  const act = ({ entry, other, owed, toPay }: Bill): void => {
    if (toPay) go({ screen: "confirm", order: { to: other, amount: owed, memo: entry.op.memo, key: randomKey(), answers: entry.id } });
    else action.run(() => wallet.change((now, key) => withdrawBill(now, key, entry)));
  };
  return (
    <section class={bills[0]?.toPay ? "card attention bills" : "card bills"}>
      <h2>{title}</h2>
      <Fault action={action} />
      <ul class="rows">{bills.map((bill) => {
        const verb = bill.toPay ? t("action.pay") : t("phone.withdraw");
        const what = `${money(book, bill.owed)} · ${clean(label(book, bill.other))}`;
        return (
          <li key={bill.entry.id}>
            <div class="grow"><bdi class="lead">{what}</bdi><div class="soft">{bill.entry.op.memo && <><bdi>{clean(bill.entry.op.memo)}</bdi> · </>}<span class="whole">{when(bill.entry.time)}</span></div></div>
            <button class={bill.toPay ? "small" : "small quiet"} aria-label={`${verb}: ${what}`} onClick={() => { act(bill); }}>{verb}</button>
          </li>
        );
      })}</ul>
    </section>
  );
}
