import { defineForm } from "../../lib/node-red/editor/form";
import { typed } from "../../lib/node-red/editor/form-state";
import { panelFields } from "./fields";

export default [
  defineForm(panelFields, {
    type: "station-panel",
    manual: "docs/reference/panel.md",
    palette: {
      label: "panel",
      color: "#a9c9f5",
      icon: "desktop",
      input: "shared.commands",
      outputs: ["panel.events", "shared.results"],
    },
    label: (form) => typed(form.node.name) || `${form.text("panel.panel")} ${form.value("path")}`,
    rows: [
      "station",
      "path",
      { heading: "panel.staff" },
      "pin",
      "sessionMinutes",
      { tip: "panel.pinTip" },
      { heading: "panel.riders" },
      "language",
      "helpText",
      "columns",
      "cardOnly",
      "publicStop",
      "remoteRiders",
    ],
  }),
];
