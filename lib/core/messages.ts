// The payloads that travel between nodes. Flows depend on these shapes: add to them, never change them.

/** Slots are numbered from 1 to this. */
export const MAX_SLOT_NUMBER = 9999;

/** The most cells, and the most temperatures, that a battery may have. */
export const MAX_CELLS = 512;

/** The largest power budget. */
export const MAX_WATTS = 10_000_000;

/** A limit from `limit-power` ends after this long, unless it is sent again. */
export const POWER_LIMIT_LEASE_MS = 300_000;

/** A swap with this `owner` is shown on the cabinet's own screen, whoever has started it. */
export const SCREEN_OWNER = "screen";

/** `null` means that the device does not say. Unknown is never 0. */
export interface Battery {
  /** What identifies the pack, such as its serial number. */
  id: string | null;
  /** The name that the owner stored in the BMS, if any. Two packs can share it. */
  name?: string;
  /** V */
  voltage: number | null;
  /** A, positive while charging */
  current: number | null;
  /** State of charge, % */
  soc: number | null;
  /** State of health, % */
  soh: number | null;
  /** Charge cycles */
  cycles: number | null;
  /** V, of the fitted cells. It may be empty if there is a `cellRange`. */
  cells: number[];
  /** `{ low, high }` in V, from a pack that gives only its lowest and highest cell. It needs `cellCount`. */
  cellRange?: { low: number; high: number } | null;
  /** How many cells are in series. A shorter `cells` is incomplete. */
  cellCount?: number | null;
  /** °C, of the fitted cell sensors. Some packs give only the lowest and the highest. */
  temperatures: number[];
  /** What the pack itself allows now. */
  limits: BatteryLimits;
  /** Each has a `code`, a `level` (`warning` or `fault`), and perhaps a `category` and a more specific `cause`. */
  faults: BatteryFault[];
  /** Everything else that the device reports. */
  details: Record<string, unknown>;
}

export interface BatteryLimits {
  /** V */
  chargeVoltage: number | null;
  /** A. It is lowered in trickle mode, and is 0 for a pack that is full or wants no charger. */
  chargeCurrent: number | null;
  /** `trickle` or `off`, while the pack asks for that. */
  mode?: "trickle" | "off";
  /** `true` while the pack says that it is full. */
  full?: boolean;
  /** `true` while the pack keeps its discharge switch open, so that it would not drive a vehicle. */
  dischargeOff?: boolean;
}

/** What a BMS's fault means. A station acts on the category, and never on the fault's code. */
export const FAULT_CATEGORIES = [
  /** A thermal runaway. The station stops. */
  "runaway",
  /** Too hot for any use. The station waits until the fault ends. */
  "hot",
  /** Too cold for any use. The station waits until the fault ends. */
  "cold",
  /** Too hot to charge. The pack can be ridden. */
  "hot-to-charge",
  /** Too cold to charge. The pack can be ridden. */
  "cold-to-charge",
  /** A protection that ends by itself, such as an over-current. The station waits, unless it keeps coming back. */
  "protection",
  /** Any other known fault, such as a short circuit or a broken sensor. The station quarantines the pack. */
  "defect",
] as const;
export type FaultCategory = (typeof FAULT_CATEGORIES)[number];

export interface BatteryFault {
  code: string;
  level: "warning" | "fault";
  /** Absent if the fault's meaning is not known. Such a fault counts as a defect, and as a possible sign of heat. */
  category?: FaultCategory;
  /** For a general code: the particular one that the pack's other data points to. */
  cause?: string;
}

export interface ChargerUnit {
  state: string;
  inputVoltage: number;
  outputVoltage: number;
  temperature: number;
  cells: number[];
  error: { code: number; text: string } | null;
}

/** What an adjustable charger is set up for. It is both the default and the ceiling of a charge. */
export interface ChargerProfile {
  chemistry: string;
  /** V */
  cellVoltage: number;
  /** `null`: the charger counts them. */
  cells: number | null;
  /** A */
  current: number;
}

export interface Charger {
  charging: boolean;
  units: ChargerUnit[];
  /** Only while its errors all come from its own supply, so that `recover` is safe once that is back. */
  lacksSupply?: boolean;
  /** A, into the pack */
  current?: number | null;
  /** `null`: none is configured. */
  profile?: ChargerProfile | null;
}

/** Why a pack may not charge. */
export interface Objection {
  /**
   * `unknown`: the data cannot be trusted. `fault`: the pack needs a person.
   * `wait`: it may pass by itself. `full`: there is nothing more to charge.
   */
  kind: "unknown" | "fault" | "wait" | "full";
  code: string;
  text: string;
}

export type InputRole = "limit-switch" | "emergency" | "plain";
export type OutputRole = "charge" | "emergency" | "lock" | "heartbeat" | "plain";

/** The part of a reading that comes from the device. */
export interface ReadingValues {
  /** Whether a pack is in the slot, from a device that senses this. */
  present?: boolean | null;
  /** `null` if there is no pack, or no data from it yet. */
  battery?: Battery | null;
  /** A number that changes with each new measurement, from a device that may repeat `battery` for more than 3 s. */
  measurement?: number;
  /** While a station watches the device: the number of the poll that has read all of `battery` from the pack. */
  poll?: number;
  /** The state of [a charger](devices/cm1620.md). */
  charger?: Charger | null;
  /** `charge` and `discharge` as read back. `emergency` is true while the device or its node is stopped. */
  outputs?: { charge?: boolean; discharge?: boolean; emergency?: boolean };
  /** Why the node would refuse to charge now, from a node that applies the guard itself. */
  objection?: Objection | null;
  /** The logical level of a GPIO line or an I/O channel. An active emergency line is a tripped one. */
  active?: boolean | null;
  /** What that line or channel is wired as. Offline readings have it too. */
  role?: InputRole | OutputRole;
  /** What failed, while the device has failed its self-test and must not be used. Offline readings have it too. */
  failedTest?: string;
}

export interface Reading extends ReadingValues {
  /** Always `reading`. */
  type: "reading";
  /** The device's id. */
  device: string;
  /** A board's address, or a pack's number on a CAN bus. */
  slot?: number;
  /** Epoch ms */
  time: number;
  /** How long the reading may be trusted. Count from its arrival, because clocks can jump. */
  validMs: number;
  /** If `false`, the device does not answer, and its values are unknown. */
  online: boolean;
  /** Whether the device is simulated. */
  simulated: boolean;
}

export interface StationEvent {
  type: "event";
  code: string;
  time: number;
  device?: string;
  slot?: number;
  text: string;
  /** On `RECOVERED`: the code of the lasting fault that ended. */
  cleared?: string;
  /** The event keeps recurring, so its repeats are held back or left out. */
  flapping?: true;
  /** How many repeats were left out since the event before. */
  omitted?: number;
  [detail: string]: unknown;
}

export type SlotStateName =
  "empty" | "checking" | "queued" | "charging" | "ready" | "fault" | "offline" | "disabled";

/** Something that is wrong. Its `text` may follow the readings. Its `id` changes if it calls for a new decision. */
export interface Concern {
  id: string;
  text: string;
}

export interface Clearable extends Concern {
  /** An alarm's code, `PACK_QUARANTINED`, or for what may be there unheard, `PACK_SILENT` or `SWITCH_SILENT`. */
  code: string;
}

export interface SlotState {
  /** The slot's number. */
  slot: number;
  /** One of the [states of a slot](reference/station.md#slots). */
  state: SlotStateName;
  /** Why it is in that state, in words. */
  reason: string | null;
  /** The pack's present data, or `null`. */
  battery: Battery | null;
  /** Whether the station counts a pack as in the slot, whatever its `state`. `null` while that is not known. */
  occupied: boolean | null;
  /** The pack has reached `targetSoc`, or takes no more charge. */
  full: boolean;
  /** The device that gives the slot's battery data, and the slot's number there. */
  source: { device: string; slot?: number };
  /** The measured power into the pack, in W. */
  power: number | null;
  /** A swap has promised this pack or waits for one in this slot, or the slot is unlocked for service. */
  reserved: boolean;
  /** A swap could be given this pack now, even if it is still topping up. */
  ready: boolean;
  /** The slot is unlocked for service, or is switching off for that, whatever its `state`. */
  inService: boolean;
  /** What makes it unsafe to open the slot. `unlock` takes their ids as `seen`. */
  dangers: Concern[];
  /** What `clear-fault` would end. It takes their ids as `only`. */
  clearable: Clearable[];
  /** One of the slot's devices is simulated. */
  simulated: boolean;
}

/** `info` may pass by itself. `warning` needs a person in time. `critical` is a danger, or stops the station. */
export type Severity = "info" | "warning" | "critical";

export interface Alarm {
  code: string;
  severity: Severity;
  /** What is true now. It changes while the alarm lasts. */
  text: string;
  /** Epoch ms */
  since: number;
  slot?: number;
  device?: string;
}

/** Who may swap: anybody, the riders on the station's list, or whom a flow or a server approves. */
export type Access = "open" | "list" | "external";

export interface SwapState {
  /** As in the command. */
  requestId: string;
  /** As in the command. */
  mode: "swap" | "take" | "return";
  /** The present step, or the one in which the swap ended. */
  step: "approval" | "return" | "check" | "take";
  /** The slot for the returned pack, or `null`. It can change during the swap. */
  returnSlot: number | null;
  /** The slot of the charged pack, or `null`. It can change during the swap. */
  takeSlot: number | null;
  /** Epoch ms at which this step times out. */
  deadline: number;
  /** As in the command, or `null`. */
  rider: string | null;
  /**
   * Any text that `swap` was given, by which its caller finds the swap. With `"screen"`, the panel guides the
   * rider.
   */
  owner?: string;
  /** `rider` or `pack` while the swap waits for that approval, otherwise `null`. */
  approval: "rider" | "pack" | null;
  /** The pack in `takeSlot` may be taken. */
  unlocked: boolean;
  /** `{ slot, isTaken }` while a pack that must not be ridden is within the rider's reach. */
  unsafe?: { slot: number; isTaken: boolean };
}

export type SwapOutcome = "completed" | "timeout" | "rejected" | "cancelled" | "failed";

/** Why a swap did not complete, where that was not the rider's doing. */
export type SwapCause =
  | "RIDER_DENIED"
  | "PACK_DENIED"
  | "NO_ANSWER"
  | "PACK_FAULT"
  | "PACK_BLOCKED"
  | "PACK_NOT_ACCEPTED"
  | "PACK_UNREADABLE"
  | "STOPPED"
  | "STATION_OFF"
  | "NO_STOCK"
  | "NO_FREE_SLOT";

/** What events and results say about a pack. */
export interface PackFacts {
  pack: string | null;
  soc: number | null;
  soh: number | null;
}

/** A swap under way or ended, as `swap`, `cancel`, `approve`, `deny` and `swap-status` give it. */
export interface SwapResult extends Omit<SwapState, "deadline"> {
  /** When the step times out, in epoch ms. `null` once the swap has ended. */
  deadline: number | null;
  /** `null` while the swap runs. Then `completed`, `timeout`, `rejected`, `cancelled` or `failed`. */
  outcome: SwapOutcome | null;
  /** Why the swap did not complete, where that was not the rider's doing. Otherwise `null`. */
  cause: SwapCause | null;
  /** The text that `deny` was given. */
  reason?: string;
  /** `{ pack, soc, soh }` of the reserved pack, or `null`. */
  promised: PackFacts | null;
  /** The same of the accepted return. */
  packIn: PackFacts | null;
  /** The same of the pack that was taken. */
  packOut: PackFacts | null;
  /** What became of the rider's pack after an unfinished swap: `offered`, `taken` or `kept`. Otherwise `null`. */
  handBack: "offered" | "taken" | "kept" | null;
  /** `rider` or `staff`: whom the rider's pack waits for while it is held in `returnSlot`. */
  held?: HeldPack["waitsFor"];
  /** The swap has ended, but a pack that moves now is still booked to it. */
  watching?: true;
  /** The swap had ended with another outcome, which a pack has since proved wrong. */
  late?: true;
  /** From `swap`: the `requestId` had been used before. */
  repeated?: boolean;
}

/** A swap has ended without giving a pack, and its rider may take their own from `slot`. */
export interface HandBackState {
  requestId: string;
  slot: number;
  /** Epoch ms at which the offer ends. */
  deadline: number;
  /** The pack may be taken now. */
  unlocked: boolean;
  owner?: string;
}

/** A rider's pack that an unfinished swap has left in `slot`. It is not given to others. */
export interface HeldPack {
  requestId: string;
  slot: number;
  rider: string | null;
  /** `rider`: their next swap gives them a pack without a return. `staff`: only a person can settle it. */
  waitsFor: "rider" | "staff";
  /** Epoch ms */
  since: number;
  owner?: string;
}

export interface StationState {
  /** Always `"station"`. */
  type: "station";
  /** The station's id. */
  stationId: string;
  /** When the state was made, in epoch ms. */
  time: number;
  /** Another state follows within this time. */
  validMs: number;
  /** The station is stopped. */
  stopped: boolean;
  /** Why it is stopped, or `null`. */
  stopReason: string | null;
  /** `{ id, text }` of the newest stop that waits for `release`. `stopReason` keeps the first. */
  lastStop: Concern | null;
  /** Some device is simulated. */
  simulated: boolean;
  /** Every device is simulated, so no command can switch anything real. */
  allSimulated: boolean;
  /** The setting of that name. */
  access: Access;
  /** Packs that a swap could be given now. */
  ready: number;
  /** Empty slots that a swap could be given now. */
  free: number;
  /** The station has just started, and `ready` and `free` may still rise as its slots are checked. */
  starting: boolean;
  /** While no pack is ready: about how long until one is. `null` if that cannot be told. */
  nextReadyMinutes: number | null;
  /**
   * `measured`, `allocated`, `budget` and `ceiling` in W. `allocated` counts against `budget`, and `null` is no
   * limit.
   */
  power: { measured: number; allocated: number; budget: number | null; ceiling: number | null };
  /** The active [alarms](reference/alarms.md). */
  alarms: Alarm[];
  /** The running [swaps](reference/swaps.md). */
  swaps: SwapState[];
  /** The riders' packs that are [on offer](reference/swaps.md#the-riders-own-pack). */
  handBacks: HandBackState[];
  /** The riders' packs that are [held](reference/swaps.md#a-held-pack). */
  held: HeldPack[];
  /** Every slot. */
  slots: SlotState[];
}

/** The result of the station's command `settings`. */
export interface StationSetup {
  /** % */
  readySoc: number;
  targetSoc: number;
  swapTimeoutSeconds: number;
  /** `chargerWatts` is `null` for an adjustable charger without a cap. */
  slots: {
    slot: number;
    readySoc: number;
    targetSoc: number;
    chargerWatts: number | null;
    hasLock: boolean;
  }[];
}

/** What `battery-station` sends to devices on its third output. */
export type DeviceCommand =
  | { command: "charge"; device: string; slot?: number; on: false }
  /** `current` (A) goes to adjustable chargers only. A renewal with another value adjusts the charge. */
  | { command: "charge"; device: string; slot?: number; on: true; leaseMs: number; current?: number }
  /** `recover` goes to a charger that reports an error. */
  | { command: "emergency-stop" | "release" | "recover"; device: string; slot?: number }
  /** A node that does not know a broadcast command passes it over quietly. */
  | { command: "emergency-stop" | "release" | "heartbeat"; broadcast: true }
  /** Tests the wire to a device node that the heartbeat does not reach. It has no effect. */
  | { command: "ping"; device: string; slot?: number; broadcast: true }
  /** `lock` goes only to a lock whose reading shows it open. */
  | { command: "unlock" | "lock"; device: string };

export type Report = Reading | StationEvent | StationState;
