import { BAUD_RATES, DEFAULT_BAUD_RATE, MAX_ADDRESS } from "../../lib/bss/registers";
import {
  canPortField,
  deviceField,
  type NumberField,
  serialPortField,
  timeoutField,
} from "../../lib/config/common-fields";
import type { Fields } from "../../lib/config/fields";
import { flag, integer, valueType, type ValueType } from "../../lib/config/values";
import { debounceField } from "../../lib/device/role-fields";
import { limitFields } from "../../lib/safety/limit-fields";
import { simulationFields } from "../../lib/simulation/fields";
import { gpioFields, pinNumber } from "../../lib/transport/gpio/fields";

const DIP_SWITCHES = 5;

/** In the order given, which `numberList` would not keep. */
const dipPins: ValueType<number[]> = valueType(
  "five BCM numbers, SW1 first, such as 5, 6, 13, 19, 26",
  (value) => {
    const typed = typeof value === "string" ? value.replace(/(gpio|bcm)\s+/gi, "").match(/[^\s,;]+/g) : value;
    if (!Array.isArray(typed) || typed.length !== DIP_SWITCHES) return undefined;
    const pins = typed.flatMap((pin) => pinNumber.read(pin) ?? []);
    return pins.length === DIP_SWITCHES ? pins : undefined;
  },
);

function pin(label: string, icon: string, help: string): Omit<NumberField, "default"> {
  return { type: pinNumber, label, icon, help };
}

export const pinFields = {
  switchPin: pin("Switch 0", "sign-in", "The board's LIMIT_SWITCH0. Low means a pack"),
  secondSwitchPin: pin("Switch 1", "sign-in", "LIMIT_SWITCH1. Low on either switch means a pack"),
  debounceMs: { ...debounceField, help: "How long a limit switch must rest before it counts" },
  chargePin: pin("Charge", "bolt", "CHARGE_CTRL. High while charging"),
  emergencyPin: pin(
    "Emergency",
    "hand-paper-o",
    "EMERGENCY. High while stopped, also after the node has closed",
  ),
  runLedPin: pin("Run LED", "lightbulb-o", "LED_RUN. High is lit"),
  faultLedPin: pin("Fault LED", "lightbulb-o", "LED_FAULT. High is lit"),
  statusLedPin: pin("Status LED", "lightbulb-o", "LED_STT. High is lit"),
  dipPins: {
    type: dipPins,
    placeholder: "SW1 to SW5, such as 5, 6, 13, 19, 26",
    advice: "Give five BCM numbers, SW1 first",
    label: "DIP switch",
    icon: "sliders",
    help: "SW1 to SW5. Low is 1, and SW1 is the lowest bit",
  },
} satisfies Fields;

export const bssBoardFields = {
  device: deviceField("bss-board"),
  port: {
    ...serialPortField(`, 8N1, at one of ${BAUD_RATES.join(", ")} baud. The default is ${DEFAULT_BAUD_RATE}`),
    label: "RS485 port",
  },
  address: {
    type: integer(1, MAX_ADDRESS),
    default: 1,
    prefilled: true,
    label: "Address",
    icon: "hashtag",
    help: "The Modbus address. Nodes with different addresses can share a port",
  },
  canPort: { ...canPortField(". Only pack 1 (0x300 to 0x32F) is heard"), label: "CAN port" },
  masterTimeoutMs: {
    ...timeoutField(
      integer(0, 3_600_000),
      0,
      "Ends a charge that the master asked for once no request has come for this long; 0 never does. Checked every 250 ms",
    ),
    placeholder: "none; a silent master ends charging",
  },
  ...pinFields,
  chip: gpioFields.chip,
  simulated: { ...gpioFields.simulated, label: "Simulate the pins" },
  ...limitFields,
  simCharge: {
    type: flag,
    default: false,
    label: "The simulated master charges each pack",
    help: "A simulated master asks once for each pack to be charged",
  },
  ...simulationFields,
} satisfies Fields;
