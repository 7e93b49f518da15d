import type { ComponentChildren, JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { FormatError, type Hex } from "../format/bytes.ts";
import { readAmount, writeAmount } from "../wallet/amount.ts";
import type { Book } from "../wallet/book.ts";
import { HubError, Unreachable } from "../wallet/hub.ts";
import { Payments } from "../wallet/payments.ts";
import { Refusal } from "../wallet/refusal.ts";
import { clean, locale, t } from "../words.ts";
import { later, type Later } from "./way.ts";

/** label names an account. A founder is often not on the roll herself. */
export function label(book: Book, id: Hex): string {
  return book.name(id) === undefined && book.term.creators.includes(id) ? t("phone.treasurer") : book.label(id);
}

export function number(book: Book, units: bigint): string {
  return writeAmount(units, book.charter, locale());
}

export function money(book: Book, units: bigint): string {
  return `${number(book, units)}\u00a0${clean(book.charter.symbol)}`;
}

export function typedAmount(book: Book, text: string): bigint {
  return readAmount(text, book.charter, locale());
}

const paymentsOf = new WeakMap<Book, Payments>();

export function payments(book: Book): Payments {
  const known = paymentsOf.get(book) ?? new Payments(book);
  paymentsOf.set(book, known);
  return known;
}

const hubRefusals: Partial<Record<string, string>> = { invalid_invite: "phone.used_invite", not_admitted: "phone.not_admitted", busy: "phone.busy" };

export function explain(error: unknown, book?: Book): string {
  if (error instanceof Refusal) {
    return t(error.key, Object.fromEntries(Object.entries(error.values).map(([name, v]) => [name, typeof v !== "bigint" ? v : book ? money(book, v) : String(v)])));
  }
  if (error instanceof Unreachable) return t("phone.unreachable");
  if (error instanceof FormatError) return error.errorClass === "version" ? t("phone.newer") : t("phone.false_answer");
  if (error instanceof DOMException && error.name === "VersionError") return t("phone.newer");
  if (error instanceof DOMException) return t("phone.storage", { cause: error.name });
  const key = error instanceof HubError ? hubRefusals[error.code] : undefined;
  return t(key ?? "problem.untranslated", { cause: error instanceof Error ? error.message : String(error) });
}

export interface Action {
  busy: boolean;
  fault: string;
  /** run does nothing while earlier work runs, so a double tap is one. */
  run: (work: () => unknown) => void;
}

export function useAction(book?: Book): Action {
  const [state, setState] = useState({ busy: false, fault: "" });
  const running = useRef(false);
  const run = (work: () => unknown): void => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true, fault: "" });
    void Promise.resolve().then(work).then(() => "", (error: unknown) => explain(error, book)).then((fault) => {
      running.current = false;
      setState({ busy: false, fault });
    });
  };
  return { ...state, run };
}

export function Fault({ action }: { action: Action }): JSX.Element | null {
  return action.fault ? <p id="fault" class="banner bad" role="alert">{action.fault}</p> : null;
}

/** A Form gives its fields' texts to submit, and shows what that refuses above its button. */
export function Form(props: { book?: Book; button: string; submit: (field: (name: string) => string) => unknown; children?: ComponentChildren }): JSX.Element {
  const action = useAction(props.book);
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const data = new FormData(event.currentTarget as HTMLFormElement);
    action.run(() => props.submit((name) => (data.get(name) as string).trim()));
  };
  return (
    <form class="card fields" onSubmit={submit} aria-busy={action.busy || undefined} aria-describedby={action.fault ? "fault" : undefined}>
      {props.children}
      <Fault action={action} />
      <button id="submit">{props.button}</button>
    </form>
  );
}

export function AmountField({ book, value, optional, onInput }: { book: Book; value?: bigint; optional?: boolean; onInput?: (text: string) => void }): JSX.Element {
  const { hours, symbol } = book.charter;
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => { if (!optional) input.current?.focus(); }, [optional]);
  return (
    <label>{t("field.amount")} {optional && <span class="soft">{t("field.optional")}</span>}
      <span class="unit">
        <input ref={input} name="amount" autocomplete="off" inputMode={hours ? "text" : "decimal"} placeholder={hours ? "1:30" : undefined}
          defaultValue={value === undefined ? "" : number(book, value)} onInput={(event) => onInput?.(event.currentTarget.value)} />
        <span>{clean(symbol)}</span>
      </span>
    </label>
  );
}

/** Title takes the focus, so that a screen reader follows to each new screen. */
export function Title({ children, unseen }: { children: string; unseen?: boolean }): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => { if (document.activeElement === document.body) heading.current?.focus({ preventScroll: true }); }, []);
  return <h1 ref={heading} tabIndex={-1} class={unseen ? "unseen" : undefined}>{children}</h1>;
}

export function Figure({ book, units }: { book: Book; units: bigint }): JSX.Element {
  return <p class="figure"><span class="value">{number(book, units)}</span> <small>{clean(book.charter.symbol)}</small></p>;
}

export function Icon({ path }: { path: string }): JSX.Element {
  return <svg viewBox="0 0 24 24" aria-hidden="true"><path d={path} /></svg>;
}

export function QR({ text }: { text: string }): JSX.Element {
  const [coder, setCoder] = useState<Later>();
  useEffect(() => { void later().then(setCoder); }, []);
  const { size, path } = useMemo(() => {
    const rows = coder?.encodeQR(text, "raw", { ecc: "low", border: 4 }) ?? [[]];
    return { size: rows.length, path: rows.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ""))).join("") };
  }, [text, coder]);
  return <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={t("phone.qr")} data-text={text}><path d={path} /></svg>;
}

export function Copy({ text, children }: { text: string; children: string }): JSX.Element {
  const [said, say] = useState<[string, string]>();
  const copy = (): void => {
    void navigator.clipboard.writeText(text).then(() => t("action.copied"), () => t("action.not_copied")).then((outcome) => { say([text, outcome]); });
  };
  return <button class="quiet" onClick={copy}>{said?.[0] === text ? said[1] : children}</button>;
}
