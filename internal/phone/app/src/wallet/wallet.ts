import { type Hex, hex, need } from "../format/bytes.ts";
import { type Charter, decodeCharter } from "../format/charter.ts";
import { decodeEntry } from "../format/entry.ts";
import type { Key } from "../format/signature.ts";
import { Book, type Change, type Held } from "./book.ts";
import { readInvite } from "./codes.ts";
import { type Hub, HubError } from "./hub.ts";
import { accountKey, newSeed } from "./phrase.ts";
import { Refusal } from "./refusal.ts";
import type { Saved, Store } from "./store.ts";

// A restore looks among a phrase's first accounts, and stops after a gap.
const maxAccounts = 20;
const maxGap = 3;

/** A Found is an account of a phrase that the hub knows. */
export interface Found { index: number; id: Hex; name: string; charter: Uint8Array }

export function randomKey(): string {
  return hex(crypto.getRandomValues(new Uint8Array(8)));
}

function blank(seed: Uint8Array): Saved {
  return {
    revision: "", seed, index: 0, phase: "joining", invite: "", charter: new Uint8Array(), terms: [], name: "", phraseWritten: false,
    cursor: "", carried: [], heads: [], holdup: null, unsafe: [], names: [],
  };
}

/** A Wallet is one tab's view of the store. What it shows or sends is on the disk. */
export class Wallet {
  saved: Saved | undefined;
  /** Both are there once the wallet has joined. */
  book: Book | undefined;
  key: Key | undefined;
  /** Called after every change; own means that this tab has made it. */
  onChange: (own: boolean) => void = () => undefined;
  private held = new Map<Hex, Held>();
  private charter: Charter | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly store: Store, readonly hub: Hub) {}

  /** reload reads what another tab may have written. */
  reload(): Promise<void> {
    return this.inTurn(() => this.read());
  }

  /** change commits what decide returns. If another tab has written meanwhile, it decides again. */
  change(decide: (book: Book, key: Key) => Change): Promise<void> {
    return this.commit(() => {
      if (!this.book || !this.key) throw new Refusal("phone.gone");
      const { saved, held = [] } = decide(this.book, this.key);
      return saved || held.length > 0 ? { saved: { ...this.book.saved, ...saved }, held } : undefined;
    });
  }

  /** join keeps the new key before the hub hears of it, so that a lost answer does not waste the invite. */
  async join(fragment: string): Promise<void> {
    const invite = readInvite(fragment);
    if (!invite) throw new Refusal("phone.bad_invite");
    await this.commit(() => ({ saved: { ...(this.unjoined() ?? blank(newSeed())), invite: fragment } }));
    const { seed } = this.saved ?? blank(new Uint8Array());
    const { charter, name } = await this.hub.join(accountKey(seed, 0), invite.secret);
    need(decodeCharter(charter).id.startsWith(invite.ledger), "ledger");
    await this.commit(() => {
      const saved = this.unjoined();
      if (!saved || hex(saved.seed) !== hex(seed)) throw new Refusal("phone.gone");
      return { saved: { ...saved, invite: fragment, charter, name, phase: "fetching" } };
    });
  }

  /** findAccounts asks the hub which of a seed's accounts it knows. */
  async findAccounts(seed: Uint8Array): Promise<Found[]> {
    const found: Found[] = [];
    for (let index = 0; index < maxAccounts && index <= (found.at(-1)?.index ?? -1) + maxGap; index++) {
      const key = accountKey(seed, index);
      try {
        found.push({ index, id: key.id, ...(await this.hub.join(key)) });
      } catch (error) {
        if (!(error instanceof HubError) || error.code !== "not_admitted") throw error;
      }
    }
    if (found.length === 0) throw new Refusal("phone.unknown_phrase");
    return found;
  }

  restore(seed: Uint8Array, { index, name, charter }: Found): Promise<void> {
    return this.commit(() => {
      this.unjoined();
      decodeCharter(charter);
      return { saved: { ...blank(seed), index, name, charter, phase: "fetching", phraseWritten: true } };
    });
  }

  /** forget removes the wallet from this browser, unless that would lose what only it holds. */
  forget(): Promise<void> {
    return this.commit(() => {
      const { book } = this;
      if (book && !book.saved.phraseWritten) throw new Refusal("phone.forget_phrase");
      if (book && (book.saved.carried.length > 0 || book.feed.some((e) => book.isUnsent(e) && book.isLive(e)))) throw new Refusal("phone.forget_unsent");
      return { saved: undefined };
    });
  }

  private unjoined(): Saved | undefined {
    if (this.book) throw new Refusal("phone.has_wallet");
    return this.saved;
  }

  private commit(decide: () => { saved: Saved | undefined; held?: Held[] } | undefined): Promise<void> {
    return this.inTurn(async () => {
      for (let next = decide(); next; next = decide()) {
        const { held = [] } = next;
        const saved = next.saved && { ...next.saved, revision: randomKey() };
        const stored = new Map(held.map(({ entry, ...kept }) => [entry.id, kept]));
        if (await this.store.commit(this.saved?.revision, saved, stored)) {
          this.show(saved, saved ? [...this.held.values(), ...held] : [], true);
          return;
        }
        await this.read();
      }
    });
  }

  private async read(): Promise<void> {
    const { saved, entries } = await this.store.read();
    if (saved?.revision === this.saved?.revision) return;
    this.key = this.charter = undefined;
    this.show(saved, entries.map((stored) => ({ ...stored, entry: decodeEntry(stored.bytes) })), false);
  }

  private show(saved: Saved | undefined, held: Held[], own: boolean): void {
    [this.saved, this.held] = [saved, new Map(held.map((h) => [h.entry.id, h]))];
    if (saved && saved.phase !== "joining") {
      this.key ??= accountKey(saved.seed, saved.index);
      this.charter ??= decodeCharter(saved.charter);
      this.book = new Book(this.key.id, this.charter, saved, this.held);
    } else {
      this.book = this.key = this.charter = undefined;
    }
    this.onChange(own);
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => undefined);
    return done;
  }
}
