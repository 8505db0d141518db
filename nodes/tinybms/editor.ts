import { deviceForm, shownIf, simulationRows } from "../../lib/node-red/editor/form";
import { tinyBmsFields } from "./fields";

const BOUNDS = [
  "maxCellVoltage",
  "minCellVoltage",
  "maxChargeCurrent",
  "maxDischargeCurrent",
  "maxTemperature",
  "minTemperature",
] as const;

export default [
  deviceForm(tinyBmsFields, {
    type: "tinybms",
    manual: "docs/devices/tinybms.md",
    icon: "heartbeat",
    rows: [
      "port",
      "intervalMs",
      "timeoutMs",
      "useInternalSensor",
      { heading: "tinybms.changes" },
      "allowRestart",
      "allowClear",
      "allowWrite",
      shownIf((form) => form.mayBeOn("allowWrite"), { tip: "tinybms.limits" }, ...BOUNDS),
      simulationRows(),
    ],
  }),
];
