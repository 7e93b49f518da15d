import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { utf8 } from "../format/bytes.ts";
import { maxMemoBytes } from "../format/op.ts";
import { requestLink } from "../wallet/codes.ts";
import { Refusal } from "../wallet/refusal.ts";
import { canBill } from "../wallet/writing.ts";
import { t } from "../words.ts";
import { AmountField, Copy, explain, label, money, payments, QR, Title, typedAmount } from "./parts.tsx";
import { Verdict } from "./receipt.tsx";
import { go, type Joined } from "./way.ts";

/** Request is the till: a code to be paid by, which gives way to each payment that comes in while it is open. */
export function Request({ book }: Joined): JSX.Element {
  const incoming = payments(book).list.filter((p) => p.incoming && p.other !== undefined);
  const [seen, setSeen] = useState(() => new Set(incoming.map((p) => p.entry.id)));
  const [typed, setTyped] = useState("");
  const [memo, setMemo] = useState("");
  let [amount, fault]: [bigint | undefined, string] = [undefined, ""];
  try {
    if (typed.trim() !== "") amount = typedAmount(book, typed);
    if (utf8(memo).length > maxMemoBytes) throw new Refusal("problem.memo");
  } catch (error) {
    fault = explain(error, book);
  }

  const fresh = incoming.filter((p) => !seen.has(p.entry.id));
  if (fresh.length > 0) {
    const next = (): void => {
      setSeen(new Set(incoming.map((p) => p.entry.id)));
      setTyped("");
      setMemo("");
    };
    return (
      <>
        <Title unseen>{t("request.title")}</Title>
        {fresh.map((payment) => (
          <section key={payment.entry.id} class="card fields">
            <Verdict book={book} payment={payment} />
            {amount !== undefined && payment.units !== amount && <p class="banner bad">{t("phone.not_asked", { amount: money(book, amount) })}</p>}
          </section>
        ))}
        <button id="next" class={fresh.every((p) => p.status === "paid") ? undefined : "quiet"} onClick={next}>{t("phone.next")}</button>
      </>
    );
  }

  const link = requestLink({ to: book.me, amount, memo }, book.charter);
  const who = book.name(book.me) ?? (book.saved.name || label(book, book.me));
  return (
    <>
      <Title>{t("request.title")}</Title>
      <section class="card fields">
        <div class="pair">
          <AmountField book={book} optional onInput={setTyped} />
          <label>{t("field.memo")}<input name="memo" autocomplete="off" onInput={(event) => { setMemo(event.currentTarget.value.trim()); }} /></label>
        </div>
        {fault ? <p id="fault" class="banner bad" role="alert">{fault}</p> : (
          <div class="code">
            <p class="lead">{amount === undefined ? t("request.any", { who }) : t("phone.asks", { amount: money(book, amount), who })}</p>
            <QR text={link} />
          </div>
        )}
        <div class="actions">
          <button id="scan-payment" class="quiet" onClick={() => { go({ screen: "scan" }); }}>{t("phone.scan_payment")}</button>
          {!fault && <Copy text={link}>{t("request.copy_link")}</Copy>}
          {canBill(book) && <button id="bill" class="quiet" onClick={() => { go({ screen: "choose", bill: true }); }}>{t("phone.send_bill")}</button>}
        </div>
      </section>
    </>
  );
}
