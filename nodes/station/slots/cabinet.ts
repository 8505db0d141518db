import { StationError } from "../../../lib/core/errors";
import { MAX_SLOT_NUMBER } from "../../../lib/core/messages";
import { explainsStop, findingCode } from "../codes";
import type { StationSettings } from "../config";
import { type AlarmCause, START_GRACE_MS, type StationContext } from "../context";
import { type Devices, type DeviceSource, listNames } from "../devices/devices";
import type { FlowCheck } from "../devices/flow-check";
import type { Wiring } from "../devices/wiring";
import { MAX_SLOTS } from "../fields";
import type { Records, SlotRecord } from "../storage/records";
import { Slot, type SlotContext } from "./slot";
import { devicesOf } from "./slot-record";

/** A board whose address is taken moves up by this much, as often as needed: 3, 103, 203. */
const NUMBER_STEP = 100;

/** The station's slots: the rows of the table, and the slot boards that need no row. */
export class Cabinet {
  /** In the order of their numbers. */
  slots: Slot[] = [];
  private readonly byNumber = new Map<number, Slot>();
  private readonly bySource = new Map<DeviceSource, Slot>();
  /** Boards that did not get their address as their number. `null`: they got none. */
  private readonly displaced = new Map<DeviceSource, number | null>();
  private saved: Pick<Records, "slots" | "boards"> = { slots: new Map(), boards: new Map() };

  constructor(
    private readonly context: StationContext,
    private readonly slotContext: SlotContext,
    private readonly settings: StationSettings,
    private readonly devices: Devices,
  ) {
    for (const { slot, parts, limits } of settings.rows) {
      const wiring = Object.entries(parts).map(([part, address]) => [part, devices.named(address)]);
      this.add(slot, Object.fromEntries(wiring) as Wiring, limits);
    }
  }

  /**
   * Some slots count even if their board never reports again: one that may still be drawing power under a budget,
   * and one whose danger has stopped the station.
   */
  restore(records: Records, hasBudget: boolean): void {
    this.followRenumbering(records.slots);
    for (const [number, record] of records.slots) {
      this.reportCutCharge(number, record);
      const codes = Object.keys({ ...record.faults, ...record.pack?.causes });
      const isNeeded =
        (hasBudget && record.liveWatts > 0) ||
        (records.stop && codes.some((code) => explainsStop(findingCode(code))));
      const slot = this.byNumber.get(number) ?? (isNeeded ? this.add(number) : null);
      slot?.restore(record);
      if (slot) records.slots.delete(number);
    }
    this.saved = records;
  }

  find(number: number | null): Slot | undefined {
    return number === null ? undefined : this.byNumber.get(number);
  }

  get(number: number): Slot {
    const slot = this.byNumber.get(number);
    if (slot) return slot;
    const known = listNames(this.slots.map((each) => String(each.number))) || "none yet";
    throw new StationError("BAD_COMMAND", `there is no slot ${number}. The station's slots are: ${known}`);
  }

  slotOf(source: DeviceSource | undefined): Slot | undefined {
    return source && this.bySource.get(source);
  }

  /**
   * Gives a slot to each board that has none. Sorting makes the numbers independent of which board reported
   * first.
   */
  adoptBoards(): void {
    const loose = [...this.devices.all()].filter(
      (each) => !this.bySource.has(each) && !this.displaced.has(each),
    );
    const boards = loose.filter((source) => this.isBoard(source));
    boards.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    for (const board of boards) this.adopt(board);
  }

  /**
   * Frees the budget of a slot that was left switched on before a restart, and has since been deleted from the
   * flow.
   */
  dropDeletedSlots(flow: FlowCheck, uptimeMs: number): void {
    for (const slot of this.slots) {
      if (!slot.awaitsUnheardSwitch || !this.isDeletedSlot(slot, flow, uptimeMs >= START_GRACE_MS)) continue;
      slot.control.presumeOff();
      slot.store();
      this.dropIfVacant(slot);
    }
  }

  /** For a device that was deleted from the flow while the station ran. Its node switched it off on closing. */
  forget(source: DeviceSource): void {
    const slot = this.bySource.get(source);
    if (slot?.inputs.switches.includes(source) && slot.control.phase === "stopping")
      slot.control.presumeOff();
    slot?.store();
    this.displaced.delete(source);
    this.devices.forget(source);
    if (!slot || source.isNamed) return;
    this.bySource.delete(source);
    this.saved.slots.set(slot.number, slot.stored.record);
    delete slot.wiring.battery;
    this.dropIfVacant(slot);
  }

  /** Drops a slot that existed only because of a stored record. */
  dropIfVacant(slot: Slot): void {
    const isRow = this.settings.rows.some((row) => row.slot === slot.number);
    if (isRow || slot.wiring.battery || slot.control.watts > 0) return;
    this.saved.slots.set(slot.number, slot.stored.record);
    this.context.changed();
    this.byNumber.delete(slot.number);
    this.slots = this.slots.filter((other) => other !== slot);
  }

  alarmCauses(): AlarmCause[] {
    const moves = new Map<string, string[]>();
    for (const [{ name, address }, number] of this.displaced) {
      const list = moves.get(address.device) ?? [];
      list.push(number === null ? `${name} has no slot` : `${name} is slot ${number}`);
      moves.set(address.device, list);
    }
    return [...moves].map(([device, list]) => ({
      code: "SLOT_CONFLICT",
      device,
      text: `Some board addresses are in use as slot numbers already, so ${listNames(list)}. Choose the numbers in the slot table`,
    }));
  }

  isBoard({ address, has, last }: DeviceSource): boolean {
    if (!address.slot || last?.role !== undefined) return false;
    // An offline reading does not show what kind of device sent it. The device's other boards show that, now or
    // before a restart.
    return has.beenOnline ? has.switch || has.presence : this.saved.boards.has(address.device.toLowerCase());
  }

  /** Moves each record to the row that names its devices now. */
  private followRenumbering(records: Records["slots"]): void {
    const numbers = new Map(this.slots.map(({ wiring, number }) => [devicesOf(wiring), number]));
    const moves = [...records].flatMap(([from, record]) => {
      const to = record.devices === undefined ? from : (numbers.get(record.devices) ?? from);
      return to === from ? [] : [{ from, to, record }];
    });
    for (const { from } of moves) if (records.delete(from)) this.context.persist(`slot/${from}`, null);
    for (const { to, record } of moves) {
      records.set(to, record);
      this.context.persist(`slot/${to}`, record);
    }
  }

  /** Books a charge that was running when the station was killed, as far as it was stored. */
  private reportCutCharge(slot: number, record: SlotRecord): void {
    const { run, liveSwitch } = record;
    if (!run) return;
    delete record.run;
    this.context.persist(`slot/${slot}`, record);
    this.context.charged({
      slot,
      ...run,
      ...record.pack?.billing,
      text: "the station was off",
      ...(liveSwitch?.simulated && { simulated: true }),
    });
  }

  private isDeletedSlot({ stored, wiring, inputs }: Slot, flow: FlowCheck, isLate: boolean): boolean {
    const { liveSwitch } = stored.record;
    if (!liveSwitch) {
      // Store version 1 did not say which switch it was, so every device that it could be must be gone or heard.
      const named = [wiring.battery, ...inputs.switches].flatMap((source) => source?.address ?? []);
      return isLate && this.context.flow !== undefined && named.every((address) => flow.isDeleted(address));
    }
    const source = this.devices.find(liveSwitch);
    if (source?.fresh(this.context.now())?.outputs?.charge === false) return true;
    if (liveSwitch.hasNode) return flow.isDeleted(liveSwitch);
    return isLate && (liveSwitch.simulated || (liveSwitch.isNamed && !source));
  }

  private adopt(board: DeviceSource): void {
    const { slot: address = 1 } = board.address;
    const device = board.address.device.toLowerCase();
    const moved = this.saved.boards.get(device);
    const number = this.freeNumber(moved?.[address] ?? address);
    if (number !== address) this.displaced.set(board, number);
    if (number === null) return;
    if (!moved || number !== (moved[address] ?? address)) {
      const record = number === address ? { ...moved } : { ...moved, [address]: number };
      this.saved.boards.set(device, record);
      this.context.persist(`boards/${device}`, record);
    }
    const slot = this.byNumber.get(number) ?? this.add(number);
    slot.wiring.battery = board;
    this.bySource.set(board, slot);
    const record = this.saved.slots.get(number);
    if (record) slot.restore(record);
    this.saved.slots.delete(number);
    this.context.changed();
  }

  /** A row without a battery only adds to the board of its number. */
  private freeNumber(wanted: number): number | null {
    for (let number = wanted; number <= MAX_SLOT_NUMBER; number += NUMBER_STEP) {
      const slot = this.byNumber.get(number);
      if (slot ? !slot.wiring.battery : this.slots.length < MAX_SLOTS) return number;
    }
    return null;
  }

  private add(number: number, wiring: Wiring = {}, limits = this.settings.limits): Slot {
    const slot = new Slot(this.context, this.slotContext, number, wiring, limits);
    this.byNumber.set(number, slot);
    this.slots.splice(this.slots.findLastIndex((other) => other.number < number) + 1, 0, slot);
    for (const source of Object.values(wiring)) this.bySource.set(source, slot);
    return slot;
  }
}
