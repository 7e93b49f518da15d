import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { checkScanned } from "../wallet/checking.ts";
import { PaymentReader, readRequest } from "../wallet/codes.ts";
import { Refusal } from "../wallet/refusal.ts";
import { t } from "../words.ts";
import { Camera } from "./camera.tsx";
import { payments, Title } from "./parts.tsx";
import { follow } from "./pay.tsx";
import { go, type Joined } from "./way.ts";

/** Scan reads a request, to pay it, or a payer's signed payment, to pass it on. */
export function Scan({ wallet, book }: Joined): JSX.Element {
  const [reader] = useState(() => new PaymentReader());
  const [read, setRead] = useState(0);
  const take = async (text: string): Promise<void> => {
    const request = readRequest(text, book.charter);
    if (request) {
      follow(request, true);
      return;
    }
    if (!reader.take(text)) throw new Refusal("phone.bad_code");
    setRead(reader.parts.size);
    const chain = reader.entries();
    if (!chain) return;
    let [id, seenBefore] = ["", false];
    await wallet.change((now) => {
      const { give, change } = checkScanned(now, chain);
      [id, seenBefore] = [give.id, payments(now).find(give.id)?.status === "paid"];
      return change;
    });
    go({ screen: "payment", id, seenBefore }, true);
  };
  return (
    <>
      <Title>{t("phone.scan_title")}</Title>
      <p class="intro" role="status">{read > 0 && read < reader.count ? t("phone.parts", { read, total: reader.count }) : t("phone.scan_why")}</p>
      <Camera book={book} take={take} />
    </>
  );
}
