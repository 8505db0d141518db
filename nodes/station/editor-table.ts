// The slot table in the station's form.
import type { Field, Fields } from "../../lib/config/fields";
import { isBlank, isRecord } from "../../lib/config/values";
import { showChoice } from "../../lib/node-red/editor/dialog";
import type { FieldRow } from "../../lib/node-red/editor/form";
import { type FormState, typed } from "../../lib/node-red/editor/form-state";
import { problemWith } from "../../lib/node-red/editor/validate";
import { PARTS, resolveSlotLimits, toSettings } from "./config";
import { partFields, slotLimitFields, slotNumber, stationFields } from "./fields";

type TableForm = FormState<"slots">;
type SavedRow = Record<string, unknown>;

export const columnFields: Fields = {
  slot: { type: slotNumber, required: true, label: "Slot number", help: "The slot that the row is for" },
  ...partFields,
};
const ROW_FIELDS: Fields = { ...columnFields, ...slotLimitFields };
const DEVICE_LIST = "station-device-ids";

export const slotTable: FieldRow<"slots"> = {
  field: "slots",
  html: `<div id="station-table">
  <h4 data-i18n="station.table"></h4>
  <div class="form-tips" data-i18n="station.tableHint"></div>
  <div class="form-row"><ol id="station-rows"></ol></div>
  <datalist id="${DEVICE_LIST}"></datalist>
</div>`,
  check: (form, value) =>
    findRowProblem(form, stationFields.slots.type.read(value) ?? []) ?? findTableProblem(form),
  prepare: showTable,
  save: saveTable,
};

const isBlankRow = (row: SavedRow): boolean => Object.values(row).every(isBlank);

function cellProblem(form: TableForm, name: string, field: Field, value: unknown): string | undefined {
  if (name === "slot" && isBlank(value)) return form.text("station.needsSlot");
  return problemWith(form, name, field, value);
}

function findRowProblem(form: TableForm, rows: SavedRow[]): string | undefined {
  const numbers = new Set<unknown>();
  for (const [index, row] of rows.entries()) {
    if (isBlankRow(row)) continue;
    const where = `${form.text("station.row")} ${index + 1}`;
    for (const [name, field] of Object.entries(ROW_FIELDS)) {
      const problem = cellProblem(form, name, field, row[name]);
      if (problem) return `${where}, ${form.fieldText(name, "label")}: ${problem}`;
    }
    const slot = slotNumber.read(row.slot) ?? row.slot;
    if (numbers.has(slot)) return `${where}: ${form.text("station.twice")}`;
    numbers.add(slot);
  }
  return undefined;
}

/** What else the runtime would refuse, such as one device in two rows. The station's limits report themselves. */
function findTableProblem(form: TableForm): string | undefined {
  if (form.refusal(slotLimitFields, (limits) => resolveSlotLimits(limits))) return undefined;
  return form.refusal(stationFields, toSettings);
}

function showTable(form: TableForm): void {
  const { slots } = form.node;
  offerDevices(form);
  // A table that is text, as from an environment variable, cannot be edited here.
  $("#station-table").toggle(typeof slots !== "string" || isBlank(slots));
  $("#station-rows")
    .editableList({
      addItem: (container: JQuery, _index: number, row: SavedRow) => addRow(form, container, row),
      addButton: form.text("station.addRow"),
      removable: true,
      sortable: true,
      height: "auto",
    })
    .editableList("addItems", Array.isArray(slots) ? slots.filter(isRecord).map((row) => ({ ...row })) : []);
}

/** Offers the ids of this package's device nodes as the user types. */
function offerDevices(form: TableForm): void {
  const packageOf = (type: string): string | undefined => RED.nodes.getType(type)?.set.module;
  for (const node of RED.nodes.filterNodes({})) {
    if (packageOf(node.type) === packageOf(form.node.type) && RED.nodes.getType(node.type)?.defaults?.device)
      $(`#${DEVICE_LIST}`).append($("<option>", { value: typed(node.device) || node.type }));
  }
}

function addRow(form: TableForm, container: JQuery, row: SavedRow): void {
  const grid = (fields: Fields): JQuery =>
    $("<div>", { class: "station-grid" }).append(
      Object.entries(fields).map(([name, field]) => cell(form, name, field, row[name])),
    );
  const hasOwnLimits = Object.keys(slotLimitFields).some((name) => !isBlank(row[name]));
  const summary = $("<summary>", { text: form.text("station.ownLimits") });
  container.append(
    grid(columnFields),
    $("<details>").prop("open", hasOwnLimits).append(summary, grid(slotLimitFields)),
  );
}

/** A saved value as its input shows it. */
const shown = (value: unknown): string => (typeof value === "string" ? value : typed(value));

function cell(form: TableForm, name: string, field: Field, saved: unknown): JQuery {
  const input = field.options
    ? choiceInput(form, Object.keys(field.options), saved)
    : $("<input>", { type: "text" }).val(shown(saved));
  if (PARTS.some((part) => part === name)) input.attr("list", DEVICE_LIST);
  input.attr("data-field", name).on("input change", () => {
    const problem = cellProblem(form, name, field, input.val());
    input.toggleClass("input-error", problem !== undefined).attr("title", problem ?? null);
  });
  if (!isBlank(saved)) input.trigger("input");
  return $("<label>").append($("<span>", { text: form.fieldText(name, "label") }), input);
}

function choiceInput(form: TableForm, options: string[], saved: unknown): JQuery {
  const select = $("<select>").append(new Option(form.text("station.asStation"), ""));
  for (const value of options) select.append(new Option(value.toUpperCase(), value));
  showChoice(select, options, shown(saved));
  return select;
}

function saveTable({ node }: TableForm): void {
  const items = $("#station-rows").editableList("items").toArray();
  const rows = items.map((item) => readRow($(item))).filter((row) => !isBlankRow(row));
  if (rows.length > 0 || Array.isArray(node.slots)) node.slots = rows;
}

/** A cell that was not edited keeps the value it was saved with, so that opening the form changes nothing. */
function readRow(container: JQuery): SavedRow {
  const row = { ...(container.data("data") as SavedRow) };
  for (const { value, dataset } of container.find<HTMLInputElement>("[data-field]")) {
    const name = dataset.field ?? "";
    if (value === shown(row[name])) continue;
    if (isBlank(value)) delete row[name];
    else row[name] = value;
  }
  return row;
}
