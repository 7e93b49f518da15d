import { digest, type Hex, unhex } from "./bytes.ts";

const prefix = "tly1";
const alphabet = "abcdefghijklmnopqrstuvwxyz234567";
const letters = 58;
const spareBits = 2n;

/** accountID returns the text form of a key. */
export function accountID(key: Hex): string {
  const digits = (BigInt("0x" + key + digest(unhex(key)).slice(0, 8)) << spareBits).toString(32).padStart(letters, "0");
  return prefix + Array.from(digits, (d) => alphabet.charAt(parseInt(d, 32))).join("");
}

/** parseAccountID returns the key of an account id, or undefined if the text is none. */
export function parseAccountID(text: string): Hex | undefined {
  if (!/^tly1[a-z2-7]{58}$/i.test(text)) return undefined;
  const lower = text.toLowerCase();
  const n = Array.from(lower.slice(prefix.length)).reduce((sum, c) => (sum << 5n) + BigInt(alphabet.indexOf(c)), 0n);
  const key = (n >> (32n + spareBits)).toString(16).padStart(64, "0");
  return accountID(key) === lower ? key : undefined;
}
