// What the first screen does not need. The worker fetches it at once, so it is there offline.
import english from "../../../keyring/wordlist/english.txt";

export { default as encodeQR } from "qr";
export { default as decodeQR } from "qr/decode.js";

export const wordList: string[] = english.trim().split(/\s+/);
