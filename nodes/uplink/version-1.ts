// An outbox of version 1 did not record which name each event was queued under.
import { isSameDevice } from "../../lib/config/commands";
import { eventKey } from "../../lib/storage/outbox";
import type { Store } from "../../lib/storage/store";
import { savedBase } from "./retained";
import { DEFAULT_ID, escapeLevel } from "./topics";

/** More changes of station than this are no renames: several stations were wired to one uplink. */
const MAX_RUNS = 20;

/** The last level of a base is the station id. */
const idIn = (base: string): string => base.slice(base.lastIndexOf("/") + 1);

/**
 * The names that the events belong to. Each earlier one ends before the `seq` in `next`.
 * An event's `stationId` counts only if the uplink is named after its station.
 */
export async function namesInVersion1(
  store: Store,
  base: string,
  joined: string | undefined,
): Promise<{ earlier: { base: string; next: number }[]; latest: string }> {
  const saved = (await savedBase(store)) ?? base;
  // A blank Station id gave the default name, whatever the station was called.
  const name = idIn(idIn(saved) === DEFAULT_ID ? base : saved);
  const runs = await stationRuns(store);
  const isName = (id: string): boolean => isSameDevice(id, name);
  const isNamedAfterStation = runs.some(({ id }) => isName(id)) || isName(escapeLevel(joined ?? ""));
  if (!isNamedAfterStation || runs.length > MAX_RUNS) return { earlier: [], latest: saved };

  const prefix = saved.slice(0, -idIn(saved).length);
  // The default id is that of a station which has not been named.
  const baseOf = (id: string): string => (id === DEFAULT_ID ? saved : prefix + (isName(id) ? name : id));
  const latest = baseOf(runs.pop()?.id ?? name);
  return { earlier: runs.map(({ id, next }) => ({ base: baseOf(id), next })), latest };
}

/** The stretches of events from one station. An event without a `stationId` stays with its neighbours. */
async function stationRuns(store: Store): Promise<{ id: string; next: number }[]> {
  const runs: { id: string; next: number }[] = [];
  for await (const event of store.values({ gte: eventKey(0), lt: "event/~" })) {
    const { seq, stationId } = event as { seq: number; stationId?: unknown };
    const id = typeof stationId === "string" ? escapeLevel(stationId) : "";
    const last = runs.at(-1);
    if (id === "" || id === last?.id) continue;
    if (last) last.next = seq;
    if (runs.push({ id, next: Infinity }) > MAX_RUNS) break;
  }
  return runs;
}
