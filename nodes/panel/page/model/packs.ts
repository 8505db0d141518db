// A pack's entry in the pack list, in words.
import type { PackEntry } from "../../../../lib/core/listings";
import { cardAndName, day } from "./format";
import { plainly } from "./slots";

export function whereIs({ slot, takenAt, rider, riderName, lastSeen, lastSlot }: PackEntry): string {
  if (slot !== null) return `In slot ${slot}`;
  if (takenAt !== null)
    return `Taken${rider === null ? "" : ` by ${cardAndName(rider, riderName)}`}, ${day(takenAt)}`;
  return lastSeen === null ? "Not seen here" : `Last in slot ${lastSlot}, ${day(lastSeen)}`;
}

/** Why the pack is out of use. */
export function problemsOf({ blocked, quarantine }: PackEntry): { code: string; text: string }[] {
  const reason = blocked?.reason ? `: ${blocked.reason}` : "";
  return [
    ...(blocked ? [{ code: "PACK_BLOCKED", text: `Blocked since ${day(blocked.since)}${reason}` }] : []),
    ...Object.entries(quarantine?.causes ?? {}).map(([code, cause]) => ({
      code,
      text: `Quarantined: ${plainly(cause)}`,
    })),
  ];
}

export function marksOf({
  blocked,
  quarantine,
  listed,
  simulated,
}: PackEntry): { word: string; tone: string }[] {
  return [
    ...(blocked ? [{ word: "Blocked", tone: "fault" }] : []),
    ...(quarantine ? [{ word: "Quarantined", tone: "fault" }] : []),
    ...(listed ? [{ word: "Listed", tone: "ready" }] : []),
    ...(simulated ? [{ word: "Simulated", tone: "simulated" }] : []),
  ];
}
