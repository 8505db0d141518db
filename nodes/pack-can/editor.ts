import { deviceForm, shownIf, simulationRows } from "../../lib/node-red/editor/form";
import { packCanFields } from "./fields";

export default [
  deviceForm(packCanFields, {
    type: "pack-can",
    manual: "docs/devices/pack-can.md",
    label: "pack can",
    icon: "battery-three-quarters",
    input: "shared.framesAndCommands",
    rows: [
      "port",
      shownIf((form) => !form.configNode("port"), { tip: "pack-can.noPort" }),
      simulationRows("simPacks"),
    ],
  }),
];
