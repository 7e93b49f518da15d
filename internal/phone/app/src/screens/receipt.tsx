import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Hex } from "../format/bytes.ts";
import { bySeq, type Entry } from "../format/entry.ts";
import type { Book } from "../wallet/book.ts";
import { paymentCodes } from "../wallet/codes.ts";
import { maxEntries } from "../wallet/hub.ts";
import type { Payment, Status } from "../wallet/payments.ts";
import { clean, t, when } from "../words.ts";
import { Figure, Icon, label, money, payments, QR, Title } from "./parts.tsx";
import { go, type Joined } from "./way.ts";

const codeMillis = 700;
// How long a payment may be on its way before its code is offered, though no call has failed yet.
const slowMillis = 2000;

const clock = "M12 7v5l3 2M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";
const looks: Record<Status, [tone: string, icon: string]> = {
  unsent: ["warn", clock], scanned: ["warn", clock], promised: ["warn", clock], held: ["bad", "M12 5v9M12 18v.5"],
  paid: ["good", "M5 12.5l4.5 4.5L19 7.5"], lapsed: ["bad", "M6 6l12 12M18 6L6 18"],
};

export function Tag({ status }: { status: Status }): JSX.Element | null {
  return status === "paid" ? null : <span class={`tag ${looks[status][0]}`}>{t("phone.status." + status)}</span>;
}

export function headline(book: Book, { entry, incoming, other, answers }: Payment): string {
  if (other === undefined) return entry.op.kind === "create" ? t("movement.create") : t("movement.burn");
  const who = label(book, other);
  if (answers?.op.kind === "give") return incoming ? t("phone.refund_from", { who }) : t("phone.refund_to", { who });
  return incoming ? t("movement.ack", { who }) : t("movement.give", { who });
}

/** Verdict is what a seller watches: the status in one word, what it means, and the sum. */
export function Verdict({ book, payment }: { book: Book; payment: Payment }): JSX.Element {
  const { status, incoming, entry, units } = payment;
  const [tone, icon] = looks[status];
  return (
    <>
      <div class={`verdict ${tone}`} role="status" data-status={status}>
        <Icon path={icon} />
        <b>{t("phone.status." + status)}</b>
        <span>{t((incoming && status !== "unsent" ? "phone.in." : "phone.out.") + status)}</span>
      </div>
      <div class="centre">
        <Figure book={book} units={units} />
        <p class="lead">{headline(book, payment)}</p>
        <p class="soft"><bdi>{clean(entry.op.memo)}</bdi><span class="whole">{when(entry.time)}</span></p>
      </div>
      {units < entry.op.amount && <p class="banner warn">{t("phone.absorbed", { amount: money(book, entry.op.amount - units) })}</p>}
    </>
  );
}

function PaymentCode({ book, give }: { book: Book; give: Entry }): JSX.Element | null {
  const chain = [...book.history.past([give], (e) => book.isUnsent(e))].sort(bySeq);
  const codes = useMemo(() => paymentCodes(chain.map((e) => e.bytes)), [give, chain.length]);
  const [turn, setTurn] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => { setTurn((n) => n + 1); }, codeMillis);
    return () => { clearInterval(timer); };
  }, []);
  if (chain.length > maxEntries) return null;
  return (
    <div class="code" data-parts={codes.length}>
      <p class="lead">{t("phone.show_code")}</p>
      <QR text={codes[turn % codes.length] ?? ""} />
      {codes.length > 1 && <p class="soft">{t("phone.code_turns")}</p>}
    </div>
  );
}

export function Receipt({ book, line, id, seenBefore }: Joined & { id: Hex; seenBefore?: boolean }): JSX.Element {
  const [slow, setSlow] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => { setSlow(true); }, slowMillis);
    return () => { clearTimeout(timer); };
  }, []);
  const all = payments(book);
  const payment = all.find(id);
  const done = <button id="done" onClick={() => { go({ screen: "home" }, true); }}>{t("action.done")}</button>;
  if (!payment) return done;
  const { entry, other, status, incoming } = payment;
  const left = all.refundable(payment);
  const refunded = all.answersTo(entry).reduce((sum, refund) => sum + refund.units, 0n);
  const showCode = status === "unsent" && other !== undefined && (slow || !line.connected);
  const again = (amount: bigint, answers?: Hex) => (): void => { go({ screen: "amount", to: book.latest(other ?? ""), amount, memo: entry.op.memo, answers }); };
  return (
    <>
      <Title unseen>{headline(book, payment)}</Title>
      {seenBefore && <p id="seen" class="banner bad" role="alert">{t("phone.seen_before", { when: when(entry.time) })}</p>}
      <section class={showCode ? "card fields compact" : seenBefore ? "card fields seen" : "card fields"}>
        <Verdict book={book} payment={payment} />
        {showCode && <PaymentCode book={book} give={entry} />}
        {refunded > 0n && <p class="aside">{t("phone.refunded", { amount: money(book, refunded) })}</p>}
        <div class="actions">
          {done}
          {left > 0n && <button id="refund" class="quiet" onClick={again(left, id)}>{t("phone.refund")}</button>}
          {status === "lapsed" && !incoming && other !== undefined && !payment.answers && <button class="quiet" onClick={again(entry.op.amount)}>{t("phone.pay_again")}</button>}
        </div>
      </section>
      <p class="aside id">{entry.id.slice(0, 12)}</p>
    </>
  );
}
