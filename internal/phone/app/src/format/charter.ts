import { digest, type Hex, hex, need } from "./bytes.ts";
import { Reader } from "./msgpack.ts";

/** The rules of a term that this program knows. */
export const knownRules = 2n;

/** A Term says who creates and who approves. An open ledger has no witnesses, and a quorum of 0. */
export interface Term {
  number: bigint;
  rules: bigint;
  creators: Hex[];
  witnesses: Hex[];
  quorum: number;
}

export interface Charter {
  id: Hex;
  name: string;
  symbol: string;
  decimals: number;
  nonce: Hex;
  hours: boolean;
  witnessed: boolean;
  term: Term;
}

export function readCreators(r: Reader): Hex[] {
  return r.ids(1, 256);
}

export function readWitnesses(r: Reader, creators: Hex[]): Pick<Term, "witnesses" | "quorum"> {
  const witnesses = r.ids(1, 32);
  need(!witnesses.some((w) => creators.includes(w)));
  return { witnesses, quorum: r.small((witnesses.length >> 1) + 1, witnesses.length) };
}

/** faultBound is how many of a term's witnesses may be dishonest. */
export function faultBound(term: Term): number {
  return 2 * term.quorum - term.witnesses.length - 1;
}

export function decodeCharter(bytes: Uint8Array): Charter {
  const r = new Reader(bytes);
  const items = r.count();
  need(items > 0);
  const version = r.integer(-(2n ** 63n));
  const witnessed = version === 2n && items === 9;
  need(witnessed || (version === 1n && items <= 6), "version");
  need(items >= 6);
  const name = r.text(1, 128);
  const symbol = r.text(1, 16);
  const decimals = r.small(0, 18);
  const creators = readCreators(r);
  const nonce = hex(r.bin(16));
  const panel = witnessed ? readWitnesses(r, creators) : { witnesses: [], quorum: 0 };
  const hours = witnessed && r.small(0, decimals === 0 ? 1 : 0) === 1;
  r.end();
  return { id: digest(bytes), name, symbol, decimals, nonce, hours, witnessed, term: { number: 0n, rules: knownRules, creators, ...panel } };
}
