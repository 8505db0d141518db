import { deviceField, type NumberField, serialPortField } from "../../lib/config/common-fields";
import { type Config, type Fields, oneOf } from "../../lib/config/fields";
import { flag, integer, number } from "../../lib/config/values";
import { limitFields } from "../../lib/safety/limit-fields";
import { simulationFields } from "../../lib/simulation/fields";

/** mA. The board keeps a current limit in 16 bits. */
const MAX_LIMIT = 0xffff;

export const currentLimit = number(0.001, MAX_LIMIT / 1000);

function maxCurrent(label: string): Omit<NumberField, "default"> {
  return {
    type: currentLimit,
    ifBlank: "no ceiling, and 1 A",
    placeholder: "default and ceiling; blank: 1 A, no limit",
    label,
    unit: "A",
    icon: "bolt",
    help: "The ceiling, and the limit of a command that names none",
  };
}

const voltageUnits = oneOf({ mV: "Millivolts, as documented", V: "Volts" });

export const stm32Fields = {
  device: deviceField("stm32-json"),
  port: serialPortField(),
  maxChargeCurrent: maxCurrent("Charge"),
  switchDischarge: {
    type: flag,
    default: true,
    label: "Switch discharge off at start and stop",
    help: "`false` leaves the discharge output alone. **Set it to `false` if that output powers the Pi**",
  },
  maxDischargeCurrent: maxCurrent("Discharge"),
  stateIntervalMs: {
    type: integer(500, 60_000),
    default: 7000,
    label: "Cycle",
    unit: "ms",
    icon: "clock-o",
    help: "How often each state recurs. Data is trusted for three times this",
  },
  voltageUnit: {
    ...voltageUnits,
    default: "mV",
    label: "Pack voltage",
    icon: "battery-full",
    help: "The unit that the board sends it in",
  },
  cellUnit: {
    ...voltageUnits,
    default: "mV",
    label: "Cell voltages",
    icon: "bars",
    help: "The unit that the board sends them in",
  },
  currentUnit: {
    ...oneOf({ mA: "Milliamperes, as documented", A: "Amperes" }),
    default: "mA",
    label: "Current",
    icon: "bolt",
    help: "The unit that the board sends it in. Limits are always sent in mA",
  },
  invertCurrent: {
    type: flag,
    default: false,
    label: "Charging current is negative",
    help: "For a board that counts charging as negative",
  },
  cellCount: {
    type: integer(1, 64),
    ifBlank: "all that are listed",
    label: "Real cells",
    icon: "hashtag",
    help: "How many of the listed cells are real",
  },
  faultFormat: {
    ...oneOf({
      code: "A code: anything but 0 is a fault",
      daly: "The voltage alarm bits of a Daly BMS",
      counter: "A count of BMS communication errors",
    }),
    default: "code",
    label: "Fault value",
    icon: "exclamation-triangle",
    help: "`code`: any value but 0 is the fault `FAULT_<value>`. `daly`: alarm bits for cell and pack voltage. `counter`: `BMS_ERRORS`, a fault while the count moves and a warning otherwise",
  },
  ...limitFields,
  simFlavour: {
    ...oneOf({
      document: "As documented",
      firmware: "PIC firmware: volts, amperes, 3 cells",
      "firmware-b": "Later PIC firmware: amperes, 4 cells",
    }),
    default: "document",
    label: "Board",
    icon: "code-fork",
    help: "The board on a simulated port",
  },
  ...simulationFields,
} satisfies Fields;

export type Flavour = Config<typeof stm32Fields>["simFlavour"];
