import * as ed from "@noble/ed25519";
import { sha512 } from "@noble/hashes/sha2.js";
import { type Hex, hex, unhex } from "./bytes.ts";

ed.hashes.sha512 = sha512;

export class Key {
  readonly id: Hex;
  readonly #seed: Uint8Array;

  constructor(seed: Uint8Array) {
    this.#seed = seed;
    this.id = hex(ed.getPublicKey(seed));
  }

  sign(message: Uint8Array): Uint8Array {
    return ed.sign(message, this.#seed);
  }
}

/** verify accepts exactly the signatures that the format does; the signature vectors hold the library to that. */
export function verify(key: Hex, message: Uint8Array, signature: Uint8Array): boolean {
  try {
    return ed.verify(signature, message, unhex(key), { zip215: false });
  } catch {
    return false;
  }
}
