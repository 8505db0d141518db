// A config field that is a table, as a list of rows with a grid of inputs in each.
import type { Field, Fields } from "../../config/fields";
import { isBlankRow, type SavedRow } from "../../config/rows";
import { isBlank, isRecord } from "../../config/values";
import { showChoice } from "./dialog";
import type { FieldRow } from "./form";
import { type FormState, typed } from "./form-state";
import { problemWith } from "./validate";

export interface Table<Name extends string> {
  field: Name;
  /** Starts the ids of its elements, and the keys of its texts: `table`, `tableHint`, `addRow` and `moreFields`. */
  name: string;
  columns: Fields;
  /** Folded away, unless the row sets one of them. */
  moreFields: Fields;
  /** The text of a choice in a list. The value is blank for the first. */
  optionText(form: FormState<Name>, name: string, value: string): string;
  /** A check of one cell that comes before its field's own. */
  checkCell?(form: FormState<Name>, name: string, value: unknown): string | undefined;
  /** A check across rows, once each cell is sound. */
  check(form: FormState<Name>, rows: SavedRow[]): string | undefined;
  /** What the inputs of these columns offer as the user types. */
  suggestions?: { columns: string[]; values(form: FormState<Name>): string[] };
}

export function tableRow<Name extends string>(table: Table<Name>): FieldRow<Name> {
  const { field, name } = table;
  return {
    field,
    html: `<div id="${name}-table">
  <h4 data-i18n="${name}.table"></h4>
  <div class="form-tips" data-i18n="${name}.tableHint"></div>
  <div class="form-row"><ol id="${name}-rows"></ol></div>
  <datalist id="${name}-suggestions"></datalist>
</div>`,
    check(form, value) {
      const rows = (form.field(field)?.type.read(value) ?? []) as SavedRow[];
      return findCellProblem(table, form, rows) ?? table.check(form, rows);
    },
    prepare: (form) => show(table, form),
    save: (form) => save(table, form),
  };
}

function cellProblem<Name extends string>(
  table: Table<Name>,
  form: FormState<Name>,
  [name, field]: [string, Field],
  value: unknown,
): string | undefined {
  return table.checkCell?.(form, name, value) ?? problemWith(form, name, field, value);
}

function findCellProblem<Name extends string>(
  table: Table<Name>,
  form: FormState<Name>,
  rows: SavedRow[],
): string | undefined {
  for (const [index, row] of rows.entries()) {
    if (isBlankRow(row)) continue;
    for (const entry of Object.entries({ ...table.columns, ...table.moreFields })) {
      const problem = cellProblem(table, form, entry, row[entry[0]]);
      if (problem)
        return `${form.text("shared.row")} ${index + 1}, ${form.fieldText(entry[0], "label")}: ${problem}`;
    }
  }
  return undefined;
}

function show<Name extends string>(table: Table<Name>, form: FormState<Name>): void {
  const { name, suggestions } = table;
  const saved = form.node[table.field];
  $(`#${name}-suggestions`).append(suggestions?.values(form).map((value) => $("<option>", { value })) ?? []);
  // A table that is text, as from an environment variable, cannot be edited here.
  $(`#${name}-table`).toggle(typeof saved !== "string" || isBlank(saved));
  $(`#${name}-rows`)
    .editableList({
      addItem: (container: JQuery, _index: number, row: SavedRow) => addRow(table, form, container, row),
      addButton: form.text(`${name}.addRow`),
      removable: true,
      sortable: true,
      height: "auto",
    })
    .editableList("addItems", Array.isArray(saved) ? saved.filter(isRecord).map((row) => ({ ...row })) : []);
}

function addRow<Name extends string>(
  table: Table<Name>,
  form: FormState<Name>,
  container: JQuery,
  row: SavedRow,
): void {
  const grid = (fields: Fields): JQuery =>
    $("<div>", { class: "station-grid" }).append(
      Object.entries(fields).map((entry) => cell(table, form, entry, row[entry[0]])),
    );
  const hasMore = Object.keys(table.moreFields).some((name) => !isBlank(row[name]));
  const summary = $("<summary>", { text: form.text(`${table.name}.moreFields`) });
  container.append(
    grid(table.columns),
    $("<details>").prop("open", hasMore).append(summary, grid(table.moreFields)),
  );
}

/** A saved value as its input shows it. */
const shown = (value: unknown): string => (typeof value === "string" ? value : typed(value));

function cell<Name extends string>(
  table: Table<Name>,
  form: FormState<Name>,
  entry: [string, Field],
  saved: unknown,
): JQuery {
  const [name, { options }] = entry;
  const input = options ? $("<select>") : $("<input>", { type: "text" }).val(shown(saved));
  if (options) {
    for (const value of ["", ...Object.keys(options)])
      input.append(new Option(table.optionText(form, name, value), value));
    showChoice(input, Object.keys(options), shown(saved));
  }
  if (table.suggestions?.columns.includes(name)) input.attr("list", `${table.name}-suggestions`);
  input.attr("data-field", name).on("input change", () => {
    const problem = cellProblem(table, form, entry, input.val());
    input.toggleClass("input-error", problem !== undefined).attr("title", problem ?? null);
  });
  if (!isBlank(saved)) input.trigger("input");
  return $("<label>").append($("<span>", { text: form.fieldText(name, "label") }), input);
}

function save<Name extends string>({ name, field }: Table<Name>, { node }: FormState<Name>): void {
  const items = $(`#${name}-rows`).editableList("items").toArray();
  const rows = items.map((item) => readRow($(item))).filter((row) => !isBlankRow(row));
  if (rows.length > 0 || Array.isArray(node[field])) Object.assign(node, { [field]: rows });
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
