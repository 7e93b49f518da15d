// Tally's recovery phrase, and the keys that derive from it, as docs/reference/files.md defines them.
import { hkdf } from "@noble/hashes/hkdf.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { concat, fromBigInt, toBigInt, utf8 } from "../format/bytes.ts";
import { Key } from "../format/signature.ts";
import { Refusal } from "./refusal.ts";

export const phraseWords = 16;
const seedBytes = 16;
const checksumBytes = 6;
const wordBits = 11n;

export function newSeed(): Uint8Array {
  return crypto.getRandomValues(new Uint8Array(seedBytes));
}

export function accountKey(seed: Uint8Array, index: number): Key {
  return new Key(hkdf(sha256, seed, utf8("tally seed v1"), concat(utf8("account"), fromBigInt(BigInt(index), 4)), 32));
}

function spelt(seed: Uint8Array): bigint {
  return toBigInt(concat(seed, sha256(concat(utf8("tally phrase v1\0"), seed)).subarray(0, checksumBytes)));
}

export function phraseOf(seed: Uint8Array, wordList: string[]): string[] {
  const n = spelt(seed);
  return Array.from({ length: phraseWords }, (_, i) => wordList[Number(BigInt.asUintN(Number(wordBits), n >> (wordBits * BigInt(phraseWords - 1 - i))))] ?? "");
}

function seedOf(words: number[]): Uint8Array | undefined {
  const n = words.reduce((sum, word) => (sum << wordBits) + BigInt(word), 0n);
  const seed = fromBigInt(n >> BigInt(8 * checksumBytes), seedBytes);
  return spelt(seed) === n ? seed : undefined;
}

/** parsePhrase reads a phrase whatever its case, spacing and numbering. Its refusals never quote a word. */
export function parsePhrase(text: string, wordList: string[]): Uint8Array {
  const words = (text.normalize("NFKC").toLowerCase().match(/\p{L}+/gu) ?? []).map((word) => wordList.indexOf(word));
  if (words.length !== phraseWords) throw new Refusal("phone.phrase_count", { found: words.length });
  if (words.includes(-1)) throw new Refusal("phone.phrase_word", { number: words.indexOf(-1) + 1 });
  const seed = seedOf(words);
  if (seed) return seed;
  const wrong = words.findIndex((_, i) => wordList.some((_, other) => seedOf(words.map((word, j) => (j === i ? other : word)))));
  throw wrong < 0 ? new Refusal("phone.phrase_order") : new Refusal("phone.phrase_word", { number: wrong + 1 });
}
