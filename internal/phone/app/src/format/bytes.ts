import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from "@noble/hashes/utils.js";

export { bytesToHex as hex, concatBytes as concat, hexToBytes as unhex, utf8ToBytes as utf8 };

/** Hex is a key or an id in lower-case hexadecimal, which sorts as its bytes do. */
export type Hex = string;

export type ErrorClass =
  | "encoding" | "overflow" | "version" | "signature" | "ledger" | "parents" | "amount" | "creator"
  | "missing" | "sequence" | "total" | "citation" | "funds" | "witness";

/** A FormatError refuses bytes or an entry, with the class that the format gives the defect. */
export class FormatError extends Error {
  constructor(readonly errorClass: ErrorClass) {
    super(errorClass);
  }
}

export function need(holds: boolean, errorClass: ErrorClass = "encoding"): asserts holds {
  if (!holds) throw new FormatError(errorClass);
}

export function digest(bytes: Uint8Array): Hex {
  return bytesToHex(sha256(bytes));
}

export function toBigInt(bytes: Uint8Array): bigint {
  return BigInt("0x0" + bytesToHex(bytes));
}

export function fromBigInt(n: bigint, size: number): Uint8Array {
  return hexToBytes(n.toString(16).padStart(2 * size, "0"));
}

export function compare<T extends bigint | string | number>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function base64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (b) => String.fromCharCode(b)).join(""));
}

export function unbase64(text: string): Uint8Array {
  try {
    return Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));
  } catch {
    throw new FormatError("encoding");
  }
}
