import { defineForm, type FieldRow, shownIf } from "../../lib/node-red/editor/form";
import { type FormState, typed } from "../../lib/node-red/editor/form-state";
import { limitRow } from "../../lib/node-red/editor/limit-rows";
import { resolveSlotLimits } from "./config";
import { columnFields, slotTable } from "./editor-table";
import { slotLimitFields, stationFields } from "./fields";

type Limit = keyof typeof slotLimitFields;

/** The row of a limit that must not exceed another limit. It shows the runtime's error that starts with its name. */
function orderedRow(field: Limit): FieldRow<Limit> {
  function check(form: FormState<Limit>): string | undefined {
    const refusal = form.refusal(slotLimitFields, (limits) => resolveSlotLimits(limits));
    return refusal?.startsWith(field) ? refusal : undefined;
  }
  return { field, check };
}

export default [
  defineForm(stationFields, {
    type: "battery-station",
    manual: "docs/reference/station.md",
    extraFields: columnFields,
    palette: {
      label: "station",
      color: "#f3c969",
      icon: "th",
      input: "station.input",
      outputs: ["station.states", "station.results", "station.orders"],
    },
    label: ({ node }) => typed(node.name) || typed(node.stationId) || node.type,
    rows: [
      "stationId",
      "emergencyInputs",
      { heading: "shared.limits" },
      {
        isGrid: true,
        rows: [
          "preset",
          ...(
            ["maxCellVoltage", "minCellVoltage", "maxCellSpread", "minTemperature", "maxTemperature"] as const
          ).map(limitRow),
          "maxTemperatureRise",
          "targetSoc",
          orderedRow("readySoc"),
          "maxChargeMinutes",
          "weldCurrent",
          orderedRow("minRideTemperature"),
          "maxRideTemperature",
          "wakeSeconds",
          "cellCount",
        ],
      },
      { heading: "station.power" },
      {
        isGrid: true,
        rows: [
          "budgetWatts",
          "chargerWatts",
          "staggerMs",
          "maxWaitMinutes",
          "swapTimeoutSeconds",
          "historyLimit",
        ],
      },
      { heading: "station.riders" },
      "access",
      shownIf((form) => form.mayBe("access", "external"), "approvalTimeoutSeconds"),
      "packPatterns",
      "onlyListedPacks",
      "handBackRejected",
      slotTable,
    ],
  }),
];
