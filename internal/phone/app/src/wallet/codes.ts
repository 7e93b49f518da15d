// The texts in QR codes: an invite, a request for a payment, and a signed payment.
import { accountID, parseAccountID } from "../format/account.ts";
import { base64, digest, type Hex, hex, unbase64, utf8 } from "../format/bytes.ts";
import type { Charter } from "../format/charter.ts";
import { maxMemoBytes } from "../format/op.ts";
import { plainAmount, readAmount } from "./amount.ts";
import { Refusal } from "./refusal.ts";

export interface Invite {
  secret: Uint8Array;
  /** The starts of the ledger's id, and of the id of the term that was newest. */
  ledger: Hex;
  term: Hex;
}

/** readInvite takes a link's fragment. */
export function readInvite(fragment: string): Invite | undefined {
  if (!/^[\w-]{64}$/.test(fragment)) return undefined;
  const bytes = unbase64(fragment);
  return { secret: bytes.subarray(0, 16), ledger: hex(bytes.subarray(16, 32)), term: hex(bytes.subarray(32)) };
}

export interface Request { to: Hex; amount?: bigint; memo: string }

const maxLinkBytes = 2048;

export function requestLink({ to, amount, memo }: Request, charter: Charter): string {
  const params = { amount: amount === undefined ? "" : plainAmount(amount, charter), memo, ledger: charter.id.slice(0, 16) };
  return `tally:${accountID(to)}?` + Object.entries(params).filter(([, v]) => v).map(([name, v]) => `${name}=${encodeURIComponent(v)}`).join("&");
}

/** readRequest takes a payment link or a bare id, and returns undefined for a text that is meant as neither. */
export function readRequest(text: string, charter: Charter): Request | undefined {
  const [, address, query] = /^(?=tally:|tly1)(?:tally:)?\/*([^?/]*)\/*(?:\?(.*))?$/is.exec(text.trim()) ?? [];
  if (address === undefined) return undefined;
  const to = parseAccountID(address);
  if (to === undefined) throw new Refusal("refusal.invalid_id");
  const params = new URLSearchParams(query);
  const [amount = "", memo = "", ledger = ""] = ["amount", "memo", "ledger"].map((name) => params.get(name) ?? "");
  const names = [...params.keys()];
  if (text.length > maxLinkBytes || names.some((name, i) => name.startsWith("req-") || names.indexOf(name) !== i) ||
    !/^(\d+(\.\d+|:[0-5]\d)?)?$/.test(amount) || !/^([0-9a-f]{16,64})?$/.test(ledger) || utf8(memo).length > maxMemoBytes) {
    throw new Refusal("phone.bad_code");
  }
  if (!charter.id.startsWith(ledger)) throw new Refusal("refusal.wrong_ledger");
  return { to, memo, amount: amount ? readAmount(amount, charter, "en") : undefined };
}

/** partLetters keeps each code coarse enough for a cheap camera. A longer payment is shown as several in turn. */
const partLetters = 600;
const maxParts = 200;

const checksum = (text: string): string => digest(utf8(text)).slice(0, 8);

/** paymentCodes writes a give, after the entries before it that the hub may lack. */
export function paymentCodes(entries: Uint8Array[]): string[] {
  const text = entries.map(base64).join(".");
  const count = Math.ceil(text.length / partLetters);
  const size = Math.ceil(text.length / count);
  return Array.from({ length: count }, (_, i) => `tlypay1:${checksum(text)}:${i + 1}/${count}:${text.slice(i * size, (i + 1) * size)}`);
}

/** A PaymentReader gathers the codes of one payment, in any order. */
export class PaymentReader {
  count = 0;
  readonly parts = new Map<number, string>();
  private payment = "";

  /** take reports whether the text is such a code. */
  take(text: string): boolean {
    const [, payment, number, count, part] = /^tlypay1:(\w{8}):(\d+)\/(\d+):(\S+)$/.exec(text.trim()) ?? [];
    if (payment === undefined || part === undefined || Number(count) > maxParts) return false;
    if (payment !== this.payment) this.parts.clear();
    [this.payment, this.count] = [payment, Number(count)];
    this.parts.set(Number(number), part);
    return true;
  }

  /** entries returns undefined until every part is there. */
  entries(): Uint8Array[] | undefined {
    if (this.parts.size < this.count) return undefined;
    const text = Array.from({ length: this.count }, (_, i) => this.parts.get(i + 1)).join("");
    this.parts.clear();
    if (checksum(text) !== this.payment) throw new Refusal("phone.bad_code");
    return text.split(".").map(unbase64);
  }
}
