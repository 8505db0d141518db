// A pack's entry in the register, in words.
import type { PackEntry } from "../../../../lib/core/listings";
import { day } from "./format";

export function whereIs({ slot, takenAt, rider, lastSeen, lastSlot }: PackEntry): string {
  if (slot !== null) return `In slot ${slot}`;
  if (takenAt !== null) return `Taken${rider === null ? "" : ` by ${rider}`}, ${day(takenAt)}`;
  return lastSeen === null ? "Not seen here" : `Last in slot ${lastSlot}, ${day(lastSeen)}`;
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
