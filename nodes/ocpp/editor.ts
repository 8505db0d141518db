import { defineForm } from "../../lib/node-red/editor/form";
import { typed } from "../../lib/node-red/editor/form-state";
import { ocppFields } from "./fields";

export default [
  defineForm(ocppFields, {
    type: "station-ocpp",
    manual: "docs/reference/ocpp.md",
    palette: {
      label: "OCPP",
      color: "#d8bfd8",
      icon: "exchange",
      input: "shared.commands",
      outputs: ["ocpp.events", "shared.results"],
    },
    label: (form) => typed(form.node.name) || `OCPP ${form.value("identity")}`.trim(),
    rows: [
      "station",
      "url",
      "identity",
      "password",
      "tls",
      { tip: "ocpp.accessTip" },
      { heading: "ocpp.messages" },
      "vendor",
      "model",
      "tokenType",
      "statusMessages",
      "outboxLimit",
      { heading: "ocpp.power" },
      "ownWatts",
      "chargerLossPercent",
      "allowRemoteStop",
    ],
  }),
];
