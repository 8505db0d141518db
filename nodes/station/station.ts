import { refuse } from "../../lib/core/errors";
import type { PackEntry } from "../../lib/core/listings";
import type { Reading, SlotState, StationSetup, StationState } from "../../lib/core/messages";
import type { Occupancy } from "../../lib/device/context";
import type { DeviceNode } from "../../lib/device/device-node";
import { Alarms, silenceAlarmCauses, slotAlarmCauses } from "./alarms";
import { ReadyForecast } from "./charging/forecast";
import { Power } from "./charging/power";
import { type ChargeOrder, Scheduler } from "./charging/scheduler";
import { Clearing } from "./clearing";
import { explainsStop } from "./codes";
import type { StationSettings } from "./config";
import { type AlarmCause, START_GRACE_MS, type StationContext } from "./context";
import type { Address } from "./devices/address";
import { Devices } from "./devices/devices";
import { FlowCheck } from "./devices/flow-check";
import { SimulationMix } from "./devices/simulation-mix";
import { occupancyOf } from "./devices/wiring";
import { EmergencyStop } from "./emergency-stop";
import { Lists } from "./lists/lists";
import { Cabinet } from "./slots/cabinet";
import { CellCounts } from "./slots/cell-counts";
import { PackRecords } from "./slots/pack-records";
import { ServiceUnlocks } from "./slots/service";
import { CHECKPOINT_MS, type Slot, type SlotContext } from "./slots/slot";
import { describeSlot, describeSlotSetup } from "./slots/slot-state";
import { upgradeSwap } from "./storage/old-swaps";
import type { Records } from "./storage/records";
import { freeSlots, isFree, isReady, isUsable, readyPacks, type Stock } from "./swaps/stock";
import { Swaps } from "./swaps/swaps";

export const TICK_MS = 500;
const STATE_VALID_MS = 15_000;

/**
 * The whole station as pure logic. Readings, commands and time come in as calls, and all effects go out through
 * `StationContext`.
 */
export class Station {
  readonly stop: EmergencyStop;
  readonly swaps: Swaps;
  readonly lists: Lists;
  readonly service: ServiceUnlocks;
  private readonly context: StationContext;
  private readonly forecast = new ReadyForecast();
  private readonly devices = new Devices();
  private readonly cabinet: Cabinet;
  private readonly scheduler: Scheduler;
  private readonly alarms: Alarms;
  private readonly clearing: Clearing;
  private readonly packs: PackRecords;
  private readonly cellCounts: CellCounts;
  private readonly flowCheck: FlowCheck;
  private readonly mix: SimulationMix;
  private readonly power: Power;
  private readonly startedAt: number;
  private silences: AlarmCause[] = [];
  /** Slots are judged only once their records are known. A stop works in every phase. */
  private phase: "starting" | "running" | "closed" = "starting";
  private checkpointAt: number;

  constructor(
    outer: StationContext,
    private readonly settings: StationSettings,
    order?: ChargeOrder,
  ) {
    const context = (this.context = this.observed(outer));
    this.startedAt = this.checkpointAt = context.now();
    this.alarms = new Alarms(context);
    this.scheduler = new Scheduler(context, settings, order);
    this.power = new Power(this.scheduler, settings.ceiling, () => this.cabinet.slots);
    this.stop = new EmergencyStop(context, settings, this.devices, () => this.halt("the station is stopped"));
    this.packs = new PackRecords(context);
    this.cellCounts = new CellCounts(context);
    this.lists = new Lists(context, settings, this.packs);
    this.service = new ServiceUnlocks(context, settings.swapTimeoutMs);
    this.flowCheck = new FlowCheck(context, this.devices);
    this.mix = new SimulationMix(context, this.devices);
    const slotContext: SlotContext = {
      startedAt: this.startedAt,
      packs: this.packs,
      cellCounts: this.cellCounts,
      isResuming: () => this.stop.inputs.isResuming,
      allowance: (slot) => ({ hold: this.hold, budget: this.power.budgetOf(slot) }),
      stop: (reason) => this.stop.trip(reason),
      packVanished: (slot, facts) => this.swaps.noteLifted(this.cabinet.get(slot), facts),
    };
    this.cabinet = new Cabinet(context, slotContext, settings, this.devices);
    this.swaps = new Swaps(context, {
      lists: this.lists,
      slot: (number) => this.cabinet.find(number),
      moment: () => ({
        settings,
        stock: this.stock(),
        wall: context.wall(),
        isRunning: this.hold === null,
        isStarting: this.isStarting,
      }),
      isSimulated: () => this.mix.isAllSimulated,
    });
    const { alarms, cabinet, packs: records, lists, swaps } = this;
    this.clearing = new Clearing(context, {
      alarms,
      cabinet,
      records,
      lists,
      swaps,
      refresh: () => this.refresh(),
    });
  }

  restore(records: Records): void {
    if (this.phase !== "starting") return;
    if (records.stop) this.stop.restore(records.stop.reason);
    this.scheduler.restore(records);
    this.stop.inputs.restore(records.awaitedInputs);
    this.packs.restore(records);
    this.cellCounts.restore(records);
    this.lists.restore();
    this.cabinet.restore(records, this.scheduler.budget !== null);
    const deadline = (records.lastEventAt ?? 0) + this.settings.swapTimeoutMs;
    this.swaps.restore(records.swaps.map((swap) => ("state" in swap ? swap : upgradeSwap(swap, deadline))));
    this.swaps.outOfService.restore(records.service);
    this.phase = "running";
    this.refresh();
  }

  /** The station is stopped until `null` says that the store works again. */
  setStoreFailure(text: string | null): void {
    this.stop.setStoreFailure(text);
    this.refresh();
  }

  /** Touches one device and one slot, unless a swap follows that slot. `sender` is the id of its node. */
  take(reading: Reading, sender?: string): void {
    const source = this.devices.at(reading);
    const wasRunning = this.stop.cause === null;
    source.take(reading, this.context.now(), this.flowCheck.identify(sender, reading.device));
    this.mix.noteReading(reading.simulated);
    this.stop.notice(source);
    const slot = this.phase === "running" ? this.cabinet.slotOf(source) : undefined;
    slot?.review();
    // A rider does not wait for the next tick.
    if (slot?.isAjar || (slot?.reserved && slot.reserved !== "take")) this.advanceSwaps();
    // No state shows a stop without its alarm.
    if (wasRunning && this.stop.cause !== null) this.refresh();
  }

  /** Call it every `TICK_MS`. The heartbeat comes last, so it stops if anything before it throws. */
  tick(): void {
    if (this.phase === "running") {
      this.followFlow();
      this.scheduler.dropExpiredLimits();
    }
    this.refresh();
    if (this.phase !== "running") return;
    this.power.schedule();
    if (this.context.now() - this.checkpointAt >= CHECKPOINT_MS) this.checkpoint();
    this.forecast.update(this.cabinet.slots, this.context.now());
    this.context.command({ command: "heartbeat", broadcast: true });
  }

  /** Brings every slot, swap and alarm up to the present, and starts no charge. */
  refresh(): void {
    this.stop.tick();
    if (this.phase !== "running") return;
    const { cabinet } = this;
    this.mix.update();
    cabinet.adoptBoards();
    this.swaps.reserve();
    this.service.tick(cabinet.slots);
    for (const slot of cabinet.slots) slot.review();
    this.advanceSwaps();
    this.power.update();
    this.alarms.update(this.alarmCauses());
  }

  /** Moves every swap on, and has the devices that a rider waits for polled without pause. */
  advanceSwaps(): void {
    this.lists.follow(this.cabinet.slots);
    this.swaps.advance();
    this.swaps.watchDevices();
  }

  /** The devices that have not yet confirmed the stop. */
  unconfirmed(): string[] {
    return this.stop.unconfirmed((source) => this.cabinet.isBoard(source)).map((source) => source.name);
  }

  beginRelease(): void {
    for (const slot of this.cabinet.slots) slot.moves.acceptEmpty();
    const danger = this.cabinet.slots.map(({ condition }) => condition.lastingDanger).find(Boolean);
    if (danger) throw refuse(danger.code, danger.text);
    this.stop.beginRelease();
    this.alarms.forgetFlapping();
  }

  /** Sets the owner's budget, or with `source` the limit of that source. */
  setBudget(watts: number | "max", source?: string): Pick<StationState["power"], "budget" | "ceiling"> {
    if (source === undefined) this.scheduler.setBudget(watts);
    else this.scheduler.setLimit(source, watts);
    for (const slot of this.cabinet.slots) if (!slot.control.isWanted) slot.review();
    this.power.schedule();
    return { budget: this.scheduler.budget, ceiling: this.settings.ceiling };
  }

  limitOf(source: string): number | "max" {
    return this.scheduler.limits.of(source);
  }

  setDisabled(number: number, disabled: boolean): SlotState {
    const slot = this.cabinet.get(number);
    if (slot.disabled !== disabled) {
      slot.setDisabled(disabled);
      const text = `Slot ${number} is ${disabled ? "disabled" : "enabled"}`;
      this.context.event(disabled ? "SLOT_DISABLED" : "SLOT_ENABLED", text, { slot: number });
    }
    return this.describe(slot);
  }

  stopCharge(number: number): SlotState {
    const slot = this.cabinet.get(number);
    slot.stopCharge();
    return this.describe(slot);
  }

  clearFault(number: number, only?: string[]): SlotState {
    const slot = this.cabinet.get(number);
    this.clearing.fault(slot, only);
    return this.describe(slot);
  }

  /** With `ifUnopened`, it only calls off an unlock that is under way. */
  lock(number: number, ifUnopened = false): SlotState {
    const slot = this.cabinet.get(number);
    if (ifUnopened) this.service.callOff(slot);
    else this.service.lock(slot);
    slot.review();
    return this.describe(slot);
  }

  clearPack(id: string, only?: "block" | "quarantine"): PackEntry & { text: string } {
    return this.clearing.pack(id, only);
  }

  slot(number: number): Slot {
    return this.cabinet.get(number);
  }

  deviceNodes(): DeviceNode[] {
    return this.devices.runningNodes();
  }

  /** Whether a pack is where that node, or that slot of it, is the BMS. */
  occupancy(node: DeviceNode, slot: number | undefined): Occupancy {
    const source = this.devices.find({ device: node.device, slot });
    return occupancyOf(this.cabinet.slotOf(source)?.wiring ?? {}, node, this.context.now());
  }

  /** The slot that a device's event is about, and the pack in it. */
  locate(address: Address): { slot: number; pack: string | null } | undefined {
    const source = this.devices.find(address);
    // An event without a slot is about a whole bus, not about its first board.
    if (address.slot === undefined && source?.address.slot !== undefined) return undefined;
    const slot = this.cabinet.slotOf(source);
    return slot && { slot: slot.number, pack: slot.facts.pack };
  }

  /** Whether an event with this slot or device is about simulated hardware. */
  isSimulated(number: number | undefined, device?: string): boolean {
    const slot = this.cabinet.find(number ?? null);
    if (slot) return slot.inputs.simulated;
    return device !== undefined && this.devices.find({ device })?.isSimulated === true;
  }

  state(): StationState {
    const power = this.power.state();
    const slots = this.cabinet.slots.map((slot) => this.describe(slot, power.allocated));
    const stock = this.stock();
    const ready = readyPacks(stock).length;
    return {
      type: "station",
      stationId: this.settings.stationId,
      time: this.context.wall(),
      validMs: STATE_VALID_MS,
      stopped: this.stop.cause !== null,
      stopReason: this.stop.cause,
      lastStop: this.stop.last,
      simulated: this.mix.hasSimulated,
      allSimulated: this.mix.isAllSimulated,
      access: this.settings.access,
      ready,
      free: freeSlots(stock).length,
      starting:
        this.isStarting &&
        (slots.length === 0 || slots.some(({ state }) => state === "checking" || state === "offline")),
      nextReadyMinutes:
        ready > 0 ? null : this.forecast.minutes(stock.slots.filter((slot) => isUsable(slot, stock))),
      power,
      alarms: this.alarms.list(),
      ...this.swaps.state(),
      slots,
    };
  }

  setup(): StationSetup {
    const { readySoc, targetSoc } = this.settings.limits;
    const swapTimeoutSeconds = this.settings.swapTimeoutMs / 1000;
    return { readySoc, targetSoc, swapTimeoutSeconds, slots: this.cabinet.slots.map(describeSlotSetup) };
  }

  close(): void {
    this.halt("the station is closing");
    if (this.phase === "running") this.checkpoint();
    this.phase = "closed";
  }

  /** Why nothing may charge now. */
  private get hold(): string | null {
    return this.phase === "closed" ? "the station is closing" : this.stop.hold;
  }

  private get isStarting(): boolean {
    return this.context.now() - this.startedAt < START_GRACE_MS;
  }

  /** A cabinet that only charges needs no free slot, and a swap under way has one or will free one. */
  private get isFull(): boolean {
    const { running, outOfService } = this.swaps;
    const { hasTakenReturns } = outOfService;
    const stock = this.stock();
    const isSwapping = hasTakenReturns.real || (hasTakenReturns.simulated && !this.devices.kinds().real);
    return isSwapping && running.length === 0 && !stock.slots.some((slot) => isFree(slot, stock));
  }

  /** Tests the wires, and forgets the devices that were deleted from the flow. */
  private followFlow(): void {
    const { flowCheck, cabinet } = this;
    const now = this.context.now();
    flowCheck.tick();
    cabinet.dropDeletedSlots(flowCheck, now - this.startedAt);
    for (const source of this.devices.all()) {
      const isGone = source.node?.state === "closed" && now - source.heardAt >= START_GRACE_MS;
      // An emergency input that is deleted has fallen silent, and holds its stop until the station is deployed.
      if (isGone && !this.stop.inputs.has(source) && flowCheck.isDeleted(source.address))
        cabinet.forget(source);
    }
  }

  private alarmCauses(): AlarmCause[] {
    const { cabinet } = this;
    const now = this.context.now();
    const uptimeMs = now - this.startedAt;
    if (!this.stop.inputs.isResuming) this.silences = silenceAlarmCauses(cabinet.slots, now, uptimeMs);
    const alarmCauses = [
      ...this.stop.alarmCauses((source) => cabinet.isBoard(source)),
      ...this.power.alarmCauses(now, this.context.flow?.bayConflicts),
      ...cabinet.slots.flatMap((slot) => slotAlarmCauses(slot, uptimeMs, this.settings.maxWaitMs)),
      ...this.silences,
      ...cabinet.alarmCauses(),
      ...this.lists.alarmCauses(cabinet.slots, now),
      ...this.flowCheck.alarmCauses(this.power.hasRealSlots),
      ...this.mix.alarmCauses(() => this.alarms.list()),
    ];
    const { reason } = this.stop;
    const full = this.swaps.outOfService.alarmCauses(this.isFull);
    if (reason === null || alarmCauses.some(({ code }) => explainsStop(code)))
      return [...alarmCauses, ...full];
    const text = `The station is stopped: ${reason}. Check the cabinet, then send release`;
    return [...alarmCauses, { code: "OUT_OF_SERVICE", text }];
  }

  /** All slots are stored in one write, which spares the SD card. */
  private checkpoint(): void {
    this.checkpointAt = this.context.now();
    for (const slot of this.cabinet.slots) slot.checkpoint();
  }

  private halt(cause: string): void {
    if (this.phase === "running") for (const slot of this.cabinet.slots) slot.pause(cause, true);
  }

  private stock(): Stock {
    return { slots: this.cabinet.slots, isMixed: this.mix.isMixed, now: this.context.now() };
  }

  private describe(slot: Slot, allocated = this.power.allocated): SlotState {
    const stock = this.stock();
    return describeSlot(slot, isReady(slot, stock), stock.now, () =>
      this.scheduler.explainWait(slot, allocated),
    );
  }

  /** The context, with the lists taking note of its events and charge runs. */
  private observed(context: StationContext): StationContext {
    return {
      ...context,
      event: (code, text, details = {}) => {
        context.event(code, text, details);
        if (typeof details.slot === "number") this.lists.noteEvent(code, details);
      },
      charged: (given) => {
        const run = { ...this.cabinet.find(given.slot)?.condition.tracker.record?.billing, ...given };
        context.charged(run);
        this.lists.noteCharge(run, run.simulated ?? this.isSimulated(run.slot));
      },
    };
  }
}
