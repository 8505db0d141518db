// Every code that the station sends, with what it means. The manual's tables show the comment above each code.
import type { Severity } from "../../lib/core/messages";

/** What a finding about a pack or its slot means. */
export interface Meaning {
  /**
   * `fault`: it needs a person. `refused`: a sound pack that does not belong here. `unknown`: the data cannot be
   * trusted. `wait`: it may pass by itself. `full`: there is nothing more to charge. `charger`: the slot's
   * charger cannot serve the pack. `note`: none of these.
   */
  kind: "fault" | "refused" | "unknown" | "wait" | "full" | "charger" | "note";
  /** Whether the pack may charge, may be given out, and may be handed back to the rider who brought it. */
  charge: boolean;
  ride: boolean;
  handBack: boolean;
  /** The severity of its alarm, once it is confirmed. A finding without one may lead to `SLOT_BLOCKED`. */
  alarm?: Severity;
  /** Once confirmed, it is stored in this record, and lasts until a person clears it. */
  storedWith?: "pack" | "slot";
  /** While readings confirm it, it stops the station for this reason, or with `true` for the finding's text. */
  stop?: string | true;
  /** Staff are warned of it before they open the slot. */
  isHazard?: true;
  /** What the alarm tells the operator to do. */
  remedy?: string;
}

const NOTE: Meaning = { kind: "note", charge: true, ride: true, handBack: true };
const WAIT: Meaning = { ...NOTE, kind: "wait", charge: false };
const UNKNOWN: Meaning = { ...WAIT, kind: "unknown", ride: false };
const CHARGER: Meaning = { ...WAIT, kind: "charger", alarm: "warning" };
const REFUSED: Meaning = { ...UNKNOWN, kind: "refused", alarm: "warning" };
const FAULT: Meaning = { ...REFUSED, kind: "fault" };
const QUARANTINE: Meaning = {
  ...FAULT,
  storedWith: "pack",
  isHazard: true,
  remedy: "The pack is quarantined. Remove it, or check it and send clear-fault",
};
const DANGER: Meaning = { ...QUARANTINE, handBack: false };
const LOSS: Meaning = { ...NOTE, alarm: "warning", remedy: "Check the slot, then send clear-fault" };

const findings = {
  /** A pack shows two [signs of a runaway](reference/alarms.md#heat). */
  THERMAL_RUNAWAY: {
    ...DANGER,
    alarm: "critical",
    stop: "thermal runaway",
    remedy: "Keep people away from the cabinet",
  },
  /** A pack is [overheated, or heats up too fast](reference/alarms.md#heat). */
  TEMPERATURE_RISING: DANGER,
  /** One cell has fallen 0.1 V behind the others within 10 minutes, as with an internal short. */
  CELL_FALLING: DANGER,
  /** A cell is more than 0.05 V above `maxCellVoltage`. */
  CELL_OVER_VOLTAGE: DANGER,
  /** A cell is below `minCellVoltage`. */
  CELL_UNDER_VOLTAGE: QUARANTINE,
  /** The cell voltages are [too far apart](reference/safety.md#the-guard). */
  CELL_SPREAD: QUARANTINE,
  /**
   * The BMS reports a [defect](reference/messages.md#fault-categories). Or a fault other than heat or cold lasts
   * 10 minutes, or comes a third time with less than an hour between.
   */
  PACK_FAULT: QUARANTINE,
  /** The pack is not full after charging for `maxChargeMinutes`. */
  CHARGE_TIMEOUT: QUARANTINE,
  /** A pack in an NMC slot looks like an LFP pack, and a cell has reached 3.6 V. */
  WRONG_CHEMISTRY: QUARANTINE,

  /** The relay [may be welded](reference/alarms.md#current-while-off). Once the current ends, this is a warning. */
  CURRENT_WHILE_OFF: {
    ...FAULT,
    handBack: false,
    alarm: "critical",
    storedWith: "slot",
    stop: true,
    isHazard: true,
    remedy: "Check the relay, then send clear-fault",
  },
  /** An adjustable charger has given more current than the pack allows for 10 s. */
  OVER_CURRENT: { ...FAULT, storedWith: "slot", remedy: "Check the charger, then send clear-fault" },
  /** The presence switch has been open for 5 s while a BMS answers, or for 20 s in an unlocked slot. */
  SENSORS_DISAGREE: {
    ...FAULT,
    storedWith: "slot",
    remedy: "Check the switch and how the pack sits. If the slot is empty, send clear-fault",
  },
  /** A charge switch still reads on 10 s after it was switched off. */
  RELAY_STUCK: { ...FAULT, isHazard: true, remedy: "Check the relay, and the log of its node" },
  /** The slot's door has [failed twice in a row](reference/swaps.md#when-something-fails). */
  DOOR_STUCK: { ...FAULT, storedWith: "slot", remedy: "Check the door and its lock, then send clear-fault" },
  /** The board of the slot's relay or lock has failed [its self-test](devices/modbus-io.md#the-self-test). */
  SELFTEST_FAILED: { ...FAULT, remedy: "Repair or replace the board, then run its self-test" },

  /** The pack was blocked with `block-pack`. */
  PACK_BLOCKED: { ...REFUSED, remedy: "Remove the pack, or unblock it with clear-pack" },
  /** The pack is not [one of the station's](reference/riders.md#which-packs-are-ours). */
  PACK_NOT_ACCEPTED: { ...REFUSED, remedy: "Remove the pack, or accept it with add-pack" },
  /** The pack has [another number of cells](reference/alarms.md#the-number-of-cells) than the station's packs. */
  CELL_COUNT_MISMATCH: { ...REFUSED, remedy: "Remove the pack, or fill in Cells in series for this slot" },

  /** The pack's data is missing or incomplete. */
  NO_DATA: UNKNOWN,
  /** The pack's data cannot be true. */
  IMPLAUSIBLE: UNKNOWN,
  /** The pack's data has stopped changing, and still shows a charging current. */
  DATA_FROZEN: UNKNOWN,

  /** The pack is too hot to charge. */
  TOO_HOT: { ...WAIT, isHazard: true },
  /** The pack is too cold to charge. */
  TOO_COLD: WAIT,
  /** The BMS allows no charge. */
  PACK_FORBIDS: WAIT,
  /** A fixed charger gives more current than the pack allows. */
  CHARGER_TOO_STRONG: WAIT,
  /** The BMS reports a protection that ends by itself. */
  PACK_PROTECTION: { ...WAIT, ride: false },
  /** The pack takes no more charge. */
  FULL: { ...WAIT, kind: "full" },

  /** The charger reports an error. `clear-fault` sends it `recover`. */
  CHARGER_FAULT: CHARGER,
  /** The charger's profile is missing, or does not fit the pack's number of cells or voltage. */
  PROFILE_MISMATCH: CHARGER,
  /** The pack [reads a discharge while its charger is on](reference/alarms.md#a-reversed-current). */
  CURRENT_REVERSED: CHARGER,
  /** The charger reports a loss of its supply. The alarm depends on the other slots: see `SupplyWatch`. */
  NO_SUPPLY: { ...CHARGER, alarm: undefined },

  /** The pack is too hot or too cold to ride, or discharges in its slot. */
  UNFIT_TO_RIDE: { ...NOTE, ride: false },
  /** A charged pack keeps its discharge switch open, so it would not drive. */
  DISCHARGE_OFF: {
    ...NOTE,
    ride: false,
    alarm: "warning",
    remedy: "Unlock it with its BMS's own tool, or remove the pack",
  },
  /** The cell voltages are [too low for the state of charge](reference/station.md#when-a-pack-is-ready). */
  GAUGE_MISMATCH: { ...NOTE, ride: false, alarm: "warning", remedy: "If this persists, check its BMS" },
  /** An unfinished swap has left [a rider's pack inside](reference/swaps.md#a-held-pack). */
  PACK_HELD: {
    ...NOTE,
    ride: false,
    alarm: "warning",
    remedy: "To give it back, unlock the slot. To make it stock, send clear-fault",
  },
  /** With charging off, the pack has read more than 0.5 A for 10 s, but nothing shows a weld. */
  STRAY_CURRENT: { ...NOTE, alarm: "warning", remedy: "Its current sensor may have an offset" },
  /** A pack left a locked slot without a swap, `unlock` or `disable`. A new pack or `clear-fault` ends the alarm. */
  UNEXPECTED_REMOVAL: LOSS,
  /** A rider took a pack without returning one, or took an unsafe one. A new pack or `clear-fault` ends the alarm. */
  SWAP_UNBALANCED: LOSS,
} satisfies Record<string, Meaning>;

export type FindingCode = keyof typeof findings;
export const FINDINGS: Record<FindingCode, Meaning> = findings;

/** A code from a device or from the store. One that the table lacks counts as `fallback`. */
export const findingCode = (code: string, fallback: FindingCode = "PACK_FAULT"): FindingCode =>
  Object.hasOwn(FINDINGS, code) ? (code as FindingCode) : fallback;

/** The alarms that are no finding, with their usual severity. */
const ALARMS = {
  /**
   * An emergency input is tripped, unreadable or silent, which [stops the station](reference/station.md#stops).
   * The first 30 s of an outage are a warning.
   */
  EMERGENCY_INPUT: "critical",
  /** The disk is full or [the store](reference/station.md#the-store) is damaged, which stops the station. */
  STORE_FAILED: "critical",
  /** 5 s after a stop, some device has not reported that it is stopped and switched off. */
  STOP_NOT_CONFIRMED: "critical",
  /**
   * The station is stopped, and no other alarm says why. Or a cabinet that has served swaps has had no free slot
   * for five minutes, or three riders in a row have given up at an unlocked door.
   */
  OUT_OF_SERVICE: "warning",
  /** A device is stopped while the station runs. Its slots are out of use until `release`. */
  DEVICE_STOPPED: "warning",
  /** A device is offline or sends no readings. The slots that need it do not charge, or do not swap. */
  DEVICE_SILENT: "warning",
  /** A device that a slot needs has sent no reading in the first 15 s. */
  UNKNOWN_DEVICE: "warning",
  /** Two nodes have the same device id and slot. Neither slot charges. */
  DUPLICATE_DEVICE: "warning",
  /** Output 3 does not reach a device, so swaps skip its slot. Or the only bus has no wire to the station's input. */
  NOT_WIRED: "warning",
  /**
   * The slots are real, but an emergency input, emergency output or heartbeat output is simulated. Charging goes
   * on.
   */
  SIMULATED_SAFETY: "warning",
  /** The [bays](reference/simulation.md#bays) of simulated devices contradict the slot table. */
  BAY_CONFLICT: "warning",
  /** Two slots have reported the same pack id for 10 s. */
  DUPLICATE_PACK: "warning",
  /** Three times in a row, a switch or charger did not switch on or stay on. The station keeps retrying. */
  CHARGE_REFUSED: "warning",
  /** Charging is on in one slot, but [no current flows](reference/alarms.md#no-current). */
  NO_CURRENT: "warning",
  /** Two or more slots get [no current](reference/alarms.md#no-current), and no other slot gets any. */
  SUPPLY_LOST: "warning",
  /**
   * For 25 s a pack has not been charging, waiting for power or ready, and no other alarm says why. This is a
   * warning if the cause needs a person, or after `maxWaitMinutes`.
   */
  SLOT_BLOCKED: "info",
  /** A board's address was already in use as a slot number, so it [got another](reference/station.md#slots). */
  SLOT_CONFLICT: "info",
  /** The list of packs has [no room](reference/riders.md#limits) for a new pack. */
  REGISTER_FULL: "info",
  /** The station has both real and simulated devices. Swaps skip the simulated slots. */
  MIXED_SIMULATION: "info",
} as const satisfies Record<string, Severity>;

export type AlarmCode = FindingCode | keyof typeof ALARMS;

export const severityOf = (code: AlarmCode): Severity =>
  code in ALARMS ? ALARMS[code as keyof typeof ALARMS] : (FINDINGS[code as FindingCode].alarm ?? "warning");

/** Whether the alarm tells why the station is stopped. */
export const explainsStop = (code: AlarmCode): boolean =>
  code === "EMERGENCY_INPUT" || code === "STORE_FAILED" || FINDINGS[findingCode(code)].stop !== undefined;

interface EventMeaning {
  /** A loose contact, a flapping device or a passer-by can cause it without end, so its repeats are limited. */
  repeats?: true;
  /** If the store loses it, the station starts stopped. */
  isDanger?: true;
  /** A rider has taken the event's pack away. */
  takesPack?: true;
}

const events = {
  /** A stop is latched, for its `reason`. */
  STOPPED: { isDanger: true },
  /** A stop was released. */
  RELEASED: {},
  /** The alarm in `cleared` has ended. */
  RECOVERED: {},
  /**
   * The command `commandName` came from `origin`. The event has its `slot`, `pack`, `rider`, `requestId` or
   * `watts`.
   */
  COMMAND: {},
  /** Such a command has failed with `errorCode`. */
  COMMAND_FAILED: {},
  /** The station has taken over the store of `previousNode`. */
  STORE_TAKEN_OVER: {},
  /** Another store may hold this station's data, so the station is stopped. */
  STORE_AMBIGUOUS: {},
  /** The power budget is now `watts`. */
  BUDGET_CHANGED: {},
  /** A slot was taken out of service. */
  SLOT_DISABLED: {},
  /** A slot was put back into service. */
  SLOT_ENABLED: {},
  /** A slot was unlocked for service. */
  SLOT_UNLOCKED: {},
  /** `lock` has ended a slot's service. */
  SLOT_LOCKED: {},
  /** `clear-fault` was sent for a slot. */
  FAULT_CLEARED: {},
  /** A pack was inserted. The event has its `soc` and `soh`. */
  PACK_INSERTED: { repeats: true },
  /** A pack was removed. The event has its `soc` and `soh`. */
  PACK_REMOVED: { repeats: true },
  /** A pack is quarantined, or has a further cause. `causes` has a text for each alarm code. */
  PACK_QUARANTINED: { isDanger: true },
  /** A person has ended a pack's quarantine. */
  PACK_CLEARED: {},
  /** A charge has started at `soc`. */
  CHARGE_STARTED: { repeats: true },
  /**
   * A charge has ended, with `durationMs`, `wh`, `startSoc`, `endSoc` and `peakTemperature`. For a returned pack,
   * it has the swap's `requestId` and the `rider` to bill.
   */
  CHARGE_STOPPED: { repeats: true },
  /** A `rider` who is not on the list has tried to swap. */
  RIDER_REFUSED: { repeats: true },
  /** The swap waits for `approve` or `deny`, at its `stage` and until `deadline`. */
  APPROVAL_NEEDED: {},
  /** The slots are reserved. */
  SWAP_STARTED: {},
  /** The station has chosen another return slot. */
  SWAP_RETURN_MOVED: {},
  /** A pack is in the return slot, and is being checked. */
  SWAP_CHECKING: {},
  /** The returned pack is accepted. */
  SWAP_PACK_IN: {},
  /** The accepted pack was taken out again. */
  SWAP_PACK_WITHDRAWN: { takesPack: true },
  /** Another charged pack is reserved. */
  SWAP_REASSIGNED: {},
  /** The rider may take the reserved pack. */
  SWAP_UNLOCKED: {},
  /** An unlocked pack must not be ridden. */
  SWAP_PACK_UNSAFE: {},
  /** The rider has taken a pack. */
  SWAP_PACK_OUT: { takesPack: true },
  /** A pack that was taken has been put back. */
  SWAP_PACK_PUT_BACK: {},
  /** The swap has succeeded. */
  SWAP_COMPLETED: {},
  /** The step in `step` has timed out. */
  SWAP_TIMEOUT: {},
  /** The returned pack was refused, or an approval was denied or did not come. */
  SWAP_REJECTED: {},
  /** `cancel` has ended the swap. */
  SWAP_CANCELLED: {},
  /** A lock was forced, both packs were taken, or the station could not serve the rider. */
  SWAP_FAILED: {},
  /** The rider may take their own pack back. */
  SWAP_HAND_BACK: {},
  /** The rider has taken their own pack back. */
  SWAP_HANDED_BACK: { takesPack: true },
  /** The offer has ended, and the rider's pack stays in the cabinet. */
  SWAP_PACK_KEPT: {},
  /** The rider's pack is no longer held or on offer. */
  SWAP_HOLD_ENDED: {},
} satisfies Record<string, EventMeaning>;

/** An alarm is sent as an event too. */
export type EventCode = keyof typeof events | AlarmCode;
export const EVENTS: Partial<Record<EventCode, EventMeaning>> = events;
