// A config field that is a table, as a list of rows with a grid of inputs in each.
import type { Field, Fields } from "../../config/fields";
import { isBlankRow, type SavedRow } from "../../config/rows";
import type { RowSettings } from "../../config/settings";
import { isBlank, isRecord } from "../../config/values";
import { showChoice } from "./dialog";
import type { FieldRow } from "./form";
import { type FormState, typed } from "./form-state";
import { boxOf, showMark } from "./marks";
import { tableProblems } from "./validate";

interface Table<Name extends string> {
  field: Name;
  /** Starts the ids of its elements, and the keys of its texts: `table`, `tableHint`, `addRow` and `moreFields`. */
  name: string;
  columns: Fields;
  /** Folded away, unless the row sets one of them or one is wrong. */
  moreFields: Fields;
  /** The text of a choice in a list. The value is blank for the first. */
  optionText(form: FormState<Name>, name: string, value: string): string;
  /** Is called when the dialog opens. Its result says what looks wrong with a cell that the runtime would take. */
  doubts?(form: FormState<Name>): (row: RowSettings, name: string) => string | undefined;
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
    prepare: (form) => show(table, form),
    save: (form) => save(table, form),
  };
}

function show<Name extends string>(table: Table<Name>, form: FormState<Name>): void {
  const { name, suggestions } = table;
  const saved = form.node[table.field];
  const list = $(`#${name}-rows`);
  const changed = (): void => void list.trigger("change");
  $(`#${name}-suggestions`).append(suggestions?.values(form).map((value) => $("<option>", { value })) ?? []);
  // A table that is text, as from an environment variable, cannot be edited here.
  $(`#${name}-table`).toggle(typeof saved !== "string" || isBlank(saved));
  list
    .editableList({
      addItem(container: JQuery, _index: number, row: SavedRow) {
        addRow(table, form, container, row);
        if (isBlankRow(row))
          container.find("input").first().trigger("focus")[0]?.scrollIntoView({ block: "center" });
      },
      removeItem: changed,
      sortItems: changed,
      addButton: form.text(`${name}.addRow`),
      removable: true,
      sortable: true,
      height: "auto",
    })
    .editableList("addItems", Array.isArray(saved) ? saved.filter(isRecord).map((row) => ({ ...row })) : []);
  const doubtOf = table.doubts?.(form);
  form.follow(() => markCells(table, form, doubtOf));
}

/** Also hides the cells that do not apply. */
function markCells<Name extends string>(
  table: Table<Name>,
  form: FormState<Name>,
  doubtOf?: (row: RowSettings, name: string) => string | undefined,
): void {
  const containers = containersOf(table);
  const saved = containers.map(readRow);
  const rows = form.rows(table.field, saved);
  const problems = tableProblems(form, table.field, saved);
  for (const [index, container] of containers.entries()) {
    const row = rows.find((each) => each.row === index + 1);
    const own = problems.filter((each) => each.row === index + 1);
    const problemOf = (name?: string): string | undefined => own.find((each) => each.name === name)?.text;
    container.children(".station-reason").text(problemOf() ?? "");
    for (const element of container.find("[data-field]")) {
      const [input, name = ""] = [$(element), element.dataset.field];
      boxOf(input).prop("hidden", row?.applies(name) === false);
      showMark(input, { problem: problemOf(name), doubt: row && doubtOf?.(row, name) });
    }
  }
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
    $("<div>", { class: "station-reason station-problem" }),
    $("<details>").prop("open", hasMore).append(summary, grid(table.moreFields)),
  );
}

/** A saved value as its input shows it. */
const shown = (value: unknown): string => (typeof value === "string" ? value : typed(value));

function cell<Name extends string>(
  table: Table<Name>,
  form: FormState<Name>,
  [name, { options }]: [string, Field],
  saved: unknown,
): JQuery {
  const input = options ? $("<select>") : $("<input>", { type: "text" }).val(shown(saved));
  if (options) {
    for (const value of ["", ...Object.keys(options)])
      input.append(new Option(table.optionText(form, name, value), value));
    showChoice(input, Object.keys(options), shown(saved));
  }
  if (table.suggestions?.columns.includes(name)) input.attr("list", `${table.name}-suggestions`);
  const text = $("<span>", { text: form.columnText(name, "label") });
  return $("<div>", { class: "station-cell" }).append(
    $("<label>").append(text, input.attr("data-field", name)),
  );
}

const containersOf = ({ name }: { name: string }): JQuery[] =>
  $(`#${name}-rows`)
    .editableList("items")
    .toArray()
    .map((item) => $(item));

function save<Name extends string>(table: Table<Name>, { node }: FormState<Name>): void {
  const rows = containersOf(table)
    .map(readRow)
    .filter((row) => !isBlankRow(row));
  if (rows.length > 0 || Array.isArray(node[table.field])) Object.assign(node, { [table.field]: rows });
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
