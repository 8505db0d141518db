// A pack that sends what a mapping reads, so that any DBC file can be tried without hardware.
import type { Timer } from "../../lib/core/clock";
import { sum } from "../../lib/core/numbers";
import type { Bay } from "../../lib/simulation/bay";
import { Faults } from "../../lib/simulation/faults";
import type { PackState, SimulatedPack } from "../../lib/simulation/pack";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Simulator } from "../../lib/simulation/wire";
import type { CanFrame } from "../../lib/transport/can/frame";
import type { Message } from "./dbc/database";
import { selectSignal } from "./dbc/layout";
import type { PackDefinition } from "./definition";
import { MappedSignal } from "./mapping/mapped-signal";
import type { MappedList, Mapping } from "./mapping/resolve";
import { blankFrame, signalsIn } from "./protocol";

const PACK_FAULTS = {
  "missing-frame": "the frame with the last cell or the cell range stops, and the others go on",
  "reversed-current": "a charge reads as a discharge",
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
  private readonly timer: Timer;

  constructor(
    private readonly send: (frame: CanFrame) => void,
    simDevice: SimulatedDevice,
    private readonly definition: PackDefinition,
  ) {
    this.bay = simDevice.bay();
    simDevice.expose(this.faults);
    this.timer = simDevice.clock.every(Math.min(CYCLE_MS, definition.mapping.staleMs / 2), () =>
      this.transmit(),
    );
  }

  receive(): void {}

  close(): void {
    this.timer.cancel();
  }

  private transmit(): void {
    const { faults, bay } = this;
    const { database, mapping } = this.definition;
    const [{ pack }, state] = [bay, bay.measure()];
    if (!pack || !state || pack.faults.has("bms-silent")) return;
    if (mapping.all.length === 0)
      return database.messages.slice(0, BLANK_MESSAGES).map(blankFrame).forEach(this.send);

    const current = faults.has("reversed-current") ? -state.current : state.current;
    const { fixed, indexed } = mapping.cells;
    const lost = faults.has("missing-frame")
      ? [...mapping.cellRange, ...fixed, ...indexed].at(-1)?.message
      : undefined;
    const writes = writesFor(mapping, pack, { ...state, current }).filter(
      ({ mapped }) => mapped.message !== lost,
    );
    for (const message of new Set(writes.map(({ mapped }) => mapped.message)))
      framesOf(
        message,
        writes.filter(({ mapped }) => mapped.message === message),
      ).forEach(this.send);
  }
}

function writesFor(mapping: Mapping, pack: SimulatedPack, state: PackState): Write[] {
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
      one(mapped, codeFor(mapped, mapped.source.ok ?? [0], mapped !== tripped)),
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
  const left = new Set(writes.filter(({ index }) => index !== undefined));
  // A frame without an index would be read as index 0, so values without an index are added to the indexed
  // frames.
  for (const write of left.size > 0 ? [] : writes) left.add(write);
  for (const first of left) {
    const frame = blankFrame(message);
    const { data } = frame;
    selectSignal(first.mapped.signal, data);
    const held = signalsIn(message, data);
    for (const write of writes) {
      const { mapped, value, index } = write;
      if (!held.includes(mapped.signal) || (index !== undefined && index !== first.index)) continue;
      if (typeof value === "string")
        data.write(value, mapped.signal.startBit >> 3, mapped.signal.length >> 3, "latin1");
      else mapped.write(data, value);
      if (index !== undefined) mapped.indexing?.codec.write(data, index);
      mapped.indexing?.valid?.writeRaw(data, 1);
      left.delete(write);
    }
    frames.push(frame);
  }
  return frames;
}
