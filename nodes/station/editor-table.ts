// The slot table in the station's form.
import type { Fields } from "../../lib/config/fields";
import { isBlankRow, type SavedRow } from "../../lib/config/rows";
import { isBlank, isRecord } from "../../lib/config/values";
import { type FormState, typed } from "../../lib/node-red/editor/form-state";
import { tableRow } from "../../lib/node-red/editor/table";
import { PARTS, resolveSlotLimits, toSettings } from "./config";
import { partFields, slotLimitFields, slotNumber, stationFields } from "./fields";

type TableForm = FormState<"slots">;

export const columnFields: Fields = {
  slot: { type: slotNumber, required: true, label: "Slot number", help: "The slot that the row is for" },
  ...partFields,
};

export const slotTable = tableRow({
  field: "slots",
  name: "station",
  columns: columnFields,
  moreFields: slotLimitFields,
  optionText: (form, _name, value) => (value === "" ? form.text("station.asStation") : value.toUpperCase()),
  checkCell: (form, name, value) =>
    name === "slot" && isBlank(value) ? form.text("station.needsSlot") : undefined,
  check: (form, rows) => findRepeatedSlot(form, rows) ?? findTableProblem(form),
  suggestions: { columns: PARTS, values: deviceIds },
});

function findRepeatedSlot(form: TableForm, rows: SavedRow[]): string | undefined {
  const numbers = rows.map((row) => (isBlankRow(row) ? undefined : (slotNumber.read(row.slot) ?? row.slot)));
  const index = numbers.findIndex((slot, at) => slot !== undefined && numbers.indexOf(slot) < at);
  return index < 0 ? undefined : `${form.text("shared.row")} ${index + 1}: ${form.text("station.twice")}`;
}

/** Other errors that the runtime would report, such as one device in two rows. Limit errors show in their own fields. */
function findTableProblem(form: TableForm): string | undefined {
  if (form.refusal(slotLimitFields, (limits) => resolveSlotLimits(limits))) return undefined;
  return form.refusal(stationFields, toSettings);
}

/** The ids of this package's device nodes. A node with channels gives the ids of its channels. */
function deviceIds(form: TableForm): string[] {
  const packageOf = (type: string): string | undefined => RED.nodes.getType(type)?.set.module;
  const isDevice = ({ type }: EditorNode): boolean =>
    packageOf(type) === packageOf(form.node.type) && !!RED.nodes.getType(type)?.defaults?.device;
  return RED.nodes
    .filterNodes({})
    .filter(isDevice)
    .flatMap(({ channels, device, type }) =>
      Array.isArray(channels)
        ? channels.filter(isRecord).map((row) => typed(row.device))
        : typed(device) || type,
    );
}
