import { decodeEntry, type Entry } from "../format/entry.ts";
import type { Book } from "./book.ts";
import { checkAnswer } from "./checking.ts";
import { maxEntries, Unreachable } from "./hub.ts";
import { Refusal } from "./refusal.ts";
import type { Wallet } from "./wallet.ts";
import { keepUp } from "./writing.ts";

const firstPauseMillis = 1000;
const longestPauseMillis = 30_000;

/** A Line keeps a wallet and its hub up to date with each other. Sending an entry again is always safe. */
export class Line {
  /** Why the last call failed. */
  trouble: unknown;
  /** Why the hub does not take the account's own entries. */
  refusal: Refusal | undefined;
  /** The last call has succeeded. */
  connected = false;
  onChange: () => void = () => undefined;
  private more = false;
  /** The last call brought entries of the account's own. */
  private lastSent = false;
  /** Ends the wait for news, or the pause after a failure. */
  private rest: AbortController | undefined;

  constructor(private readonly wallet: Wallet) {}

  /** nudge starts the next call at once, if there is something to send or no connection. */
  nudge(always = false): void {
    const { book } = this.wallet;
    if (always || !this.connected || !book || (!this.refusal && this.outbox(book).length > 0)) this.rest?.abort();
  }

  /** run never returns. */
  async run(): Promise<never> {
    for (let pause = firstPauseMillis; ;) {
      const rested = await this.exchange(true).then(() => this.wallet.book !== undefined, (error: unknown) => {
        if (this.rest?.signal.aborted && error instanceof Unreachable) return true;
        [this.trouble, this.connected] = [error, false];
        return false;
      });
      this.onChange();
      if (rested) {
        pause = firstPauseMillis;
        continue;
      }
      const { signal } = (this.rest = new AbortController());
      await new Promise((resume) => {
        signal.onabort = resume;
        setTimeout(resume, pause * (0.5 + Math.random()));
      });
      pause = Math.min(2 * pause, longestPauseMillis);
    }
  }

  /** exchange makes one call, and reports whether another is due at once. */
  async exchange(mayWait: boolean): Promise<boolean> {
    const { wallet } = this;
    const { book, key } = wallet;
    this.rest = undefined;
    if (!book || !key) return (this.connected = false);
    // Refused entries go again with every other call, so that news still comes.
    const refused = this.refusal !== undefined && this.lastSent;
    const sent = this.more ? [] : refused ? book.saved.carried[0]?.map(decodeEntry) ?? [] : this.outbox(book);
    const wait = mayWait && this.connected && !this.more && sent.length === 0;
    const stop = new AbortController();
    if (wait) (this.rest = new AbortController()).signal.onabort = () => { stop.abort(); };
    this.lastSent = sent.some((e) => e.author === book.me);
    const answer = await wallet.hub.sync(key, book.saved.cursor, sent.map((e) => e.bytes), wait, stop);
    this.rest = undefined;
    // Another tab may have been told the same, or more, meanwhile.
    await wallet.change((now) => (now.me === book.me && now.saved.cursor === book.saved.cursor ? checkAnswer(now, answer, sent) : {}));
    if (!answer.more) await wallet.change(keepUp);
    if (this.lastSent) this.refusal = answer.refused.length > 0 ? new Refusal("phone.refused", { cause: answer.reason }) : undefined;
    [this.more, this.connected, this.trouble] = [answer.more, true, undefined];
    return answer.more || (!this.refusal && wallet.book !== undefined && this.outbox(wallet.book).length > 0);
  }

  private outbox(book: Book): Entry[] {
    const [carried] = book.saved.carried;
    if (carried) return carried.map(decodeEntry);
    // After a break the promised entries go again too, in case the hub has dropped them.
    return book.feed.filter((e) => book.isUnsent(e) || (!this.connected && book.standing.get(e) === "promised")).slice(0, maxEntries);
  }
}
