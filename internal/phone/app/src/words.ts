// The messages of internal/locale. The page brings those of the browser's language; another is fetched once it is picked.
interface Words {
  language: string;
  languages: { Tag: string; Name: string }[];
  messages: Partial<Record<string, Partial<Record<string, string>>>>;
}

const pickedKey = "words";
const given = JSON.parse(document.getElementById("words")?.textContent ?? "") as Words;
let picked = readPicked();

export const languages = given.languages;

function readPicked(): Words | undefined {
  try {
    return (JSON.parse(localStorage.getItem(pickedKey) ?? "null") as Words | null) ?? undefined;
  } catch {
    return undefined;
  }
}

export function pickedLanguage(): string {
  return picked?.language ?? "";
}

export function language(): string {
  return (picked ?? given).language;
}

/** pickLanguage takes "" for the browser's. */
export async function pickLanguage(tag: string): Promise<void> {
  if (tag === "") localStorage.removeItem(pickedKey);
  else localStorage.setItem(pickedKey, JSON.stringify(await (await fetch("/words/" + tag)).json()));
  picked = readPicked();
}

/** locale is that of numbers: the browser's first language, unless another was picked. */
export function locale(): string {
  const [browser = "en"] = navigator.languages;
  return picked && browser.split("-")[0] !== picked.language.split("-")[0] ? picked.language : browser;
}

/** clean takes out what could reorder a line or hide in it. The two joiners stay, as some scripts are spelt with them. */
export function clean(text: string): string {
  return text.replace(/(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, " ");
}

/** t fills in a message. Each value is isolated, so that a name cannot turn its sentence round. */
export function t(key: string, values: Record<string, string | number> = {}): string {
  const forms = picked?.messages[key] ?? given.messages[key];
  const text = forms?.[new Intl.PluralRules(language()).select(Number(values.count ?? 0))] ?? forms?.other ?? key;
  return text.replace(/\{(\w+)\}/g, (_, name: string) => `\u2068${clean(String(values[name] ?? ""))}\u2069`);
}

export function when(millis: bigint): string {
  const date = new Date(Number(millis));
  if (Number.isNaN(date.getTime())) return "?";
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleString(locale().startsWith(language()) ? locale() : language(), { year, month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });
}
