// Amounts as people type and read them. The rules are those of the other wallet, in internal/locale.
import type { Charter } from "../format/charter.ts";
import { Refusal } from "./refusal.ts";

export type Unit = Pick<Charter, "decimals" | "hours">;

// A thousand in one country, and one in the next.
const doubtful = /^[1-9]\d{0,2}[.,]\d{3}$/;
// Both capture the whole part, the decimal mark and the fraction.
const ungrouped = /^(\d*)(?:([.,])(\d*))?$/;
const grouped = /^([1-9]\d{0,2}(?:(?:,\d{2,3})*,|(?:\.\d{3})*\.|(?: \d{3})* )\d{3})(?:([.,])(\d+))?$/;

const hourWord = String.raw`\s*(?:h|hrs?|hours?)`;
const minuteWord = String.raw`\s*(?:m|mins?|minutes?)`;
const clockForms = [String.raw`(\d+):([0-5]\d)(?:${hourWord})?`, String.raw`(\d+)${hourWord}\s*([0-5]?\d)(?:${minuteWord})?`, String.raw`()(\d+)${minuteWord}`]
  .map((form) => new RegExp(`^${form}$`, "i"));
const decimalHours = new RegExp(String.raw`^((\d*)(?:[.,](\d+))?)(?:${hourWord})?$`, "i");

const numbers = (locale: string): Intl.NumberFormat => new Intl.NumberFormat(locale, { numberingSystem: "latn" });
const decimalMark = (locale: string): string => (numbers(locale).format(0.5).includes(",") ? "," : ".");

/** plainAmount writes units as links and JSON do: 12.5, or 1:30. */
export function plainAmount(units: bigint, { decimals, hours }: Unit): string {
  if (hours) return `${units / 60n}:${String(units % 60n).padStart(2, "0")}`;
  const one = 10n ** BigInt(decimals);
  return `${units / one}.${String(one + (units % one)).slice(1)}`.replace(/\.?0*$/, "");
}

/** writeAmount writes units for a reader, in a form that readAmount takes back. */
export function writeAmount(units: bigint, unit: Unit, locale: string): string {
  if (units < 0n) return "−" + writeAmount(-units, unit, locale);
  if (unit.hours) return plainAmount(units, unit);
  const [digits = "0", exact = ""] = plainAmount(units, unit).split(".");
  const [whole, fraction] = [numbers(locale).format(BigInt(digits)), exact.padEnd(Math.min(unit.decimals, 2), "0")];
  if (fraction) return whole + decimalMark(locale) + fraction;
  return doubtful.test(whole) ? whole.replace(/[.,]/, "\u00a0") : whole;
}

/** readAmount returns the units that were typed. A text never has two values: the locale only decides whether "1.000" is read or refused. */
export function readAmount(typed: string, unit: Unit, locale: string): bigint {
  const text = typed.replace(/[\u00a0\u202f\u2009’']/g, " ").trim();
  const refuse = (key: string): Refusal =>
    new Refusal(key, { text, plain: text.replace(/[.,]/, ""), smallest: 1n, example: writeAmount((125n * 10n ** BigInt(unit.decimals)) / 10n, unit, locale) });
  if (text === "") throw refuse("amount.missing");
  if (/^[-−]/.test(text)) throw refuse("amount.negative");
  const units = unit.hours ? readMinutes(text, refuse) : readDecimal(text, unit.decimals, decimalMark(locale), refuse);
  if (units === 0n) throw refuse("amount.zero");
  if (units >= 2n ** 128n) throw refuse("refusal.overflow");
  return units;
}

function readDecimal(text: string, decimals: number, mark: string, refuse: (key: string) => Refusal): bigint {
  if (doubtful.test(text) && (!text.includes(mark) || (decimals < 3 && mark !== "."))) throw refuse("amount.doubtful");
  const [, whole = "", point, exact = ""] = ungrouped.exec(text) ?? grouped.exec(text) ?? [];
  if (whole + exact === "" || (point !== undefined && whole.includes(point))) throw refuse("amount.unreadable");
  const fraction = exact.replace(/0+$/, "");
  if (fraction.length > decimals) throw refuse("amount.precise");
  return BigInt(whole.replace(/\D/g, "") + fraction.padEnd(decimals, "0"));
}

function readMinutes(text: string, refuse: (key: string) => Refusal): bigint {
  for (const form of clockForms) {
    const [, hours, minutes] = form.exec(text) ?? [];
    if (hours !== undefined && minutes !== undefined) return BigInt(hours) * 60n + BigInt(minutes);
  }
  const [, number = "", whole = "", fraction = ""] = decimalHours.exec(text) ?? [];
  // Many write 1.30 for an hour and a half.
  if (number === "" || doubtful.test(number) || (fraction.length === 2 && fraction !== "00" && fraction < "60")) throw refuse("amount.hours");
  const [minutes, one] = [BigInt(whole + fraction) * 60n, 10n ** BigInt(fraction.length)];
  if (minutes % one !== 0n) throw refuse("amount.precise");
  return minutes / one;
}
