import { type Fields, oneOf } from "../../lib/config/fields";
import { rowList } from "../../lib/config/rows";
import { flag, integer, number, text } from "../../lib/config/values";
import { type Access, MAX_SLOT_NUMBER, MAX_WATTS } from "../../lib/core/messages";
import { limitFields } from "../../lib/safety/limit-fields";
import { address, addressList } from "./devices/address";
import { patternList } from "./ids";

export const MAX_SLOTS = 1000;
/** A 13S charger of 10 A gives 546 W. */
export const DEFAULT_WATTS = 600;
export const DEFAULT_READY_SOC = 90;

export const slotNumber = integer(1, MAX_SLOT_NUMBER);

/** The devices that a row of the slot table can name. */
export const partFields = {
  battery: {
    type: address,
    label: "Battery data",
    ifBlank: "The row adds to the board of its number",
    help: "The pack's data",
  },
  presence: {
    type: address,
    label: "Presence",
    ifBlank: "The battery's device, if it senses that; otherwise a pack is there while its BMS answers",
    help: "Whether a pack is there",
  },
  switch: {
    type: address,
    label: "Charge switch",
    ifBlank: "The battery's device, if it switches",
    help: "Charging on and off",
  },
  charger: {
    type: address,
    label: "Adjustable charger",
    ifBlank: "The charger is fixed",
    help: "An adjustable charger. With both a switch and a charger, both are switched",
  },
  lock: {
    type: address,
    label: "Lock",
    ifBlank: "The slot is open, and removing its pack is no alarm",
    help: "A lock, opened with `unlock`",
  },
} satisfies Fields;

/** The station's limits, each of which a row of the slot table can override. */
export const slotLimitFields = {
  ...limitFields,
  preset: {
    ...limitFields.preset,
    options: { ...limitFields.preset.options, nmc: "NMC (4.2 V)" },
    help: "Gives blank cell and temperature limits their values. In a row it replaces the station's cell and temperature limits",
  },
  maxCellSpread: { ...limitFields.maxCellSpread, label: "Cell spread" },
  weldCurrent: {
    ...limitFields.weldCurrent,
    help: "From this current into a pack that is switched off, its relay counts as welded",
  },
  maxTemperatureRise: {
    type: number(4, 100),
    default: 10,
    label: "Fastest rise",
    unit: "°C/min",
    help: "A faster climb is a fault",
  },
  targetSoc: {
    type: number(10, 100),
    default: 100,
    label: "Charge to",
    unit: "%",
    help: "Charging ends here",
  },
  readySoc: {
    type: number(1, 100),
    ifBlank: `${DEFAULT_READY_SOC}, or the target if lower`,
    placeholder: String(DEFAULT_READY_SOC),
    label: "Ready from",
    unit: "%",
    help: "A pack is given out from here",
  },
  maxChargeMinutes: {
    type: number(1, 10_080),
    default: 600,
    label: "Longest charge",
    unit: "min",
    help: "A pack that is not full after so much charging is a fault",
  },
  wakeSeconds: {
    type: integer(0, 30),
    default: 0,
    hint: "0 is off",
    label: "Wake-up charge",
    unit: "s",
    help: "A silent pack gets [one charge of this length](reference/safety.md#the-wake-up-charge), without data. 0 is off",
  },
  minRideTemperature: {
    type: number(-40, 30),
    default: -10,
    label: "Coldest to ride",
    unit: "°C",
    help: "A colder pack is not given out",
  },
  maxRideTemperature: {
    type: number(10, 60),
    default: 50,
    label: "Hottest to ride",
    unit: "°C",
    help: "A hotter pack is not given out",
  },
  chargerWatts: {
    type: number(1, 100_000),
    ifBlank: String(DEFAULT_WATTS),
    label: "Charger",
    unit: "W",
    help: "What a slot's charger can deliver. For an adjustable charger it is a cap, and the default is its profile",
  },
} satisfies Fields;

export const stationFields = {
  stationId: {
    type: text(),
    default: "station",
    label: "Station id",
    icon: "id-badge",
    help: "In every state and event, and in `msg.topic`",
  },
  emergencyInputs: {
    type: addressList,
    placeholder: "inputs that must report: button, door",
    label: "Emergency",
    icon: "hand-paper-o",
    help: "The emergency inputs that must report",
  },
  slots: { type: rowList(MAX_SLOTS), default: [], label: "Slot table", help: "See [Slots](#slots)" },
  ...slotLimitFields,
  budgetWatts: {
    type: number(0, MAX_WATTS),
    ifBlank: "no limit",
    label: "Budget",
    unit: "W",
    help: "The power budget, and the ceiling of `set-budget`",
  },
  staggerMs: {
    type: integer(0, 600_000),
    default: 1000,
    label: "Between starts",
    unit: "ms",
    help: "The least time between two starts, in steps of 500 ms",
  },
  maxWaitMinutes: {
    type: number(1, 10_080),
    default: 240,
    label: "Overdue after",
    unit: "min",
    help: "A pack that has waited so long goes first",
  },
  swapTimeoutSeconds: {
    type: number(1, 3600),
    default: 120,
    label: "Swap step",
    unit: "s",
    help: "The time for each step of a swap",
  },
  handBackRejected: {
    type: flag,
    default: false,
    label: "Hand a refused pack back, unless it is a danger",
    help: "A rejected pack is [offered back](reference/swaps.md#the-riders-own-pack)",
  },
  access: {
    ...oneOf<Access>({
      open: "Anybody",
      list: "Riders on the station's list",
      external: "Whom a flow or a server approves",
    }),
    default: "open",
    label: "Who may swap",
    icon: "users",
    help: "See [who may swap](reference/riders.md#who-may-swap)",
  },
  approvalTimeoutSeconds: {
    type: number(1, 3600),
    default: 30,
    label: "Answer",
    unit: "s",
    icon: "hourglass-half",
    help: "The wait for `approve` or `deny`. It is never longer than a swap's step",
  },
  packPatterns: {
    type: patternList,
    placeholder: "any pack, or such as 23105-*, TB????",
    label: "Our packs",
    icon: "barcode",
    help: "Only [packs whose id fits](reference/riders.md#which-packs-are-ours), and listed packs, are accepted",
  },
  onlyListedPacks: {
    type: flag,
    default: false,
    label: "Refuse packs that are neither listed nor fit a pattern",
    help: "Only listed packs are accepted, and those that fit `packPatterns`",
  },
  historyLimit: {
    type: integer(100, 200_000),
    default: 20_000,
    label: "History",
    unit: "entries",
    help: "The most entries that are kept",
  },
} satisfies Fields;
