import { FlapDamper, FLAPPING_NOTE } from "../../lib/core/flap-damper";
import type { Alarm, Severity } from "../../lib/core/messages";
import { meaningOf } from "./assessment/findings";
import { type AlarmCode, severityOf } from "./codes";
import { type AlarmCause, START_GRACE_MS, type StationContext } from "./context";
import { type DeviceSource, listNames } from "./devices/devices";
import type { Slot } from "./slots/slot";

/** An alarm is raised after this many failed charge starts in a row. */
const MAX_REFUSALS = 3;
/** A severity that falls and rises again within this time has not got worse. */
const PEAK_MS = 10 * 60_000;

export const SEVERITY_RANK: Record<Severity, number> = { info: 0, warning: 1, critical: 2 };

interface ActiveAlarm {
  alarm: Alarm & Pick<AlarmCause, "code" | "pack">;
  /** The alarm's highest recent severity, and when it last had that. */
  peak: { rank: number; at: number };
  /** The highest `level` that an event has reported. */
  level: number | undefined;
}

/**
 * The active alarms. Each sends an event when it starts or gets worse, and `RECOVERED` when it ends.
 * The list is always current; only the events of a flapping alarm are held back.
 */
export class Alarms {
  private active = new Map<string, ActiveAlarm>();
  /** Alarms that have ended, with their `RECOVERED` held back. */
  private readonly heldBack = new Map<string, ActiveAlarm>();
  private readonly damper: FlapDamper;

  constructor(private readonly context: StationContext) {
    this.damper = new FlapDamper(() => context.now());
  }

  list(): Alarm[] {
    return [...this.active.values()].map(({ alarm }) => alarm);
  }

  /** `alarmCauses` is everything that is wrong now. */
  update(alarmCauses: AlarmCause[]): void {
    const before = this.active;
    this.active = new Map();
    for (const alarmCause of alarmCauses) {
      const key = `${alarmCause.code}/${alarmCause.slot}/${alarmCause.device?.toLowerCase()}`;
      if (this.active.has(key)) continue;
      this.active.set(key, this.raise(key, alarmCause, before.get(key)));
      before.delete(key);
    }
    for (const [key, ended] of before) this.end(key, ended);
    this.damper.tick();
  }

  /** Call it when a person has dealt with the cabinet. An alarm that returns after that is reported as new. */
  forgetFlapping(): void {
    this.damper.resetAll();
  }

  private raise(key: string, { level, ...given }: AlarmCause, active: ActiveAlarm | undefined): ActiveAlarm {
    const alarmCause = { ...given, severity: given.severity ?? severityOf(given.code) };
    const start = active ? null : this.start(key, alarmCause.pack);
    const known = active ?? this.heldBack.get(key);
    this.heldBack.delete(key);
    const rank = SEVERITY_RANK[alarmCause.severity];
    const now = this.context.now();
    const isBelowPeak = known !== undefined && rank < known.peak.rank && now - known.peak.at < PEAK_MS;
    const isWorse =
      known !== undefined &&
      (rank > known.peak.rank || (level ?? -Infinity) >= (known.level ?? Infinity) + 1);
    const { code, text, ...details } = alarmCause;
    if (isWorse) this.context.event(code, text, { ...details, alarm: true, worse: true });
    else if (start === "new") this.context.event(code, text, { ...details, alarm: true });
    else if (start === "flapping")
      this.context.event(code, `${text}. ${FLAPPING_NOTE}`, { ...details, alarm: true, flapping: true });
    return {
      alarm: { ...alarmCause, since: known?.alarm.since ?? this.context.wall() },
      peak: isBelowPeak ? known.peak : { rank, at: now },
      level: isWorse ? level : (known?.level ?? level),
    };
  }

  /** The same alarm code about another pack is reported as a new alarm. */
  private start(key: string, pack: AlarmCause["pack"]): ReturnType<FlapDamper["start"]> {
    const before = this.heldBack.get(key)?.alarm.pack;
    if (pack && before && pack !== before) this.damper.reset(key);
    return this.damper.start(key);
  }

  private end(key: string, ended: ActiveAlarm): void {
    const { code, text, slot, device, pack } = ended.alarm;
    this.heldBack.set(key, ended);
    this.damper.end(key, () => {
      this.heldBack.delete(key);
      const details = { slot, device, pack, cleared: code, severity: "info" };
      this.context.event("RECOVERED", `Alarm ended: ${text}`, details);
    });
  }
}

export function slotAlarmCauses(slot: Slot, uptimeMs: number, maxWaitMs: number): AlarmCause[] {
  const { number, condition, control, wiring, inputs, status } = slot;
  const alarmCauses: AlarmCause[] = [];
  const add = (code: AlarmCode, text: string, rest?: Partial<AlarmCause>): void =>
    void alarmCauses.push({
      code,
      slot: number,
      pack: slot.facts.pack,
      ...rest,
      text: `Slot ${number}: ${text}`,
    });

  for (const finding of slot.findings) {
    const { code, text, severity, level, isConfirmed } = finding;
    const { alarm, kind, storedWith, remedy } = meaningOf(finding);
    const loss = code === condition.loss?.code ? condition.loss : undefined;
    if (!alarm || !isConfirmed || (slot.disabled && !storedWith && !loss)) continue;
    // A refused pack in a reserved slot is being handed back to its rider, and needs no alarm.
    if (kind === "refused" && slot.reserved) continue;
    const { pack } = loss ?? condition.tracker.history.record;
    add(code, remedy ? `${text}. ${remedy}` : text, { pack, severity, level });
  }
  if (slot.disabled) return alarmCauses;
  const isUnwired = inputs.switches.some(({ commandPath }) => commandPath === "missing");
  if (control.refusals >= MAX_REFUSALS && !isUnwired && status.state !== "ready")
    add(
      "CHARGE_REFUSED",
      "the charge switch or charger does not switch on, or does not stay on. Check the log of its node",
    );
  if (!wiring.battery && uptimeMs >= START_GRACE_MS) {
    const remedy =
      control.watts > 0
        ? `It holds ${control.watts} W of the power budget. If the board was removed, send clear-fault`
        : "Check the board, or fill in Battery data in the slot table";
    add("UNKNOWN_DEVICE", `no board has reported for this slot. ${remedy}`);
  }

  const severity = slot.outOfUse.severity(maxWaitMs);
  const isExplained = alarmCauses.some(({ code }) => code !== "STRAY_CURRENT");
  if (severity && !isExplained) add("SLOT_BLOCKED", `out of use: ${status.reason}`, { severity });
  return alarmCauses;
}

/** One alarm for each device, however many of its slots are silent. */
export function silenceAlarmCauses(slots: Slot[], now: number, uptimeMs: number): AlarmCause[] {
  const groups = new Map<string, { code: AlarmCode; source: DeviceSource; numbers: string[] }>();
  for (const { number, inputs, wiring, disabled, pack, wakeUp } of slots) {
    if (disabled) continue;
    const lock = wiring.lock && !wiring.lock.fresh(now) ? [wiring.lock] : [];
    // A BMS needs a moment to wake after its pack is inserted.
    const isWaking = pack?.last === null && now - (pack.insertedAt ?? -Infinity) < START_GRACE_MS;
    for (const source of [...inputs.silent, ...lock]) {
      if ((!source.has.beenOnline && uptimeMs < START_GRACE_MS) || source.isRedeploying(now)) continue;
      if ((isWaking || wakeUp.excusesSilence(now)) && source === wiring.battery) continue;
      const code = source.last ? "DEVICE_SILENT" : "UNKNOWN_DEVICE";
      const key = `${code}/${source.address.device.toLowerCase()}`;
      const group = groups.get(key) ?? { code, source, numbers: [] };
      group.numbers.push(String(number));
      groups.set(key, group);
    }
  }
  return [...groups.values()].map(({ code, source: { address, last }, numbers }) => {
    const where = `${numbers.length > 1 ? "slots" : "slot"} ${listNames(numbers)}`;
    const text = last
      ? `No data from ${address.device} for ${where}. Check its power and its cable`
      : `No reading has come from "${address.device}" for ${where}. Check the device id, and the wire to the station`;
    return { code, device: address.device, text };
  });
}
