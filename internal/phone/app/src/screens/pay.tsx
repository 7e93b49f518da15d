import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { accountID } from "../format/account.ts";
import type { Hex } from "../format/bytes.ts";
import { type Book, shortID } from "../wallet/book.ts";
import { readRequest, type Request } from "../wallet/codes.ts";
import { Refusal } from "../wallet/refusal.ts";
import { randomKey } from "../wallet/wallet.ts";
import { checkOrder, madeFor, type Order, pay, sendBill } from "../wallet/writing.ts";
import { clean, language, t, when } from "../words.ts";
import { AmountField, explain, Figure, Form, label, money, payments, Title, typedAmount } from "./parts.tsx";
import { Receipt } from "./receipt.tsx";
import { go, type Joined, place } from "./way.ts";

const shownNames = 30;
// A payment like one this recent is more often a slip than a second purchase.
const recentMillis = 15 * 60_000;

export function follow({ to, amount, memo }: Request, instead = false): void {
  go(amount === undefined ? { screen: "amount", to, memo } : { screen: "confirm", order: { to, amount, memo, key: randomKey() } }, instead);
}

const plain = (text: string): string => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/ß/g, "ss").replace(/ø/g, "o").replace(/ł/g, "l").trim();

/** Choose lists who can be paid or billed, the latest first. */
export function Choose({ book, bill }: Joined & { bill?: boolean }): JSX.Element {
  const [search, setSearch] = useState("");
  const recent = [...new Set(payments(book).list.flatMap((p) => p.other ?? []))].slice(0, 5);
  const rank = (id: Hex): number => (recent.includes(id) ? recent.indexOf(id) : recent.length);
  const [collator] = useState(() => new Intl.Collator(language()));
  const matches = book.payees().filter((id) => plain(label(book, id)).includes(plain(search)))
    .sort((a, b) => rank(a) - rank(b) || collator.compare(label(book, a), label(book, b)));
  let [pasted, fault]: [Request | undefined, string] = [undefined, ""];
  try {
    pasted = readRequest(search, book.charter);
  } catch (error) {
    fault = explain(error, book);
  }
  const rows: Request[] = pasted ? [pasted] : matches.slice(0, shownNames).map((to) => ({ to, memo: "" }));
  const namesake = (to: Hex): boolean => matches.some((id) => id !== to && plain(label(book, id)) === plain(label(book, to)));
  return (
    <>
      <Title>{bill ? t("phone.bill_whom") : t("pay.title")}</Title>
      <section class="card">
        <div class="search">
          <input type="search" name="who" placeholder={t("list.search")} aria-label={t("list.search")} autocomplete="off" onInput={(event) => { setSearch(event.currentTarget.value); }} />
          {!bill && <button class="quiet" onClick={() => { go({ screen: "scan" }); }}>{t("phone.scan")}</button>}
        </div>
        <ul class="rows">
          {rows.map((request) => (
            <li key={request.to}><button class="row" onClick={() => { if (bill) go({ screen: "amount", ...request, bill }); else follow(request); }}>
              <span class="avatar" aria-hidden="true">{Array.from(clean(label(book, request.to)))[0]}</span>
              <bdi class="lead grow">{clean(label(book, request.to))}</bdi>
              {namesake(request.to) && <span class="id">{shortID(request.to)}</span>}
            </button></li>
          ))}
          {rows.length === 0 && <li class="empty">{fault || (search ? t("list.no_match") : t("phone.nobody"))}</li>}
        </ul>
        {!pasted && matches.length > shownNames && <p class="aside">{t("list.more", { count: matches.length - shownNames })}</p>}
      </section>
    </>
  );
}

export function Amount({ wallet, book, to, amount, memo, answers, bill }: Joined & { to: Hex; amount?: bigint; memo?: string; answers?: Hex; bill?: boolean }): JSX.Element {
  const [key] = useState(randomKey);
  const who = label(book, to);
  const submit = async (field: (name: string) => string): Promise<void> => {
    const order: Order = { to, amount: typedAmount(book, field("amount")), memo: field("memo"), key, answers };
    if (bill) await wallet.change((now, signer) => sendBill(now, signer, order));
    else if (!book.isClosed(to)) checkOrder(book, order);
    go(bill ? { screen: "home" } : { screen: "confirm", order }, true);
  };
  return (
    <>
      <Title>{bill ? t("phone.bill_to", { who }) : answers ? t("phone.refund_to", { who }) : t("phone.pay_to", { who })}</Title>
      <Form book={book} button={bill ? t("phone.send_bill") : t("action.continue")} submit={submit}>
        <div><AmountField book={book} value={amount} />{!bill && <small>{t("home.spendable", { amount: money(book, book.spendable) })}</small>}</div>
        <label>{t("field.memo")} <span class="soft">{t("field.optional")}</span>
          <input name="memo" autocomplete="off" maxLength={512} defaultValue={memo} /><small>{t("phone.memo_hint")}</small>
        </label>
      </Form>
    </>
  );
}

function refusalOf(book: Book, order: Order): Refusal | undefined {
  try {
    checkOrder(book, order);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

export function Confirm(props: Joined & { order: Order }): JSX.Element {
  const { wallet, book, order } = props;
  const made = madeFor(book, order);
  if (made) return <Receipt {...props} id={made.id} />;
  const { to, amount, memo } = order;
  const refusal = refusalOf(book, order);
  const [known, successor] = [book.isKnown(to), book.latest(to)];
  const twin = payments(book).list.find((p) =>
    order.answers === undefined && !p.incoming && p.other === to && p.entry.op.amount === amount && p.status !== "lapsed" && Date.now() - Number(p.entry.time) < recentMillis);
  const facts = (
    <>
      <Figure book={book} units={amount} />
      <dl class="facts">
        <dt>{t("field.to")}</dt><dd>{known && <bdi class="lead">{clean(label(book, to))}</bdi>}<div class="id">{known ? shortID(to) : accountID(to)}</div></dd>
        {memo && <><dt>{t("field.memo")}</dt><dd><bdi>{clean(memo)}</bdi></dd></>}
        {!refusal && <><dt>{t("confirm.leaves")}</dt><dd>{money(book, book.ahead.balance - amount)} {amount > book.ahead.balance && <span class="tag warn">{t("tag.on_credit")}</span>}</dd></>}
      </dl>
    </>
  );
  const submit = async (): Promise<void> => {
    await wallet.change((now, signer) => pay(now, signer, order));
    const id = wallet.book && madeFor(wallet.book, order)?.id;
    if (id !== undefined && place().screen === "confirm") go({ screen: "payment", id }, true);
  };
  return (
    <>
      <Title>{t("confirm.title.give")}</Title>
      {refusal ? (
        <section class="card fields">
          {facts}
          <p id="fault" class="banner bad" role="alert">{explain(refusal, book)}</p>
          {successor !== to && !book.isClosed(successor) && (
            <button onClick={() => { follow({ to: successor, amount, memo }, true); }}>{t("phone.pay_successor", { who: label(book, successor) })}</button>
          )}
        </section>
      ) : (
        <Form book={book} button={t("confirm.button.give", { amount: money(book, amount) })} submit={submit}>
          {facts}
          {!known && <p class="banner warn">{t("phone.stranger")}</p>}
          {twin && <p class="banner warn">{t("phone.twin", { when: when(twin.entry.time) })}</p>}
          <p class="soft">{t("confirm.for_good")}</p>
        </Form>
      )}
      <button class="quiet" onClick={() => { go({ screen: "home" }, true); }}>{t("phone.not_now")}</button>
    </>
  );
}
