import type { Clock, Timer } from "../core/clock";
import { FlapDamper, FLAPPING_NOTE } from "../core/flap-damper";
import type { StationEvent } from "../core/messages";
import { RepeatLimit, withRepeats } from "../core/repeat-limit";
import type { EventDetails } from "./context";

const TICK_MS = 1000;

interface DeviceEventsContext {
  readonly device: string;
  readonly clock: Clock;
  emit(event: StationEvent): void;
  log(level: "warn" | "log", text: string, slot?: number): void;
}

/** One device's events and their log lines. A fault or event that keeps repeating is reported at a limited rate. */
export class DeviceEvents {
  private readonly faults = new Set<string>();
  private readonly damper: FlapDamper;
  private readonly repeats: RepeatLimit;
  private timer: Timer | undefined;

  constructor(private readonly context: DeviceEventsContext) {
    const now = (): number => context.clock.now();
    this.damper = new FlapDamper(now);
    this.repeats = new RepeatLimit(now);
  }

  /** Sends an event about something that happened once. With `isLogged` it is a warning in the log too. */
  happened(code: string, text: string, details: EventDetails, isLogged = false): void {
    const time = this.context.clock.wall();
    this.repeats.pass(String(details.slot), `${code}/${JSON.stringify(details)}`, (repeats) => {
      const words = withRepeats(text, repeats);
      if (isLogged) this.context.log("warn", words, details.slot);
      this.send(code, words, { ...details, ...repeats }, time);
    });
    this.tickWhileHolding();
  }

  startFault(code: string, text: string, slot?: number): void {
    const key = `${code}/${slot}`;
    if (this.faults.has(key)) return;
    this.faults.add(key);
    const start = this.damper.start(key);
    if (start === "unreported") return;
    const words = start === "flapping" ? `${text}. ${FLAPPING_NOTE}` : text;
    this.context.log("warn", words, slot);
    this.send(code, words, { slot, ...(start === "flapping" && { flapping: true }) });
  }

  /** Tells whether the fault was active. Without a text its end is not reported, as when another replaces it. */
  endFault(code: string, text: string | null, slot?: number): boolean {
    const key = `${code}/${slot}`;
    if (!this.faults.delete(key)) return false;
    this.damper.end(key, () => {
      if (text === null) return;
      this.context.log("log", text, slot);
      this.send("RECOVERED", text, { slot, cleared: code });
    });
    this.tickWhileHolding();
    return true;
  }

  private send(code: string, text: string, { slot, ...details }: EventDetails, time?: number): void {
    const { device, clock } = this.context;
    const where = slot === undefined ? { device } : { device, slot };
    this.context.emit({ type: "event", code, time: time ?? clock.wall(), ...where, text, ...details });
  }

  private tickWhileHolding(): void {
    if (this.timer || !(this.damper.isHolding || this.repeats.isHolding)) return;
    this.timer = this.context.clock.after(TICK_MS, () => {
      this.timer = undefined;
      this.damper.tick();
      this.repeats.tick();
      this.tickWhileHolding();
    });
  }
}
