import { defineForm } from "../../lib/node-red/editor/form";

export default [
  defineForm(
    {},
    {
      type: "station-simulator",
      manual: "docs/reference/simulation.md",
      palette: {
        label: "simulator",
        color: "#e6d9a8",
        icon: "flask",
        input: "shared.commands",
        outputs: ["simulator.unused", "shared.results"],
      },
      rows: [{ tip: "simulator.tip" }],
    },
  ),
];
