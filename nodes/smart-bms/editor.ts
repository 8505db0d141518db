import { deviceForm, shownIf, simulationRows } from "../../lib/node-red/editor/form";
import { addressFields, checkAddress, smartBmsFields } from "./fields";

export default [
  deviceForm(smartBmsFields, {
    type: "smart-bms",
    manual: "docs/devices/smart-bms.md",
    label: "smart bms",
    icon: "battery-half",
    rows: [
      "port",
      "protocol",
      shownIf((form) => form.mayBe("protocol", "auto", "daly", "daly-modbus", "jk-modbus"), {
        field: "address",
        check: (form) => form.refusal(addressFields, checkAddress),
      }),
      shownIf((form) => form.mayBe("protocol", "auto", "jk", "jk-modbus"), { tip: "smart-bms.jkTip" }),
      "intervalMs",
      "timeoutMs",
      "invertCurrent",
      simulationRows("simEmpty"),
    ],
  }),
];
