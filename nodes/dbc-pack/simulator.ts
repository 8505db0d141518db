// A pack that sends what a mapping reads, so that any DBC file can be tried without hardware.
import type { Timer } from "../../lib/core/clock";
import { ignore } from "../../lib/core/errors";
import { sum } from "../../lib/core/numbers";
import type { Bay } from "../../lib/simulation/bay";
import { Faults } from "../../lib/simulation/faults";
import type { PackState, SimulatedPack } from "../../lib/simulation/pack";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Simulator } from "../../lib/simulation/wire";
import type { CanFrame } from "../../lib/transport/can/frame";
import type { Message } from "./dbc/database";
import { type Group, layoutOf, selectSignal, visitGroups } from "./dbc/layout";
import type { PackDefinition } from "./definition";
import { MappedSignal } from "./mapping/mapped-signal";
import type { MappedList, Mapping } from "./mapping/resolve";
import { blankFrame } from "./protocol";

export const PACK_FAULTS = {
  "missing-frame": "the frame with the last cell or the cell range stops, and the others go on",
  "reversed-current": "a charge reads as a discharge",
  "unnamed-protection": "the first fault signal without a category is set",
} as const;

const CYCLE_MS = 500;
/** Without a mapping, this many of the file's messages are sent, with all bits 0. */
const BLANK_MESSAGES = 50;

/** One value to send. `index` is its number, where one name stands for many. */
interface Write {
  mapped: MappedSignal;
  value: number | string;
  index?: number;
}

export class DbcPackSimulator implements Simulator<CanFrame> {
  private readonly faults = new Faults(PACK_FAULTS);
  private readonly bay: Bay;
  private timer: Timer | undefined;
  private isClosed = false;

  constructor(
    private readonly send: (frame: CanFrame) => void,
    simDevice: SimulatedDevice,
    defined: Promise<PackDefinition>,
  ) {
    this.bay = simDevice.bay();
    simDevice.expose(this.faults);
    // The node reports a definition that fails.
    defined.then((definition) => {
      const cycleMs = Math.min(CYCLE_MS, definition.mapping.staleMs / 2);
      if (!this.isClosed) this.timer = simDevice.clock.every(cycleMs, () => this.transmit(definition));
    }, ignore);
  }

  receive(): void {}

  close(): void {
    this.isClosed = true;
    this.timer?.cancel();
  }

  private transmit({ catalog, mapping }: PackDefinition): void {
    const { faults, bay } = this;
    const [{ pack }, state] = [bay, bay.measure()];
    if (!pack || !state || pack.faults.has("bms-silent")) return;
    if (mapping.all.length === 0)
      return catalog.messages
        .filter(({ problem }) => !problem)
        .slice(0, BLANK_MESSAGES)
        .map(blankFrame)
        .forEach(this.send);

    const current = faults.has("reversed-current") ? -state.current : state.current;
    const { fixed, indexed } = mapping.cells;
    const lost = faults.has("missing-frame")
      ? [...mapping.cellRange, ...fixed, ...indexed].at(-1)?.message
      : undefined;
    const byMessage = new Map<Message, Write[]>();
    for (const write of writesFor(mapping, pack, { ...state, current }, faults.has("unnamed-protection"))) {
      const { message } = write.mapped;
      if (message !== lost && !byMessage.get(message)?.push(write)) byMessage.set(message, [write]);
    }
    for (const [message, writes] of byMessage) framesOf(message, writes).forEach(this.send);
  }
}

function writesFor(mapping: Mapping, pack: SimulatedPack, state: PackState, hasUnnamed: boolean): Write[] {
  const { current, soc, temperature, full } = state;
  const countOf = ({ count, fixed }: MappedList, usual: number): number =>
    typeof count === "number" ? count : fixed.length || usual;
  // The simulated pack's cells are repeated for a mapping that has more.
  const cells = Array.from(
    { length: countOf(mapping.cells, pack.cellCount) },
    (_, cell) => state.cells[cell % pack.cellCount] ?? 0,
  );
  const temperatures = Array<number>(countOf(mapping.temperatures, 2)).fill(temperature);
  const one = (mapped: MappedList["count"] | undefined, value: number | string): Write[] =>
    mapped instanceof MappedSignal ? [{ mapped, value }] : [];
  const list = ({ fixed, indexed, count }: MappedList, values: number[]): Write[] => [
    ...one(count, values.length),
    ...values.flatMap((value, place): Write[] => {
      const [size, rest] = [indexed[0]?.indexing?.size ?? 1, place - fixed.length];
      if (rest < 0) return one(fixed[place], value);
      return one(indexed[rest % size], value).map((write) => ({ ...write, index: Math.floor(rest / size) }));
    }),
  ];
  const isAllowed = !full && !pack.faults.has("says-full");
  const tripped = pack.faults.has("short-circuit")
    ? mapping.faults.find(
        ({ source: { warning, category = "defect" } }) => warning !== true && category === "defect",
      )
    : undefined;
  const unnamed = mapping.faults.find(
    ({ source }) => hasUnnamed && source.warning !== true && !source.category,
  );
  const serial = `SIM${pack.serial}`.padEnd(8 * mapping.id.length);
  return [
    ...mapping.all.flatMap(({ valid }) => one(valid, 1)),
    ...one(mapping.voltage, sum(cells)),
    ...one(mapping.current, current),
    ...one(mapping.soc, Math.floor(soc)),
    ...one(mapping.soh, pack.soh),
    ...one(mapping.cycles, (100 - pack.soh) * 40),
    ...one(mapping.chargeVoltage, (pack.maxChargeVoltage * cells.length) / pack.cellCount),
    ...one(mapping.chargeCurrent, pack.maxChargeCurrent),
    ...list(mapping.cells, cells),
    ...list(mapping.temperatures, temperatures),
    ...mapping.cellRange.flatMap((mapped, end) => one(mapped, (end === 0 ? Math.min : Math.max)(...cells))),
    ...mapping.chargeAllowed.flatMap((mapped) =>
      one(mapped, codeFor(mapped, mapped.source.ok ?? [1], isAllowed)),
    ),
    ...mapping.faults.flatMap((mapped) =>
      one(mapped, codeFor(mapped, mapped.source.ok ?? [0], mapped !== tripped && mapped !== unnamed)),
    ),
    ...mapping.id.flatMap((mapped, part) =>
      one(mapped, mapped.source.text ? serial.slice(8 * part, 8 * part + 8) : pack.serial),
    ),
  ];
}

/** The first good value, or the lowest that is neither good nor a warning. */
function codeFor({ source: { warning } }: MappedSignal, good: number[], isGood: boolean): number {
  const harmless = [...good, ...(Array.isArray(warning) ? warning : [])];
  let bad = 0;
  while (harmless.includes(bad)) bad++;
  return isGood ? (good[0] ?? 0) : bad;
}

/** One frame for each index and each setting of the multiplexers that the writes need. */
function framesOf(message: Message, writes: Write[]): CanFrame[] {
  const frames: CanFrame[] = [];
  const { root, groupOf } = layoutOf(message);
  const left = new Set(writes.filter(({ index }) => index !== undefined));
  // A frame without an index would be read as index 0, so values without an index are added to the indexed
  // frames.
  for (const write of left.size > 0 ? [] : writes) left.add(write);
  for (const first of left) {
    const frame = blankFrame(message);
    const { data } = frame;
    selectSignal(first.mapped.signal, data);
    const held = new Set<Group | undefined>();
    visitGroups(root, data, (group) => held.add(group));
    for (const write of writes) {
      const { mapped, value, index } = write;
      if ((index !== undefined && index !== first.index) || !held.has(groupOf.get(mapped.signal))) continue;
      if (typeof value === "string")
        data.write(value, mapped.signal.startBit >> 3, mapped.signal.length >> 3, "latin1");
      else mapped.write(data, value);
      if (index !== undefined) mapped.indexing?.codec.write(data, index);
      mapped.indexing?.valid?.write(data, 1);
      left.delete(write);
    }
    frames.push(frame);
  }
  return frames;
}
