// The one assessment of a pack and its slot. It is a pure function, and no finding hides another.
import type { Battery, BatteryFault, FaultCategory, Objection } from "../../../lib/core/messages";
import { round } from "../../../lib/core/numbers";
import { cellCountOf } from "../../../lib/safety/cells";
import { extremesOf, isPassing } from "../../../lib/safety/guard";
import { type FindingCode, findingCode, FINDINGS } from "../codes";
import type { SlotLimits } from "../config";
import type { PackRecord } from "../storage/records";
import type { CellFall } from "./cell-fall";
import { describeGauge, isFullIfLfp } from "./charge-level";
import { isIndependent, type Sample } from "./evidence";
import type { Finding } from "./findings";
import { type HeatSigns, mayMeanHeat, RUNAWAY_TEMPERATURE } from "./heat";

/** A BMS's fault that comes this often is confirmed, however briefly it shows. */
const MAX_TRIPS = 3;
/** A protection that lasts this long is a fault too. Some BMSs report a short circuit as an over-current. */
const LONG_TRIP_MS = 600_000;
/** Silence confirms a danger after this long. A pack that was only overheated may be waiting for a bus to return. */
const SILENCE_MS = { danger: 1500, overheated: 10_000 };
/** A pack that loses this much in its slot has a short circuit or a load. No sensor's offset is as large. */
const DRAIN_AMPERES = 5;
/** An alarm is sent again for each further step of this size, in °C and in V. */
const STEP = { temperature: 10, cell: 0.1 };

/** What each passing fault of a BMS leads to. */
const PASSING: Partial<Record<FaultCategory, FindingCode>> = {
  hot: "PACK_PROTECTION",
  cold: "PACK_PROTECTION",
  protection: "PACK_PROTECTION",
  "hot-to-charge": "PACK_FORBIDS",
  "cold-to-charge": "PACK_FORBIDS",
};
/** What an objection counts as, if the table of findings lacks its code. */
const BY_KIND: Record<Objection["kind"], FindingCode> = {
  unknown: "NO_DATA",
  fault: "PACK_FAULT",
  wait: "PACK_FORBIDS",
  full: "FULL",
};

/** All that is known of the pack that is in a slot, or may be. */
export interface PackEvidence {
  record: PackRecord;
  /** The pack's present data. */
  sample: Sample | null;
  /** Those of the guard, and that of the pack's own device, whose limits may be stricter. */
  objections: Objection[];
  /** For each fault, the sample that first showed it since the last good one. */
  firstSeen: ReadonlyMap<FindingCode, Sample>;
  heat: HeatSigns;
  fall: CellFall | null;
  /** For how long the pack's BMS, or the sensor that showed its heat, has given nothing. */
  silentMs: number;
  /** The pack has probably been taken out, which explains its silence. */
  hasLeft: boolean;
  chargedMs: number;
  /** For how long its BMS has reported a fault. */
  trippedMs: number;
  isCharged: boolean;
}

interface Evidence {
  limits: SlotLimits;
  /** `null`: the slot is surely empty. */
  pack: PackEvidence | null;
  /** The number of cells that packs have here, if that is known. */
  cellCount: number | null;
  /** The stored faults of the slot's own hardware. */
  slotFaults: Record<string, string> | undefined;
  /** What the slot's current, its devices and the pack list show. */
  observed: Finding[];
}

/** Whether a BMS's fault counts towards `MAX_TRIPS`. Heat and cold may come and go every day. */
export const isTrip = (fault: BatteryFault): boolean =>
  fault.level === "fault" && (!isPassing(fault) || fault.category === "protection");

/** Gives every finding. Each code stands once. */
export function assess({ limits, pack, cellCount, slotFaults, observed }: Evidence): Finding[] {
  const findings: Finding[] = [];
  const add: Add = (code, text, isConfirmed = true, rest) => {
    const known = findings.find((finding) => finding.code === code);
    if (known) known.isConfirmed ||= isConfirmed;
    else findings.push({ code, text, isConfirmed, ...rest });
  };
  if (pack?.sample) {
    const { battery } = pack.sample;
    findHeat(add, pack, battery);
    findDamage(add, pack, battery, limits);
    findUnfitness(add, pack, battery, limits, cellCount);
  }
  if (pack) for (const objection of pack.objections) findObjection(add, pack, objection);
  if (pack) findPast(add, pack);
  for (const { code, text, isConfirmed, ...rest } of observed) add(code, text, isConfirmed, rest);
  for (const code in slotFaults) {
    const text = `out of use for an earlier fault (${slotFaults[code]})`;
    add(findingCode(code), text, true, { isPast: true, severity: "warning" });
  }
  return findings;
}

type Add = (code: FindingCode, text: string, isConfirmed?: boolean, rest?: Partial<Finding>) => void;

/** Whether an earlier, independent reading showed the same fault. */
function isRepeated({ firstSeen, sample }: PackEvidence, code: FindingCode): boolean {
  const first = firstSeen.get(code);
  return first !== undefined && sample !== null && isIndependent(first, sample);
}

/** A strong sign of a runaway is confirmed by a second reading, or by a sign of another kind. */
function findHeat(add: Add, pack: PackEvidence, { faults }: Battery): void {
  const { heat, fall, record } = pack;
  const flag = faults.find(({ level, category }) => level === "fault" && category === "runaway");
  // Two signs in one reading confirm each other, unless that reading may be garbage as a whole.
  const isWhole = !pack.objections.some(({ code }) => code === "IMPLAUSIBLE");
  const isRising = heat.isOverheated || heat.climb !== null;
  if (isRising) {
    const { text, level } = describeHeat(pack);
    const isBurning = (heat.temperature ?? 0) >= RUNAWAY_TEMPERATURE;
    const hasSecondSign =
      heat.hasSecondSensor || heat.climb === "sure" || fall !== null || faults.some(mayMeanHeat);
    const isRunaway =
      heat.heatsItself ||
      heat.confirmed === "runaway" ||
      (isWhole && (flag !== undefined || (isBurning && hasSecondSign))) ||
      (heat.isOverheated && (fall?.isSteady === true || "THERMAL_RUNAWAY" in record.causes));
    if (isRunaway || isBurning || (heat.isOverheated && heat.climb))
      add("THERMAL_RUNAWAY", `thermal runaway: ${text}`, isRunaway, { level });
    add("TEMPERATURE_RISING", text, isRunaway || heat.confirmed !== null || heat.climb === "sure", {
      level,
    });
  }
  if (flag)
    add(
      "THERMAL_RUNAWAY",
      `thermal runaway: the pack reports ${flag.code}`,
      (isWhole && fall !== null) || isRepeated(pack, "THERMAL_RUNAWAY"),
    );
  if (heat.isBlind) add("NO_DATA", "the temperature sensor that showed the pack warm has failed");
  if (heat.isOffScale) add("THERMAL_RUNAWAY", "a temperature sensor has jumped beyond its range", false);
}

function describeHeat({ record, heat: { temperature }, sample }: PackEvidence): {
  text: string;
  level: number;
} {
  const now = Math.round(temperature ?? -Infinity);
  const peak = Math.max(record.peakTemperature ?? -Infinity, now);
  const present = sample && temperature !== null && now < peak ? `, and is at ${temperature} °C now` : "";
  return { text: `the pack has heated to ${peak} °C${present}`, level: peak / STEP.temperature };
}

function findDamage(add: Add, pack: PackEvidence, battery: Battery, limits: SlotLimits): void {
  const { fall, heat, record } = pack;
  if (fall && (fall.isSteady || heat.isWarming))
    add(
      "CELL_FALLING",
      `a cell has fallen ${round(fall.volts, 2)} V behind the others`,
      isRepeated(pack, "CELL_FALLING"),
    );
  if (pack.chargedMs > limits.maxChargeMinutes * 60_000)
    add("CHARGE_TIMEOUT", `the pack is not full after ${limits.maxChargeMinutes} minutes`);
  if (isFullIfLfp(battery, limits, record.mayBeLfp === true)) {
    const text = "the pack's gauge and cells are those of a full LFP pack, but the slot is set for NMC";
    add("WRONG_CHEMISTRY", text, record.mayBeLfp === true);
  }

  const flags = battery.faults.filter(({ level }) => level === "fault");
  const defects = flags.filter((fault) => !isPassing(fault) && fault.category !== "runaway");
  if (defects.length > 0)
    add(
      "PACK_FAULT",
      `the pack reports ${defects.map(({ code }) => code).join(", ")}`,
      isRepeated(pack, "PACK_FAULT"),
    );
  for (const { code, cause = code, category } of flags) {
    const passing = category && PASSING[category];
    if (passing) add(passing, `the pack reports ${cause}`);
  }
  const trip = flags.find(isTrip)?.code;
  if (trip && (record.trips ?? 0) + 1 >= MAX_TRIPS)
    add("PACK_FAULT", `the pack reports ${trip} again and again`);
  if (trip && pack.trippedMs >= LONG_TRIP_MS)
    add("PACK_FAULT", `the pack reports ${trip}, which does not end`);
}

/** What keeps a sound pack from a rider. */
function findUnfitness(
  add: Add,
  pack: PackEvidence,
  battery: Battery,
  limits: SlotLimits,
  cellCount: number | null,
): void {
  const { minRideTemperature: min, maxRideTemperature: max } = limits;
  const [coldest, hottest] = [Math.min(...battery.temperatures), Math.max(...battery.temperatures)];
  if (hottest > max) add("UNFIT_TO_RIDE", `too hot to ride: ${hottest} °C, above ${max} °C`);
  if (coldest < min) add("UNFIT_TO_RIDE", `too cold to ride: ${coldest} °C, below ${min} °C`);
  if ((battery.current ?? 0) <= -DRAIN_AMPERES)
    add("UNFIT_TO_RIDE", `the pack discharges in its slot, at ${battery.current} A`);
  if (battery.limits.dischargeOff) {
    // A BMS also opens that switch when its pack is empty, or for a fault that has a finding of its own.
    const isExplained = !pack.isCharged || battery.faults.some(({ level }) => level === "fault");
    const text = "the pack keeps its discharge switch open, so it would not drive";
    add("DISCHARGE_OFF", text, !isExplained && isRepeated(pack, "DISCHARGE_OFF"));
  }
  if (pack.record.isGaugeWrong) add("GAUGE_MISMATCH", `${describeGauge(battery)}, so the pack is not ready`);
  const cells = cellCountOf(battery);
  if (cellCount !== null && cells > 0 && cells !== cellCount)
    add(
      "CELL_COUNT_MISMATCH",
      `the pack has ${cells} cells, and the packs for this slot have ${cellCount}`,
      isRepeated(pack, "CELL_COUNT_MISMATCH"),
    );
}

function findObjection(add: Add, pack: PackEvidence, { kind, code: given, text }: Objection): void {
  const battery = pack.sample?.battery;
  // A BMS's own faults are judged by their categories, and too much current by the kind of charger.
  if (
    given === "OVER_CURRENT" ||
    (given === "PACK_FAULT" && battery?.faults.some(({ level }) => level === "fault"))
  )
    return;
  const known = findingCode(given, BY_KIND[kind]);
  const { kind: knownKind, storedWith = "pack" } = FINDINGS[known];
  const code = knownKind === kind && storedWith === "pack" ? known : BY_KIND[kind];
  if (kind !== "fault" || !battery) return add(code, text, kind !== "fault");
  const { lowest, highest } = extremesOf(battery);
  const volts: Partial<Record<FindingCode, number>> = {
    CELL_OVER_VOLTAGE: highest,
    CELL_UNDER_VOLTAGE: -lowest,
    CELL_SPREAD: highest - lowest,
  };
  add(code, text, isRepeated(pack, code), { level: volts[code] && volts[code] / STEP.cell });
}

/** What the pack's record holds: the dangers of its last reading, and its quarantine. */
function findPast(add: Add, pack: PackEvidence): void {
  const { record, sample, silentMs, hasLeft } = pack;
  const { suspicions, causes } = record;
  if (suspicions && (!sample || pack.heat.isBlind)) {
    // A sign of a runaway is too grave to drop, even if its pack has left.
    const isRunawaySign = "THERMAL_RUNAWAY" in suspicions;
    const heat = suspicions.TEMPERATURE_RISING;
    const isConfirmed =
      (isRunawaySign || !hasLeft) && silentMs >= SILENCE_MS[heat && !isRunawaySign ? "overheated" : "danger"];
    if (heat && isConfirmed) add("THERMAL_RUNAWAY", `thermal runaway: ${heat}, and has fallen silent`);
    for (const [code, text] of Object.entries(suspicions)) add(findingCode(code), text, isConfirmed);
  }
  for (const stored in causes) {
    const code = findingCode(stored);
    const isHeat =
      record.peakTemperature !== undefined && (code === "TEMPERATURE_RISING" || code === "THERMAL_RUNAWAY");
    const { text, level } = isHeat
      ? describeHeat(pack)
      : { text: `quarantined for an earlier fault (${causes[stored]})`, level: undefined };
    add(code, isHeat && code === "THERMAL_RUNAWAY" ? `thermal runaway: ${text}` : text, true, {
      isPast: true,
      level,
    });
  }
}
