import type { DeviceContext } from "../../../lib/device/context";
import type { Table } from "../records";

const TOLERANCE_MS = 60_000;
/** A CSMS may cut its times to whole seconds. */
const RESOLUTION_MS = 1000;
/** For rounding, and for the drift between two answers. */
const MARGIN_MS = 1000;
const SAVE_MS = 300_000;
const KEY = "csms";

/** The CSMS's time at some moment, and how far it was ahead of this computer's clock. */
interface Mark {
  time: number;
  leadMs: number;
}

/** Epoch ms */
export interface TimeSpan {
  earliest: number;
  latest: number;
}

/**
 * The CSMS's time, in which its profiles are written. A Pi without a real-time clock can start days behind, and step at
 * any moment, so this time runs on the monotonic clock from the CSMS's answers.
 */
export class CsmsClock {
  /** The bounds of the CSMS's time at 0 of the monotonic clock, once the CSMS has told it. */
  private origin: TimeSpan | undefined;
  /** From before the restart. Its `origin` is the earliest possible: it assumes that the restart took no time. */
  private remembered: { origin: number; leadMs: number } | undefined;
  private savedAt = -Infinity;
  private isWallWrong = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly marks: Table<Mark>,
  ) {}

  restore(): void {
    const mark = this.marks.get(KEY);
    this.remembered = mark && { origin: mark.time - this.context.clock.now(), leadMs: mark.leadMs };
  }

  /** Epoch ms */
  time(): number {
    const { clock } = this.context;
    if (this.origin) return this.origin.earliest + clock.now();
    if (!this.remembered) return clock.wall();
    // This computer's clock is as wrong as before the restart, or has been set right, or has fallen back.
    const earliest = this.remembered.origin + clock.now();
    const possible = [clock.wall() + this.remembered.leadMs, clock.wall()].filter(
      (time) => time > earliest - TOLERANCE_MS,
    );
    return possible.length > 0 ? Math.max(earliest, Math.min(...possible)) : earliest;
  }

  /** The times that the CSMS's clock may show now. */
  span(): TimeSpan {
    const time = this.time();
    const { earliest = 0, latest = 0 } = this.origin ?? {};
    return { earliest: time - MARGIN_MS, latest: time + latest - earliest + MARGIN_MS };
  }

  /**
   * Takes the `currentTime` of an answer, which the CSMS has read at some moment since `askedAt`. An answer that agrees
   * with the earlier ones only narrows the bounds, so a slow one cannot turn the time back.
   */
  set(time: number | undefined, askedAt: number): void {
    if (time === undefined) return;
    const { clock } = this.context;
    const told = { earliest: time - clock.now(), latest: time + RESOLUTION_MS - askedAt };
    const known = this.origin ?? told;
    const earliest = Math.max(known.earliest, told.earliest);
    const latest = Math.min(known.latest, told.latest);
    this.origin = earliest <= latest ? { earliest, latest } : told;
    const leadMs = this.time() - clock.wall();
    const wasWrong = this.isWallWrong;
    this.isWallWrong = Math.abs(leadMs) > TOLERANCE_MS;
    if (wasWrong || !this.isWallWrong) return;
    const lead = `${Math.round(Math.abs(leadMs) / 1000)} s ${leadMs > 0 ? "behind" : "ahead of"}`;
    this.context.warn("CLOCK_DIFFERS", `this computer's clock is ${lead} the CSMS's. Check its time server`);
  }

  /** Stores the time for a restart without the CSMS. */
  save(): void {
    const time = this.time();
    this.marks.set(KEY, { time, leadMs: time - this.context.clock.wall() });
    this.savedAt = this.context.clock.now();
  }

  /** Saves now and then, and at once when either clock has stepped. */
  saveIfDue(): void {
    const { clock } = this.context;
    const stepMs = this.time() - clock.wall() - (this.marks.get(KEY)?.leadMs ?? 0);
    if (clock.now() - this.savedAt >= SAVE_MS || Math.abs(stepMs) > TOLERANCE_MS) this.save();
  }
}
