import { deviceField, timeoutField } from "../../lib/config/common-fields";
import { type Fields, oneOf } from "../../lib/config/fields";
import { flag, integer, text, valueType } from "../../lib/config/values";
import { simulationFields } from "../../lib/simulation/fields";
import { MAX_PREFIX } from "./protocol";

export const PLACEHOLDER = /\{(device|slot)\}/gi;

export const encoderPrefix = valueType(
  "a topic without + or #, in which only {device} and {slot} have braces",
  (value) =>
    typeof value === "string" &&
    value.length <= MAX_PREFIX &&
    !/[+#{}\p{Cc}]/u.test(value.replace(PLACEHOLDER, ""))
      ? value.replace(/\/+$/, "")
      : undefined,
);

export const mqttFormatFields = {
  device: deviceField("mqtt-format"),
  direction: {
    ...oneOf({ decode: "Decode: topics to readings", encode: "Encode: readings to topics" }),
    default: "decode",
    label: "Direction",
    icon: "exchange",
    help: "From topics to readings, or back",
  },
  cellUnit: {
    ...oneOf({ mV: "Millivolts", "10mV": "Hundredths of a volt", "100mV": "Tenths of a volt", V: "Volts" }),
    default: "mV",
    label: "Cell voltages",
    icon: "bars",
    help: "The unit in the cell topics",
  },
  invertCurrent: {
    type: flag,
    default: false,
    label: "Charging current is negative",
    help: "The topics count charging as negative",
  },
  transport: {
    ...oneOf({ messages: "Messages from an mqtt in node", simulated: "Simulated publisher" }),
    default: "messages",
    label: "Transport",
    icon: "plug",
    help: "Decoding: `simulated` makes its own telemetry, and refuses any other",
  },
  timeoutMs: timeoutField(
    integer(1000, 3_600_000),
    15_000,
    "Decoding: how long a topic's values are trusted. Allow three of the publisher's periods",
  ),
  acceptRetained: {
    type: flag,
    default: false,
    label: "Take retained messages as live",
    help: "For decoding",
  },
  prefix: {
    type: encoderPrefix,
    placeholder: "none, or packs/{device}/{slot}",
    advice: "Give a topic without + or #. Only {device} and {slot} may have braces",
    label: "Topic prefix",
    icon: "sitemap",
    help: "Encoding: goes before the id. `{device}` and `{slot}` are filled in",
  },
  source: {
    type: text(400),
    ifBlank: "all",
    placeholder: "all, or one device or device/slot",
    label: "Only from",
    icon: "filter",
    help: "Encoding: only this `device` or `device/slot`",
  },
  ...simulationFields,
} satisfies Fields;
