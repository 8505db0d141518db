// The blocks of registers that the master reads. A reply does not say which request it answers, so no two blocks
// have the same length, with or without their padding.
import { REGISTER, REGISTER_COUNT } from "../../lib/bss/registers";

export interface Block {
  start: number;
  count: number;
  /** The registers that are added to a read to tell its reply from that of the read before. */
  padding: number;
}

export const BLOCK = {
  /** Registers 16-75: the measurements, the diagnostics, the pack's id and the board's status. */
  tail: { start: REGISTER.voltageFaults, count: REGISTER_COUNT - REGISTER.voltageFaults, padding: 1 },
  /** Registers 0-15. Those outside `limits` appear only in a battery's `details`. */
  head: { start: 0, count: REGISTER.voltageFaults, padding: 1 },
  /** Registers 4-8, the part of the head that the guard uses: the pack's charge limits and its emergency code. */
  limits: { start: 4, count: 5, padding: 2 },
  /** Registers 72-75. */
  status: { start: REGISTER.present, count: REGISTER_COUNT - REGISTER.present, padding: 2 },
} as const satisfies Record<string, Block>;

/** The lengths of markers, which are status reads that follow a time-out. */
const MARKER_COUNTS = [8, 9, 10, 11, 12, 13, 14, 15, 18] as const;

/** The marker for a board that has left that many requests unanswered. It ends with registers 72-75. */
export function markerBlock(unanswered: number): Block {
  const count = MARKER_COUNTS[unanswered % MARKER_COUNTS.length] ?? MARKER_COUNTS[0];
  return { start: REGISTER_COUNT - count, count, padding: 0 };
}
