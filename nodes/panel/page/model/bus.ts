// The health of slot boards, from their bus's `stats`.
import { mdiAlert, mdiCheckCircle, mdiLanDisconnect } from "@mdi/js";
import type { SlotState } from "../../../../lib/core/messages";

/** The share of failed requests from which a board's wiring deserves a look. */
const UNRELIABLE = 0.02;

export const COUNTERS = {
  requests: "Requests",
  timeouts: "Time-outs",
  crcErrors: "Bad CRC",
  exceptions: "Exceptions",
  skippedBytes: "Stray bytes",
};

export type BoardStats = Record<keyof typeof COUNTERS, number> & { slot: number; online: boolean };

export interface BusStats {
  device: string;
  sweepMs: number | null;
  boards: BoardStats[];
}

export function boardHealth({
  online,
  requests,
  timeouts,
  crcErrors,
  exceptions,
}: BoardStats): Record<"word" | "icon" | "tone", string> {
  if (!online) return { word: "Offline", icon: mdiLanDisconnect, tone: "fault" };
  if (timeouts + crcErrors + exceptions > requests * UNRELIABLE)
    return { word: "Errors", icon: mdiAlert, tone: "queued" };
  return { word: "Good", icon: mdiCheckCircle, tone: "ready" };
}

/** The station's number for a board, which need not be its address. */
export function slotOfBoard(slots: SlotState[], device: string, address: number): number | null {
  const isIt = ({ source }: SlotState): boolean =>
    source.device.toLowerCase() === device.toLowerCase() && source.slot === address;
  return slots.find(isIt)?.slot ?? null;
}
