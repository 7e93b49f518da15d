// What the phone keeps, in IndexedDB. docs/reference/phone.md describes it.
import { type DBSchema, type IDBPDatabase, openDB } from "idb";
import type { Hex } from "../format/bytes.ts";

/** The database's version is that of its format. A change to the types below needs a new one, and a step in open. */
export const storeVersion = 1;

/**
 * scanned: read from the payer's code, and not confirmed by the hub.
 * vouched: certified in a term that has ended, so it counts once the ack of it is final.
 * lapsed: someone else's, which will not be made or brings nothing. For its own the phone works that out.
 */
export type Kept = "scanned" | "promised" | "vouched" | "final" | "lapsed";

export interface Stored {
  bytes: Uint8Array;
  kept: Kept;
  /** The hub is not known to have this own entry. */
  unsent: boolean;
  /** The number of the term in which this phone wrote it, or 0. */
  term: number;
}

export interface Holdup { entry: Hex; duty: string; short: bigint }

export interface Saved {
  /** It changes with every commit. */
  revision: string;
  seed: Uint8Array;
  /** Which of the seed's accounts this is. */
  index: number;
  /** Nothing is signed until the hub has handed over the whole feed. */
  phase: "joining" | "fetching" | "ready";
  /** The fragment of the link that it joined by, or "" after a restore. */
  invite: string;
  /** Empty while it is joining. */
  charter: Uint8Array;
  /** The amendments that are proven to have taken effect, in order. */
  terms: Uint8Array[];
  name: string;
  phraseWritten: boolean;
  cursor: string;
  /** Scanned payments that the hub has yet to get, each with the entries before it. */
  carried: Uint8Array[][];
  heads: Hex[];
  holdup: Holdup | null;
  unsafe: Hex[];
  names: [Hex, string][];
}

export interface Snapshot {
  saved: Saved | undefined;
  entries: Stored[];
}

interface Schema extends DBSchema {
  wallet: { key: "wallet"; value: Saved };
  entries: { key: Hex; value: Stored };
}

/** using opens the database for each use, so that no idle tab holds up an upgrade. */
async function using<T>(name: string, use: (db: IDBPDatabase<Schema>) => Promise<T>): Promise<T> {
  const db = await openDB<Schema>(name, storeVersion, {
    upgrade(created) {
      created.createObjectStore("wallet");
      created.createObjectStore("entries");
    },
  });
  try {
    return await use(db);
  } finally {
    db.close();
  }
}

export class Store {
  constructor(private readonly name = "tally") {}

  /** read fails with a VersionError if a later app has written the database. */
  read(): Promise<Snapshot> {
    return using(this.name, async (db) => {
      const tx = db.transaction(["wallet", "entries"]);
      const [saved, entries] = await Promise.all([tx.objectStore("wallet").get("wallet"), tx.objectStore("entries").getAll(), tx.done]);
      return { saved, entries };
    });
  }

  /**
   * commit writes all or nothing, and resolves once that is on the disk. It writes nothing, and returns false,
   * unless the store is still at the revision that was read: so of two tabs only one builds on an entry.
   * Without saved it empties the store.
   */
  commit(read: string | undefined, saved: Saved | undefined, entries: Map<Hex, Stored>): Promise<boolean> {
    return using(this.name, async (db) => {
      const tx = db.transaction(["wallet", "entries"], "readwrite", { durability: "strict" });
      const [wallet, held] = [tx.objectStore("wallet"), tx.objectStore("entries")];
      const write = async (): Promise<boolean> => {
        if ((await wallet.get("wallet"))?.revision !== read) return false;
        await Promise.all(saved ? [wallet.put(saved, "wallet"), ...[...entries].map(async ([id, entry]) => held.put(entry, id))] : [wallet.clear(), held.clear()]);
        return true;
      };
      const abort = (error: unknown): never => {
        if (!tx.error) tx.abort();
        throw error;
      };
      const [written] = await Promise.all([write().catch(abort), tx.done]);
      return written;
    });
  }
}
