// The two calls to the hub, which ../../../openapi.yaml describes. Nothing that it answers is taken on trust here but its shape.
import { accountID, parseAccountID } from "../format/account.ts";
import { base64, type Hex, need, unbase64, utf8 } from "../format/bytes.ts";
import type { Key } from "../format/signature.ts";
import type { Holdup } from "./store.ts";

/** How many entries one call may bring. */
export const maxEntries = 64;

// Above the 50 seconds for which the hub holds a call.
const timeoutMillis = 75_000;

/** A HubError is the hub's own refusal, with one of its codes. */
export class HubError extends Error {
  constructor(readonly code: string, message: string) {
    super(message);
  }
}

/** Unreachable means that no answer came. The call may have arrived all the same. */
export class Unreachable extends Error {}

export interface Answer {
  cursor: string;
  anew: boolean;
  more: boolean;
  entries: Uint8Array[];
  proof: Uint8Array[];
  lapsed: Hex[];
  refused: Hex[];
  reason: string;
  heads: Hex[];
  holdup: Holdup | null;
  unsafe: Hex[];
  names?: [Hex, string][];
}

function fields(value: unknown): Partial<Record<string, unknown>> {
  need(typeof value === "object" && value !== null);
  return value;
}

function text(value: unknown = ""): string {
  need(typeof value === "string");
  return value;
}

function list<T>(value: unknown, read: (item: unknown) => T): T[] {
  need(value === undefined || Array.isArray(value));
  return value?.map((item) => read(item)) ?? [];
}

function account(value: unknown): Hex {
  const key = parseAccountID(text(value));
  need(key !== undefined);
  return key;
}

const bytes = (value: unknown): Uint8Array => unbase64(text(value));

function readHoldup(value: unknown): Holdup {
  const { entry, duty, short } = fields(value);
  need(/^\d{1,60}$/.test(text(short)));
  return { entry: text(entry), duty: text(duty), short: BigInt(text(short)) };
}

export class Hub {
  /** How far the hub's clock is ahead of this one. */
  private skewMillis = 0;

  constructor(private readonly origin: string, private readonly send: typeof fetch = (url, init) => fetch(url, init)) {}

  async join(key: Key, secret?: Uint8Array): Promise<{ charter: Uint8Array; name: string }> {
    const { charter, name } = await this.call(key, "/v1/join", { invite: secret && base64(secret) });
    return { charter: bytes(charter), name: text(name) };
  }

  async sync(key: Key, cursor: string, entries: Uint8Array[], wait: boolean, stop?: AbortController): Promise<Answer> {
    const a = await this.call(key, "/v1/sync", { cursor, entries: entries.map(base64), wait }, stop);
    need(text(a.cursor) !== "");
    return {
      cursor: text(a.cursor), anew: a.anew === true, more: a.more === true, entries: list(a.entries, bytes), proof: list(a.proof, bytes),
      lapsed: list(a.lapsed, text), refused: list(a.refused, text), reason: text(a.reason),
      heads: list(a.heads, text), holdup: a.holdup === undefined ? null : readHoldup(a.holdup), unsafe: list(a.unsafe, account),
      names: a.names === undefined ? undefined : list(a.names, (item) => [account(fields(item).account), text(fields(item).name)]),
    };
  }

  private async call(key: Key, path: string, request: object, stop = new AbortController(), retry = true): Promise<Partial<Record<string, unknown>>> {
    const body = JSON.stringify(request);
    const seconds = Math.floor((Date.now() + this.skewMillis) / 1000);
    const signature = key.sign(utf8(`tally phone v1\0${this.origin}${path}\n${seconds}\n${body}`));
    const timer = setTimeout(() => { stop.abort(); }, timeoutMillis);
    let response: Response;
    let answer: unknown;
    try {
      response = await this.send(this.origin + path, {
        method: "POST", body, signal: stop.signal, credentials: "omit", redirect: "error",
        headers: { Authorization: `Tally ${accountID(key.id)}.${seconds}.${base64(signature)}` },
      });
      answer = await response.json(); // a proxy's own error page is no answer either
    } catch (cause) {
      throw new Unreachable("the hub did not answer", { cause });
    } finally {
      clearTimeout(timer);
    }
    if (response.ok) return fields(answer);
    const { code, message } = fields(fields(answer).error);
    const hubTime = Date.parse(response.headers.get("Date") ?? "");
    if (code !== "clock" || !retry || Number.isNaN(hubTime)) throw new HubError(text(code), text(message));
    this.skewMillis = hubTime - Date.now();
    return this.call(key, path, request, stop, false);
  }
}
