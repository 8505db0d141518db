import type { Clock, Timer } from "../../lib/core/clock";
import type { StationState } from "../../lib/core/messages";
import { isEqual } from "../../lib/core/plain-data";
import type { StatusLevel } from "../../lib/device/context";
import { SEVERITY_RANK } from "./alarms";

/** Changes that come within this time go out as one state. */
const PROMPT_MS = 100;
/** Measured values go out this often at most. */
const VALUES_MS = 1000;

/** Decides when the station's state goes out. */
export class StateReporter {
  private last: StationState | null = null;
  private sentAt = -Infinity;
  private timer: Timer | null = null;

  /** `read` gives `null` until the state is known. */
  constructor(
    private readonly clock: Clock,
    private readonly read: () => StationState | null,
    private readonly send: (state: StationState) => void,
  ) {}

  soon(): void {
    this.timer ??= this.clock.after(PROMPT_MS, () => {
      this.timer = null;
      this.report();
    });
  }

  tick(): void {
    if (this.clock.now() - this.sentAt >= VALUES_MS) this.report();
  }

  close(): void {
    this.timer?.cancel();
  }

  private report(): void {
    const state = this.read();
    if (!state) return;
    const isDue = this.clock.now() - this.sentAt >= state.validMs / 3;
    if (!isDue && isEqual({ ...this.last, time: state.time }, state)) return;
    this.last = state;
    this.sentAt = this.clock.now();
    this.send(state);
  }
}

/** The station in a few words, for its status dot. */
export function summarize(state: StationState): { level: StatusLevel; text: string } {
  const { stopReason, alarms, slots, ready, simulated } = state;
  const prefix = simulated ? "simulated: " : "";
  if (stopReason !== null) return { level: "fault", text: `${prefix}stopped: ${stopReason}` };
  const count = (name: string): number => slots.filter((slot) => slot.state === name).length;
  const counts =
    slots.length > 0
      ? `${ready} ready, ${count("charging")} charging, ${count("empty")} empty`
      : "no slots yet";
  const [alarm] = alarms.toSorted((a, b) => SEVERITY_RANK[b.severity] - SEVERITY_RANK[a.severity]);
  if (alarm)
    return {
      level: alarm.severity === "info" ? "waiting" : "fault",
      text: `${prefix}${counts}; ${alarm.text}`,
    };
  return {
    level: slots.length === 0 ? "waiting" : count("charging") > 0 ? "busy" : "ok",
    text: prefix + counts,
  };
}
