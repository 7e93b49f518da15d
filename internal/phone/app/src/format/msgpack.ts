// The format's subset of MessagePack. General decoders accept many encodings of a value, and the format allows one.
import { concat, fromBigInt, FormatError, type Hex, hex, need, toBigInt, utf8 } from "./bytes.ts";

export type Value = null | bigint | string | Uint8Array | Value[];

const widths = [1, 2, 4, 8];

function marked(mark: number, n: bigint | number, width: number): Uint8Array {
  return concat(Uint8Array.of(mark), fromBigInt(BigInt.asUintN(8 * width, BigInt(n)), width));
}

function integer(n: bigint): Uint8Array {
  if (n >= -32n && n < 128n) return Uint8Array.of(Number(BigInt.asUintN(8, n)));
  for (const [i, width] of widths.entries()) {
    if (n > 0n && BigInt.asUintN(8 * width, n) === n) return marked(0xcc + i, n, width);
    if (n < 0n && BigInt.asIntN(8 * width, n) === n) return marked(0xd0 + i, n, width);
  }
  throw new FormatError("encoding");
}

export function encode(value: Value): Uint8Array {
  if (value === null) return Uint8Array.of(0xc0);
  if (typeof value === "bigint") return integer(value);
  if (Array.isArray(value)) {
    return concat(value.length < 16 ? Uint8Array.of(0x90 + value.length) : marked(0xdc, value.length, 2), ...value.map(encode));
  }
  const isText = typeof value === "string";
  const bytes = isText ? utf8(value) : value;
  if (isText && bytes.length < 32) return concat(Uint8Array.of(0xa0 + bytes.length), bytes);
  const wide = bytes.length < 256 ? 0 : 1;
  return concat(marked((isText ? 0xd9 : 0xc4) + wide, bytes.length, 1 + wide), bytes);
}

export function amountBytes(amount: bigint): Uint8Array {
  return amount === 0n ? new Uint8Array() : fromBigInt(amount, Math.ceil(amount.toString(16).length / 2));
}

// A byte order mark is a character like any other.
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** A Reader takes values off bytes, and refuses any that is not in its one encoding. */
export class Reader {
  at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  private take(n: number): Uint8Array {
    need(n <= this.bytes.length - this.at);
    return this.bytes.subarray(this.at, (this.at += n));
  }

  private mark(): number {
    const mark = this.bytes[this.at++];
    need(mark !== undefined);
    return mark;
  }

  private length(width: number, least: number): number {
    const n = this.take(width).reduce((sum, byte) => 256 * sum + byte, 0);
    need(n >= least);
    return n;
  }

  end(): void {
    need(this.at === this.bytes.length);
  }

  /** optional reads nil, or else what read does. */
  optional<T>(read: () => T): T | null {
    if (this.bytes[this.at] !== 0xc0) return read();
    this.at++;
    return null;
  }

  integer(least = 0n, most = 2n ** 64n - 1n): bigint {
    const from = this.at;
    const mark = this.mark();
    let n = BigInt.asIntN(8, BigInt(mark));
    if (mark >= 0x80 && mark < 0xe0) {
      need(mark >= 0xcc && mark <= 0xd3);
      const width = 1 << (mark & 3);
      n = toBigInt(this.take(width));
      if (mark >= 0xd0) n = BigInt.asIntN(8 * width, n);
    }
    const canonical = integer(n);
    need(canonical[0] === mark && canonical.length === this.at - from && n >= least && n <= most);
    return n;
  }

  small(least: number, most: number): number {
    return Number(this.integer(BigInt(least), BigInt(most)));
  }

  count(): number {
    const mark = this.mark();
    need(mark >> 4 === 9 || mark === 0xdc);
    return mark === 0xdc ? this.length(2, 16) : mark - 0x90;
  }

  list<T>(least: number, most: number, read: () => T): T[] {
    const n = this.count();
    need(n >= least && n <= most);
    return Array.from({ length: n }, read);
  }

  bin(size?: number): Uint8Array {
    const mark = this.mark();
    need(mark === 0xc4 || mark === 0xc5);
    const n = mark === 0xc4 ? this.length(1, 0) : this.length(2, 256);
    need(size === undefined || n === size);
    return this.take(n);
  }

  text(least: number, most: number): string {
    const mark = this.mark();
    need(mark >> 5 === 5 || mark === 0xd9 || mark === 0xda);
    const n = mark === 0xd9 ? this.length(1, 32) : mark === 0xda ? this.length(2, 256) : mark - 0xa0;
    need(n >= least && n <= most);
    try {
      return decoder.decode(this.take(n));
    } catch {
      throw new FormatError("encoding");
    }
  }

  id(): Hex {
    return hex(this.bin(32));
  }

  /** ids reads an ascending list. */
  ids(least: number, most: number): Hex[] {
    const ids = this.list(least, most, () => this.id());
    need(ids.every((id, i) => id > (ids[i - 1] ?? "")));
    return ids;
  }

  amount(): bigint {
    const bytes = this.bin();
    need(bytes[0] !== 0);
    need(bytes.length <= 16, "overflow");
    return toBigInt(bytes);
  }
}
