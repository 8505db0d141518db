import type { Battery, ReadingValues } from "../../lib/core/messages";
import { type Dialect, toBattery } from "./battery";
import type { BatteryState, Message, OutputState } from "./protocol";

const STATE_NAMES = ["battery", "charge", "discharge"] as const;
export type StateName = (typeof STATE_NAMES)[number];
export type StateMessage = Extract<Message, { kind: StateName }>;

/** A. Up to here a current may be the offset of a shunt. */
const IDLE_CURRENT = 0.5;
/** Percentage points that a pack must gain to show that an unsigned current charges it. */
const SOC_GAIN = 2;

/** The latest of each of the three states, each with an age of its own. */
export class States {
  /** In all three, `undefined` is unknown. A `null` battery is an empty bay. */
  battery: Battery | null | undefined;
  charge: OutputState | undefined;
  discharge: OutputState | undefined;
  private measurement = 0;
  private rawBattery: BatteryState | undefined;
  /** The document's current, in mA, has no sign. Firmware that sends amperes or a negative value has one. */
  private isSigned: boolean;
  /** The lowest state of charge since only discharge has been on. */
  private lowestSoc = Infinity;
  /** When each state last arrived, or when the wait for it began. */
  private readonly since = { battery: 0, charge: 0, discharge: 0 };

  constructor(private readonly dialect: Dialect) {
    this.isSigned = dialect.invertCurrent || dialect.currentUnit === "A";
  }

  /** A, positive while charging. */
  get current(): number | null {
    const { current = null, soc = null } = this.battery ?? {};
    if (this.isRepeating) return null;
    if (!current || this.isSigned || !this.isOnlyDischarging) return current;
    return (soc ?? 0) - this.lowestSoc >= SOC_GAIN ? current : -current;
  }

  /** Forgets all three, and awaits them from `now`. */
  reset(now: number): void {
    for (const name of STATE_NAMES) {
      this[name] = undefined;
      this.since[name] = now;
    }
  }

  accept(message: StateMessage, now: number): void {
    this.since[message.kind] = now;
    if (message.kind === "battery") {
      this.battery = toBattery(message.state, this.dialect, this.rawBattery);
      this.rawBattery = message.state;
      if (!this.isRepeating) this.measurement++;
      this.isSigned ||= message.state.current < 0;
      const soc = this.isOnlyDischarging ? this.battery?.soc : null;
      this.lowestSoc = soc == null ? Infinity : Math.min(this.lowestSoc, soc);
      return;
    }
    const hasEnded = this[message.kind]?.enabled && !message.state.enabled;
    // A current from before the switch-off would pass for a welded relay until the next battery state.
    if (hasEnded && this.battery && (this.battery.current ?? 0) > IDLE_CURRENT) {
      this.battery = { ...this.battery, current: null };
    }
    this[message.kind] = message.state;
  }

  /** The names of the states that have not come since `time`. */
  olderThan(time: number): StateName[] {
    return STATE_NAMES.filter((name) => this.since[name] <= time);
  }

  /** What is known, merged; `null` if that is nothing. */
  values(emergency: boolean): ReadingValues | null {
    const { battery, charge, discharge } = this;
    if (battery === undefined && !charge && !discharge) return null;
    const limits = {
      chargeCurrentLimit: charge ? charge.limit / 1000 : null,
      dischargeCurrentLimit: discharge ? discharge.limit / 1000 : null,
    };
    return {
      present: battery === undefined ? null : battery !== null,
      battery: battery
        ? { ...battery, current: this.current, details: { ...battery.details, ...limits } }
        : null,
      measurement: this.measurement,
      outputs: {
        ...(charge && { charge: charge.enabled }),
        ...(discharge && { discharge: discharge.enabled }),
        emergency,
      },
    };
  }

  /** While its error count changes, the board cannot read its BMS, and sends its last values again. */
  private get isRepeating(): boolean {
    return (
      this.battery?.faults.some(({ code, level }) => code === "BMS_ERRORS" && level === "fault") ?? false
    );
  }

  private get isOnlyDischarging(): boolean {
    return this.discharge?.enabled === true && this.charge?.enabled === false;
  }
}
