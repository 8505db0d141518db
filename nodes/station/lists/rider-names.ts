// A name is stored only in the list of riders, and is looked up for each listing. So removing a rider removes the name.
// Each look-up reads the disk, so a long page is named in steps.
import type { NumberedEntry, PackEntry, SwapEntry } from "../../../lib/core/listings";
import { mapInSteps, runInSteps } from "../../../lib/core/steps";
import type { RiderList } from "./riders";

/** A card that was enrolled after `time` may have been another rider's then. */
export function nameOf(
  riders: RiderList,
  rider: string | null | undefined,
  time: number | null,
): string | null {
  const entry = rider == null ? undefined : riders.table.get(rider);
  return entry && entry.addedAt <= (time ?? Infinity) ? entry.name : null;
}

export function namePacks(riders: RiderList, packs: PackEntry[]): Promise<PackEntry[]> {
  return runInSteps(
    mapInSteps(packs, (pack) => ({ ...pack, riderName: nameOf(riders, pack.rider, pack.takenAt) })),
  );
}

export function nameSwaps(riders: RiderList, swaps: SwapEntry[]): Promise<SwapEntry[]> {
  const name = (swap: SwapEntry): SwapEntry => ({
    ...swap,
    riderName: nameOf(riders, swap.rider, swap.time),
    previousRiderName: nameOf(riders, swap.previousRider, swap.previousTakenAt ?? swap.time),
  });
  return runInSteps(mapInSteps(swaps, name));
}

/** Most entries have no rider, so `riderName` is added only where there is a name. */
export function nameHistory(riders: RiderList, entries: NumberedEntry[]): Promise<NumberedEntry[]> {
  const name = (entry: NumberedEntry): NumberedEntry => {
    const riderName = nameOf(riders, entry.rider, entry.time);
    return riderName === null ? entry : { ...entry, riderName };
  };
  return runInSteps(mapInSteps(entries, name));
}
