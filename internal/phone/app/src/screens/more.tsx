import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { accountID } from "../format/account.ts";
import { Unreachable } from "../wallet/hub.ts";
import { phraseOf, phraseWords } from "../wallet/phrase.ts";
import { Refusal } from "../wallet/refusal.ts";
import { languages, pickedLanguage, pickLanguage, t } from "../words.ts";
import { Copy, Fault, Form, Title, useAction } from "./parts.tsx";
import { go, type Joined, keepStorage, later } from "./way.ts";
import { inSafari } from "./welcome.tsx";

export function More({ wallet, book, draw }: Joined): JSX.Element {
  const [language, forget] = [useAction(book), useAction(book)];
  const [kept, setKept] = useState(true);
  useEffect(() => { void keepStorage().then(setKept); }, []);
  const pick = (tag: string): void => {
    language.run(() => pickLanguage(tag).then(draw, () => { throw new Unreachable(); }));
  };
  return (
    <>
      <Title>{t("nav.more")}</Title>
      <section class="card fields">
        <div><h2>{t("phone.phrase_title")}</h2><p class="soft">{t("phone.phrase_why")}</p></div>
        <button id="show-phrase" class="quiet" onClick={() => { go({ screen: "phrase" }); }}>{t("phone.phrase_show")}</button>
      </section>
      {!matchMedia("(display-mode: standalone)").matches && (
        <section class="card">
          <h2>{t("phone.install_title")}</h2>
          <p class="soft">{inSafari() ? t("phone.install_ios") : t("phone.install")} {!kept && t("phone.not_kept")}</p>
        </section>
      )}
      <section class="card fields">
        <div><h2>{t("phone.your_id")}</h2><p class="id" id="account">{accountID(book.me)}</p></div>
        <Copy text={accountID(book.me)}>{t("request.copy_id")}</Copy>
      </section>
      <section class="card fields">
        <label>{t("language.label")}
          <select value={pickedLanguage()} onChange={(event) => { pick(event.currentTarget.value); }}>
            <option value="">{t("language.browser")}</option>
            {languages.map(({ Tag, Name }) => <option key={Tag} value={Tag} lang={Tag}>{Name}</option>)}
          </select>
          <small>{t("language.note")}</small>
        </label>
        <Fault action={language} />
      </section>
      <details class="card">
        <summary>{t("phone.forget")}</summary>
        <div class="fields">
          <p>{t("phone.forget_why")}</p>
          <Fault action={forget} />
          <button class="danger" onClick={() => { forget.run(() => wallet.forget()); }}>{t("action.remove")}</button>
        </div>
      </details>
      <p class="aside"><a href="/notices.txt">{t("phone.licences")}</a></p>
    </>
  );
}

/** Phrase shows the words, and then asks for two of them: a tap alone would not show that they are on paper. */
export function Phrase({ wallet, book }: Joined): JSX.Element {
  const [words, setWords] = useState<string[]>([]);
  const [asked, setAsked] = useState<number[]>();
  const action = useAction(book);
  useEffect(() => {
    action.run(() => later().then(({ wordList }) => { setWords(phraseOf(book.saved.seed, wordList)); }, () => { throw new Unreachable(); }));
  }, []);
  if (asked) {
    const check = async (field: (name: string) => string): Promise<void> => {
      const wrong = asked.find((i) => field(`word${i + 1}`).toLowerCase() !== words[i]);
      if (wrong !== undefined) throw new Refusal("phone.phrase_word", { number: wrong + 1 });
      await wallet.change(() => ({ saved: { phraseWritten: true } }));
      go({ screen: "home" }, true);
    };
    return (
      <>
        <Title>{t("phone.check_title")}</Title>
        <Form button={t("action.done")} submit={check}>
          <div class="pair">{asked.map((i) => (
            <label key={i}>{t("phone.check_word", { number: i + 1 })}<input name={`word${i + 1}`} autocomplete="off" autocapitalize="none" spellcheck={false} required /></label>
          ))}</div>
        </Form>
        <button class="quiet" onClick={() => { setAsked(undefined); }}>{t("phone.phrase_show")}</button>
      </>
    );
  }
  const half = phraseWords / 2;
  const ask = (): void => { setAsked([0, half].map((first) => first + Math.floor(Math.random() * half))); };
  return (
    <>
      <Title>{t("phone.phrase_title")}</Title>
      <section class="card fields">
        <p>{t("phone.phrase_write", { hub: location.host })}</p>
        <Fault action={action} />
        <ol class="phrase" lang="en" translate={false}>{words.map((word, i) => <li key={i}>{word}</li>)}</ol>
        <p class="banner warn">{t("phone.phrase_secret")}</p>
        {words.length > 0 && !book.saved.phraseWritten && <button id="written" onClick={ask}>{t("phone.phrase_written")}</button>}
      </section>
    </>
  );
}
