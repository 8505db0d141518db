import { StationError } from "../../lib/core/errors";
import type { StationSettings } from "./config";
import { type AlarmCause, START_GRACE_MS, type StationContext } from "./context";
import { type Devices, type DeviceSource, listNames } from "./devices/devices";

/** A device that shows itself running during a stop gets the stop command again, at most this often. */
const REPEAT_MS = 2000;
/** The least time that a device gets to confirm a stop or a release. */
const CONFIRM_MS = 5000;
/** The station is called twice a second, so a longer gap is a stall of Node-RED's event loop. */
const STALL_MS = 1000;
/** After a stall, devices get this long to report before their silence counts. */
const RESUME_MS = 2000;
const INPUT_REMEDY = "Reset or repair the input, then send release";

/** The station's stop latch, the emergency inputs that set it, and the devices' answers to it. */
export class EmergencyStop {
  /** `null` while the station runs. */
  reason: string | null = null;
  /** Counts the stops, so that a release can tell whether a new stop came while it waited. */
  count = 0;
  private changedAt: number;
  private isReleasing = false;
  private activeAt: number;
  private stalledUntil = -Infinity;
  private readonly startedAt: number;
  private readonly configured: Set<DeviceSource>;
  private readonly inputs: Set<DeviceSource>;
  /**
   * The devices that the config names as a switch or a charger. They must confirm a stop even if they never sent
   * a reading.
   */
  private readonly switches: Set<DeviceSource>;
  private readonly confirmed = new Set<DeviceSource>();
  private readonly stopSentAt = new Map<DeviceSource, number>();

  /** `halt` switches off charging in every slot. */
  constructor(
    private readonly context: StationContext,
    settings: StationSettings,
    private readonly devices: Devices,
    private readonly halt: () => void,
  ) {
    this.startedAt = this.changedAt = this.activeAt = context.now();
    this.configured = new Set(settings.emergencyInputs.map((address) => devices.named(address)));
    this.inputs = new Set(this.configured);
    const named = settings.rows.flatMap(({ parts }) => [parts.switch ?? [], parts.charger ?? []].flat());
    this.switches = new Set(named.map((address) => devices.at(address)));
  }

  /** Why nothing may charge. */
  get hold(): string | null {
    if (this.reason !== null) return "the station is stopped";
    const now = this.context.now();
    for (const input of this.inputs)
      if (!input.fresh(now)) return `waiting for the emergency input ${input.name}`;
    return null;
  }

  /** Whether Node-RED has just stalled, so that no device has had the chance to report since. */
  get isResuming(): boolean {
    const now = this.context.now();
    return now - this.activeAt > STALL_MS || now - this.stalledUntil < RESUME_MS;
  }

  isInput(source: DeviceSource): boolean {
    return this.inputs.has(source);
  }

  /**
   * Stops the station. The devices get the stop before it is stored. A later stop does not replace the first
   * reason.
   */
  engage(reason: string): void {
    const now = this.context.now();
    const isNew = this.reason === null;
    this.reason ??= reason;
    this.count++;
    this.isReleasing = false;
    this.context.command({ command: "emergency-stop", broadcast: true });
    for (const source of this.devices.all()) if (source.last) this.stopSentAt.set(source, now);
    this.context.persist("stop", { reason: this.reason });
    if (!isNew) return;
    this.changedAt = now;
    this.confirmed.clear();
    this.halt();
    this.context.event("STOPPED", `The station is stopped: ${reason}`, { reason });
  }

  /** Restores a stop from before a restart. It does not cancel a pending release, which is newer. */
  restore(reason: string): void {
    const { count } = this;
    this.trip(reason);
    this.count = count;
  }

  /** Like `engage`, but does nothing while the station is stopped and no release is under way. */
  trip(reason: string): void {
    if (this.reason === null || this.isReleasing) this.engage(reason);
  }

  /** Starts a release. The stop holds until the release has been stored and `finishRelease` is called. */
  beginRelease(): void {
    const [input] = this.trippedInputs(true);
    if (input) throw new StationError("REFUSED", `${input.text}. ${INPUT_REMEDY}`, "EMERGENCY_INPUT");
    if (this.reason === null) return;
    this.isReleasing = true;
    this.context.persist("stop", null);
  }

  finishRelease(): void {
    const wasStopped = this.reason !== null;
    this.reason = null;
    this.isReleasing = false;
    this.changedAt = this.context.now();
    this.context.command({ command: "release", broadcast: true });
    if (wasStopped) this.context.event("RELEASED", "The stop is released");
  }

  /** Call it for each reading. */
  notice(source: DeviceSource): void {
    // An emergency output has the same role as an input, and differs in having `outputs`.
    if (source.last?.role === "emergency" && !source.has.outputs) this.inputs.add(source);
    else if (!this.configured.has(source) && source.last?.online) this.inputs.delete(source);
    const problem = this.inputs.has(source) ? this.problemWith(source, false) : null;
    if (problem !== null) this.trip(problem);
    if (this.reason !== null) this.enforce(source);
  }

  tick(): void {
    const now = this.context.now();
    if (now - this.activeAt > STALL_MS) this.stalledUntil = now;
    this.activeAt = now;
    const [input] = this.trippedInputs(false);
    if (input) this.trip(input.text);
    if (this.reason !== null) for (const source of this.devices.all()) this.enforce(source);
  }

  /** The devices whose readings do not yet show them stopped and off. */
  unconfirmed(mustConfirm: (source: DeviceSource) => boolean): DeviceSource[] {
    return [...this.devices.all()].filter(
      (source) =>
        !this.confirmed.has(source) &&
        (source.has.outputs || this.switches.has(source) || mustConfirm(source)),
    );
  }

  alarmCauses(mustConfirm: (source: DeviceSource) => boolean): AlarmCause[] {
    const now = this.context.now();
    const isLate = (source: DeviceSource): boolean =>
      now - this.changedAt >= Math.max(CONFIRM_MS, source.validMs / 2);
    const isStopped = this.reason !== null;
    const mismatched = isStopped
      ? this.unconfirmed(mustConfirm)
      : [...this.devices.all()].filter((source) => source.fresh(now)?.outputs?.emergency);
    const names = listNames(mismatched.filter(isLate).map((source) => source.name));
    const alarmCause: AlarmCause = isStopped
      ? {
          code: "STOP_NOT_CONFIRMED",
          severity: "critical",
          text: `No confirmation of the stop from ${names}. Cut the power by hand`,
        }
      : {
          code: "DEVICE_STOPPED",
          severity: "warning",
          text: `The station is running, but these devices are still stopped: ${names}. Send release`,
        };
    const inputs = this.trippedInputs(false).map((input) => ({
      ...input,
      text: `${input.text}. ${INPUT_REMEDY}`,
    }));
    return [...inputs, ...(names === "" ? [] : [alarmCause])];
  }

  private enforce(source: DeviceSource): void {
    const now = this.context.now();
    const outputs = source.fresh(now)?.outputs;
    if (!outputs) return;
    if (outputs.emergency !== false && outputs.charge !== true) return void this.confirmed.add(source);
    this.confirmed.delete(source);
    if (now - (this.stopSentAt.get(source) ?? -Infinity) < REPEAT_MS) return;
    this.stopSentAt.set(source, now);
    this.context.command({ command: "emergency-stop", ...source.address });
  }

  private trippedInputs(isStrict: boolean): AlarmCause[] {
    return [...this.inputs].flatMap((input): AlarmCause[] => {
      const text = this.problemWith(input, isStrict);
      return text === null
        ? []
        : [{ code: "EMERGENCY_INPUT", severity: "critical", device: input.address.device, text }];
    });
  }

  /**
   * Says why an emergency input forbids charging, if it does. Unless `isStrict`, an input gets some time for its
   * first reading, and for its next one after a stall.
   */
  private problemWith(input: DeviceSource, isStrict: boolean): string | null {
    const now = this.context.now();
    const subject = `the emergency input ${input.name}`;
    // After a stall, `hold` keeps charging off until the input reports. An existing stop gets no such grace time,
    // or its alarm would end and start again.
    if (!isStrict && this.reason === null && this.isResuming && !input.fresh(now)) return null;
    if (!input.last)
      return isStrict || now - this.startedAt >= START_GRACE_MS ? `${subject} has never reported` : null;
    if (!input.isHeard(now)) return `${subject} has stopped reporting`;
    const active = input.fresh(now)?.active;
    if (active === false) return null;
    return active ? `${subject} is tripped` : `${subject} cannot be read`;
  }
}
