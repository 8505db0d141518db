import { canPortField, deviceField } from "../../lib/config/common-fields";
import { type Fields, oneOf } from "../../lib/config/fields";
import { isRecord, text, valueType } from "../../lib/config/values";
import { simulationFields } from "../../lib/simulation/fields";

export const dbcPackFields = {
  device: deviceField("dbc-pack"),
  port: canPortField(", and the mapping's `send` sends nothing"),
  preset: {
    ...oneOf({ pylontech: "Pylontech, Victron and SMA frames" }),
    ifBlank: "a DBC file",
    placeholder: "None: use a DBC file",
    label: "Preset",
    icon: "cube",
    help: "[A preset](#the-preset-pylontech) needs no file and no mapping",
  },
  file: {
    type: text(4096),
    mayBeUnused: true,
    label: "DBC file",
    icon: "file-text-o",
    help: "Its path on the Pi: absolute, or from Node-RED's user directory. It is read at each deploy",
  },
  mapping: {
    // The node reads it, and says exactly what is wrong with it.
    type: valueType("a JSON object", (value) =>
      typeof value === "string" || isRecord(value) ? value : undefined,
    ),
    label: "Mapping",
    help: "[Which signal is which value](#the-mapping). Without one, every signal goes to `details`",
  },
  ...simulationFields,
} satisfies Fields;
