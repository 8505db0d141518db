import { StationError } from "../../lib/core/errors";
import type { Reading, SlotState, StationState } from "../../lib/core/messages";
import { round, sum } from "../../lib/core/numbers";
import { Alarms, silenceAlarmCauses, slotAlarmCauses } from "./alarms";
import { wattsOf } from "./charging/relay";
import { type ChargeOrder, Scheduler } from "./charging/scheduler";
import { SupplyWatch } from "./charging/supply";
import type { StationSettings } from "./config";
import { type AlarmCause, START_GRACE_MS, type StationContext } from "./context";
import type { Address } from "./devices/address";
import { Devices } from "./devices/devices";
import { FlowCheck } from "./devices/flow-check";
import { EmergencyStop } from "./emergency-stop";
import { Cabinet } from "./slots/cabinet";
import { QuarantineList } from "./slots/quarantine";
import type { Slot, SlotContext } from "./slots/slot";
import type { Records } from "./storage/records";
import { readyPacks, type Stock } from "./swaps/stock";
import { Swaps } from "./swaps/swaps";

export const TICK_MS = 500;
const STATE_VALID_MS = 15_000;

const MIXED: AlarmCause = {
  code: "MIXED_SIMULATION",
  severity: "info",
  text: "Real and simulated devices are mixed. Simulated slots are left out of swaps",
};

/**
 * The whole station as pure logic. Readings, commands and time come in as calls, and all effects go out through
 * `StationContext`.
 */
export class Station {
  readonly stop: EmergencyStop;
  readonly swaps: Swaps;
  private readonly devices = new Devices();
  private readonly cabinet: Cabinet;
  private readonly scheduler: Scheduler;
  private readonly alarms: Alarms;
  private readonly quarantined: QuarantineList;
  private readonly flowCheck: FlowCheck;
  private readonly supply = new SupplyWatch();
  private readonly simulatedSupply = new SupplyWatch();
  private readonly startedAt: number;
  private silences: AlarmCause[] = [];
  /** Some slot has a real switch, so simulated slots are outside the budget. */
  private hasRealSlots = false;
  private kinds = { simulated: false, real: false };
  /** Slots are judged only once their records are known. A stop works in every phase. */
  private phase: "starting" | "running" | "closed" = "starting";
  private storeFailure: string | null = null;

  constructor(
    private readonly context: StationContext,
    private readonly settings: StationSettings,
    order?: ChargeOrder,
  ) {
    this.startedAt = context.now();
    this.alarms = new Alarms(context);
    this.scheduler = new Scheduler(context, settings, order);
    this.stop = new EmergencyStop(context, settings, this.devices, () => this.halt("the station is stopped"));
    this.quarantined = new QuarantineList(context);
    this.flowCheck = new FlowCheck(context, this.devices);
    const slotContext: SlotContext = {
      quarantined: this.quarantined,
      allowance: (slot) => ({
        hold: this.hold,
        budget: (this.isMetered(slot) ? this.scheduler.budget : null) ?? Infinity,
      }),
      stop: (reason) => this.stop.trip(reason),
      packVanished: (slot, facts) => this.swaps.noteDeparture(slot, facts),
    };
    this.cabinet = new Cabinet(context, slotContext, settings, this.devices);
    this.swaps = new Swaps(context, {
      timeoutMs: settings.swapTimeoutMs,
      handBackRejected: settings.handBackRejected,
      slot: (number) => this.cabinet.find(number),
      stock: () => this.stock(),
      isOpen: () => this.hold === null,
    });
  }

  restore(records: Records): void {
    if (this.phase !== "starting") return;
    if (records.stop) this.stop.restore(records.stop.reason);
    this.scheduler.restore(records.budget?.watts);
    this.quarantined.restore(records);
    this.cabinet.restore(records, this.scheduler.budget !== null);
    this.swaps.restore(records.swaps, records.lastEventAt);
    this.phase = "running";
    this.refresh();
  }

  /** `null` ends the alarm. The stop stays. */
  setStoreFailure(text: string | null): void {
    this.storeFailure = text;
    if (text !== null) this.stop.trip("its memory has failed");
    this.context.changed();
  }

  /** Touches one device and one slot, whatever the size of the station. `sender` is the id of its node. */
  take(reading: Reading, sender?: string): void {
    const source = this.devices.at(reading);
    source.take(reading, this.context.now(), this.flowCheck.identify(sender, reading.device));
    this.kinds[reading.simulated ? "simulated" : "real"] = true;
    this.stop.notice(source);
    if (this.phase === "running") this.cabinet.slotOf(source)?.review();
  }

  /** Call it every `TICK_MS`. The heartbeat comes last, so it stops if anything before it throws. */
  tick(): void {
    if (this.phase === "running") this.followFlow();
    this.refresh();
    if (this.phase !== "running") return;
    this.schedule();
    this.context.command({ command: "heartbeat", broadcast: true });
  }

  /** Brings every slot, swap and alarm up to the present, and starts no charge. */
  refresh(): void {
    this.stop.tick();
    if (this.phase !== "running") return;
    const { cabinet } = this;
    this.kinds = this.devices.kinds();
    cabinet.adoptBoards();
    this.swaps.reserve();
    for (const slot of cabinet.slots) slot.review();
    this.hasRealSlots = cabinet.slots.some(({ inputs }) =>
      inputs.switches.some(({ last }) => last?.simulated === false),
    );
    this.swaps.advance();
    this.alarms.update(this.alarmCauses());
  }

  /** The devices that have not yet confirmed the stop. */
  unconfirmed(): string[] {
    return this.stop.unconfirmed((source) => this.cabinet.isBoard(source)).map((source) => source.name);
  }

  beginRelease(): void {
    const runaway = this.cabinet.slots.find((slot) => slot.isInRunaway);
    if (runaway) {
      const text = `the pack in slot ${runaway.number} has run away, and has not been seen to cool down`;
      throw new StationError("REFUSED", text, "THERMAL_RUNAWAY");
    }
    const welded = this.cabinet.slots.find((slot) => slot.current.stray === "weld");
    if (welded) {
      const text = `current still flows in slot ${welded.number}. Cut its power or remove the pack first`;
      throw new StationError("REFUSED", text, "CURRENT_WHILE_OFF");
    }
    this.stop.beginRelease();
    this.alarms.forgetFlapping();
  }

  setBudget(watts: number | "max"): Pick<StationState["power"], "budget" | "ceiling"> {
    this.scheduler.setBudget(watts);
    for (const slot of this.cabinet.slots) if (!slot.relay.isWanted) slot.review();
    this.schedule();
    return { budget: this.scheduler.budget, ceiling: this.settings.ceiling };
  }

  setDisabled(number: number, disabled: boolean): SlotState {
    const slot = this.cabinet.get(number);
    if (slot.disabled !== disabled) {
      slot.setDisabled(disabled);
      const [code, word] = disabled ? ["SLOT_DISABLED", "disabled"] : ["SLOT_ENABLED", "enabled"];
      this.context.event(code, `Slot ${number} is ${word}`, { slot: number });
    }
    return this.describe(slot, this.allocated());
  }

  clearFault(number: number): SlotState {
    const slot = this.cabinet.get(number);
    this.context.event("FAULT_CLEARED", `The faults of slot ${number} were cleared`, {
      slot: number,
      ...slot.facts,
    });
    slot.clearFault();
    this.alarms.forgetFlapping();
    this.cabinet.dropIfVacant(slot);
    return this.describe(slot, this.allocated());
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
    const allocated = this.allocated();
    const slots = this.cabinet.slots.map((slot) => this.describe(slot, allocated));
    const measured = round(sum(this.metered().map(({ battery }) => Math.max(0, wattsOf(battery) ?? 0))), 1);
    return {
      type: "station",
      stationId: this.settings.stationId,
      time: this.context.wall(),
      validMs: STATE_VALID_MS,
      stopped: this.stop.reason !== null,
      stopReason: this.stop.reason,
      simulated: this.kinds.simulated,
      ready: readyPacks(this.stock()).length,
      power: { measured, allocated, budget: this.scheduler.budget, ceiling: this.settings.ceiling },
      alarms: this.alarms.list(),
      swaps: this.swaps.states(),
      handBacks: this.swaps.handBacks(),
      slots,
    };
  }

  close(): void {
    this.halt("the station is closing");
    this.phase = "closed";
  }

  /** Why nothing may charge now. */
  private get hold(): string | null {
    return this.phase === "closed" ? "the station is closing" : this.stop.hold;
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
      if (isGone && !this.stop.isInput(source) && flowCheck.isDeleted(source.address)) cabinet.forget(source);
    }
  }

  private schedule(): void {
    this.scheduler.run(this.metered());
    this.scheduler.runUnmetered(this.unmetered());
  }

  private alarmCauses(): AlarmCause[] {
    const { cabinet, storeFailure } = this;
    const now = this.context.now();
    const uptimeMs = now - this.startedAt;
    if (!this.stop.isResuming) this.silences = silenceAlarmCauses(cabinet.slots, now, uptimeMs);
    const store: AlarmCause[] =
      storeFailure === null ? [] : [{ code: "STORE_FAILED", severity: "critical", text: storeFailure }];
    return [
      ...store,
      ...this.stop.alarmCauses((source) => cabinet.isBoard(source)),
      ...this.supply.update(this.metered(), now),
      ...this.simulatedSupply.update(this.unmetered(), now),
      ...cabinet.slots.flatMap((slot) => slotAlarmCauses(slot, now, uptimeMs, this.settings.maxWaitMs)),
      ...this.silences,
      ...cabinet.alarmCauses(),
      ...this.flowCheck.alarmCauses(this.hasRealSlots),
      ...(this.hasMixedAlarm() ? [MIXED] : []),
    ];
  }

  private isMetered(slot: Slot): boolean {
    return !this.hasRealSlots || !slot.hasSimulatedCharger;
  }

  private metered(): Slot[] {
    return this.cabinet.slots.filter((slot) => this.isMetered(slot));
  }

  private unmetered(): Slot[] {
    return this.cabinet.slots.filter((slot) => !this.isMetered(slot));
  }

  private halt(cause: string): void {
    if (this.phase === "running") for (const slot of this.cabinet.slots) slot.pause(cause, true);
  }

  private allocated(): number {
    return sum(this.metered().map((slot) => slot.relay.watts));
  }

  /**
   * When a bus goes from simulated to real, its slots change one by one. Readings from the closed node start no
   * alarm.
   */
  private hasMixedAlarm(): boolean {
    if (!this.stock().isMixed) return false;
    const { simulated, real } = this.devices.kinds(({ node }) => node?.state !== "closed");
    return (simulated && real) || this.alarms.list().some(({ code }) => code === MIXED.code);
  }

  private stock(): Stock {
    return {
      slots: this.cabinet.slots,
      isMixed: this.kinds.simulated && this.kinds.real,
      now: this.context.now(),
    };
  }

  private describe(slot: Slot, allocated: number): SlotState {
    const { status, battery, wiring } = slot;
    const waits = status.state === "queued" && status.reason === null;
    const reason = waits ? this.scheduler.explainWait(slot, allocated) : status.reason;
    return {
      slot: slot.number,
      state: status.state,
      reason: [reason, wiring.lock?.describeProblem(this.context.now())].filter(Boolean).join("; ") || null,
      battery,
      source: wiring.battery?.address ?? { device: "" },
      power: wattsOf(battery),
      reserved: slot.reserved !== null,
      simulated: slot.inputs.simulated,
    };
  }
}
