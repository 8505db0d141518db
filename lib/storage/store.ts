import { existsSync, readdirSync, truncateSync } from "node:fs";
import type { ClassicLevel } from "classic-level";
import { type Clock, sleep } from "../core/clock";
import { ignore, messageOf, StationError } from "../core/errors";
import { checkStore } from "./leveldb-check";
import { makeFolder } from "./make-folder";

/** Keys are text and values are JSON. Pass `{ sync: true }` with a write that is about to be acknowledged. */
export type Store = ClassicLevel<string, unknown>;

const VERSION_KEY = "version";
/** After a redeploy, the previous node may hold the lock for a moment. */
const LOCK_TRIES = 20;
const LOCK_RETRY_MS = 100;
/** LevelDB's defaults would take 12 MB of memory for each store. */
const SMALL_BUFFERS = { cacheSize: 256 * 1024, writeBufferSize: 512 * 1024 };

/**
 * Opens a store and stamps it with `version`. The caller must be able to read every earlier version.
 * Fails with `STORE_FAILED`, and never deletes data.
 */
export async function openStore(folder: string, version: number, clock: Clock): Promise<Store> {
  let store: Store | undefined;
  try {
    const { ClassicLevel } = await import("classic-level");
    // With `createIfMissing`, LevelDB deletes the data of a store that has lost its CURRENT file.
    const holdsData = existsSync(folder) && readdirSync(folder).some((name) => /\.(log|ldb|sst)$/.test(name));
    // The node from before a redeploy may still be moving files, which can look like damage. So a
    // failed check is repeated.
    const torn = holdsData ? await checkStore(folder).catch(() => checkStore(folder)) : null;
    if (torn) truncateSync(torn.path, torn.goodBytes);
    await makeFolder(folder);
    store = new ClassicLevel(folder, {
      ...SMALL_BUFFERS,
      valueEncoding: "json",
      createIfMissing: !holdsData,
    });
    await openWhenUnlocked(store, clock);

    const found = (await store.get(VERSION_KEY)) ?? 0;
    if (typeof found !== "number" || found > version)
      throw new Error("the store was written by a later release. Update the package");
    if (found < version) await store.put(VERSION_KEY, version, { sync: true });
    return store;
  } catch (error) {
    await store?.close().catch(ignore);
    throw storeFailure(`cannot open the store in ${folder}`, error);
  }
}

export function storeFailure(what: string, error: unknown): StationError {
  const cause = error instanceof Error && error.cause !== undefined ? error.cause : error;
  return new StationError("STORE_FAILED", `${what}: ${messageOf(cause)}`);
}

async function openWhenUnlocked(store: Store, clock: Clock): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      return await store.open();
    } catch (error) {
      const locked = (error as { cause?: { code?: string } }).cause?.code === "LEVEL_LOCKED";
      if (!locked || tries === LOCK_TRIES) throw error;
      await sleep(clock, LOCK_RETRY_MS);
    }
  }
}
