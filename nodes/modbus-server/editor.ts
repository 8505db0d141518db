import { defineForm } from "../../lib/node-red/editor/form";
import { typed } from "../../lib/node-red/editor/form-state";
import { modbusFields } from "./fields";

export default [
  defineForm(modbusFields, {
    type: "station-modbus",
    manual: "docs/reference/modbus.md",
    palette: {
      label: "Modbus server",
      color: "#d8bfd8",
      icon: "industry",
      input: "shared.commands",
      outputs: ["modbus.events", "shared.results"],
    },
    label: (form) => typed(form.node.name) || `Modbus TCP :${form.value("tcpPort")}`,
    rows: ["station", "host", "tcpPort", "allowWrites", { tip: "modbus.loginTip" }],
  }),
];
