// Makes a `Battery` from the latest values of a mapping's signals.
import type { Battery, BatteryFault } from "../../lib/core/messages";
import { isCellCount } from "../../lib/safety/cells";
import { MappedSignal, type Sample } from "./mapping/mapped-signal";
import type { MappedList, Mapping } from "./mapping/resolve";

/** Reads the signals as they stand at one moment, and notes those that are missing or stale. */
class Snapshot {
  readonly missing = new Set<string>();

  constructor(private readonly freshFrom: number) {}

  /** `undefined`: missing, stale or failed. `null`: not mapped, optional and never sent, or marked as not known. */
  value(mapped: MappedSignal | undefined): number | null | undefined {
    if (!mapped || isAbsent(mapped)) return null;
    const flag = mapped.valid ? this.value(mapped.valid) : 1;
    // A sensor that its flag calls not valid is not fitted, whatever value stands in its place.
    if (flag !== undefined && !flag && mapped.at > this.freshFrom) return null;
    const value = this.read(mapped, mapped.signal.name);
    return flag === undefined ? undefined : value;
  }

  /** For the current and the limits, which are also missing while their flag calls them not valid. */
  vital(mapped: MappedSignal | undefined): number | null | undefined {
    const value = this.value(mapped);
    if (value === null && mapped?.isSeen && (mapped.value !== null || mapped.hasFailed))
      this.missing.add(mapped.signal.name);
    return value;
  }

  count({ count }: MappedList): number | null | undefined {
    if (!(count instanceof MappedSignal)) return count;
    const value = this.value(count);
    return isCellCount(value) ? value : undefined;
  }

  /** The values that are fresh and known. Without a count, a sensor that is not known is not fitted. */
  list(list: MappedList): { known: number[]; isWhole: boolean } {
    const count = this.count(list);
    if (count === undefined) return { known: [], isWhole: false };
    const fixed = list.fixed.slice(0, count ?? undefined).map((mapped) => this.value(mapped));
    const values = [...fixed, ...this.indexed(list, count === null ? null : count - fixed.length)];
    const known = values.filter((value) => typeof value === "number");
    return { known, isWhole: !values.includes(undefined) && known.length >= (count ?? 0) };
  }

  private indexed({ indexed: [first] }: MappedList, count: number | null): (number | null | undefined)[] {
    if (!first?.indexing) return [];
    const { samples, size } = first.indexing;
    // The numbers start at 0 if the pack has ever sent that, and otherwise at 1.
    const start = samples.has(0) ? 0 : size;
    const length = count ?? Math.max(1, Math.max(...samples.keys()) + 1 - start);
    const nameOf = (key: number): string => `${first.signal.name} with the index ${Math.floor(key / size)}`;
    return Array.from({ length }, (_, place) => this.read(samples.get(start + place), nameOf(start + place)));
  }

  private read(sample: Sample | undefined, name: string): number | null | undefined {
    if (sample && sample.at > this.freshFrom && !sample.hasFailed) return sample.value;
    this.missing.add(name);
    return undefined;
  }
}

const isAbsent = ({ source, isSeen }: MappedSignal): boolean => source.optional && !isSeen;

function toFault({ signal, source }: MappedSignal, value: number | null): BatteryFault[] {
  const { ok = [0], warning, category } = source;
  if (value === null || ok.includes(value)) return [];
  const isWarning = warning === true || (warning !== false && warning.includes(value));
  return [{ code: signal.name, level: isWarning ? "warning" : "fault", ...(category && { category }) }];
}

/**
 * `missing` names the signals that keep the battery from being complete. While the current, a limit, a fault
 * signal or one of several temperatures is among them, the battery has no cells, so that the guard finds no data.
 */
export function toBattery(
  mapping: Mapping,
  freshFrom: number,
): { battery: Omit<Battery, "id" | "details">; missing: string[] } {
  const snapshot = new Snapshot(freshFrom);
  const read = (mapped: MappedSignal | undefined): number | null | undefined => snapshot.value(mapped);
  const [current, chargeVoltage, chargeCurrent] = [
    mapping.current,
    mapping.chargeVoltage,
    mapping.chargeCurrent,
  ].map((mapped) => snapshot.vital(mapped));
  const faults = mapping.faults.filter((mapped) => !isAbsent(mapped));
  const permissions = mapping.chargeAllowed.filter((mapped) => !isAbsent(mapped));
  if (faults.length === 0 && mapping.faults[0]) snapshot.missing.add(mapping.faults[0].signal.name);
  const codes = new Map([...faults, ...permissions].map((mapped) => [mapped, read(mapped)]));
  for (const [{ signal }, value] of codes) if (value === null) snapshot.missing.add(signal.name);
  const isSafe = snapshot.missing.size === 0;

  const isAllowed = permissions.every((mapped) => {
    const value = codes.get(mapped);
    return typeof value !== "number" || (mapped.source.ok?.includes(value) ?? value !== 0);
  });
  const [cells, temperatures] = [snapshot.list(mapping.cells), snapshot.list(mapping.temperatures)];
  const [low, high] = mapping.cellRange.map(read);
  const hasList = mapping.cells.fixed.length + mapping.cells.indexed.length > 0;
  const hasRange = typeof low === "number" && typeof high === "number";
  // If both a cell list and a cell range are mapped, both must be fresh. Otherwise frames are missing.
  const isWhole =
    isSafe &&
    (!hasList || (cells.isWhole && cells.known.length > 0)) &&
    // The sensors that are left still show heat, but must not be enough for a charge.
    (temperatures.isWhole || temperatures.known.length === 0) &&
    (mapping.cellRange.length === 0 || (low !== undefined && high !== undefined));
  const battery = {
    voltage: read(mapping.voltage) ?? null,
    current: current ?? null,
    soc: read(mapping.soc) ?? null,
    soh: read(mapping.soh) ?? null,
    cycles: read(mapping.cycles) ?? null,
    cells: isWhole ? cells.known : [],
    cellRange: isWhole && hasRange ? { low, high } : null,
    cellCount: snapshot.count(mapping.cells) ?? null,
    temperatures: temperatures.known,
    limits: { chargeVoltage: chargeVoltage ?? null, chargeCurrent: isAllowed ? (chargeCurrent ?? null) : 0 },
    faults: faults.flatMap((mapped) => toFault(mapped, codes.get(mapped) ?? null)),
  };
  return { battery, missing: [...snapshot.missing] };
}
