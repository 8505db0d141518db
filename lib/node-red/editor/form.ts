// A node's editor form as data. Each slice's `editor.ts` exports a list of these. The build reads them in
// Node.js, so a form may use `$` and `RED` only inside its functions.
import type { Fields } from "../../config/fields";
import type { FlowDevice, Job } from "./flow-devices";
import { type FormState, typed } from "./form-state";

/** A field's row, with what the field's definition does not give. */
export interface FieldRow<Name extends string> {
  field: Name;
  /** A check that only the editor can make. It comes before the field's own, and gives the text of a problem. */
  check?(this: void, form: FormState<Name>, value: unknown): string | undefined;
  /** What looks wrong, but may be right. It does not make the node invalid. */
  doubt?(this: void, form: FormState<Name>): string | undefined;
  /** Called when the dialog opens, and when it is saved. */
  prepare?(this: void, form: FormState<Name>): void;
  save?(this: void, form: FormState<Name>): void;
  /** Hand-written markup in place of the generated row. */
  html?: string;
}

interface RowGroup<Name extends string> {
  rows: Row<Name>[];
  /** For tips and headings. A field hides by its own `appliesIf`, which the runtime follows too. */
  shownIf?(this: void, form: FormState<Name>): boolean;
  /** Three fields a line, with each label above its input. */
  isGrid?: boolean;
}

/** `heading` and `tip` are keys of texts. `markup` is hand-written, and belongs to no field. */
export type Row<Name extends string = string> =
  Name | FieldRow<Name> | RowGroup<Name> | { heading: string } | { tip: string } | { markup: string };

/** The key of a text, or a function that chooses one. */
export type TextKey<Name extends string> = string | ((form: FormState<Name>) => string);

export interface Form<Name extends string = string> {
  type: string;
  /** The page of the manual that the node's help links to. */
  manual: `docs/${string}.md`;
  fields: Fields;
  /** The columns of the form's table that the manual lists. */
  extraFields?: Fields;
  /** Every field needs a row. The node's name comes first by itself. */
  rows: Row<Name>[];
  /** Config nodes have none. */
  palette?: {
    label?: string;
    color: string;
    /** A Font Awesome 4 icon, without `fa-`. */
    icon: string;
    input: TextKey<Name>;
    outputs: TextKey<Name>[];
  };
  /** The default is the node's name, else its device id, else its type. */
  label?(form: FormState<Name>): string;
  /** What the node offers to a station's slot table. */
  devices?(form: FormState<Name>): FlowDevice[];
}

type NameOf<F extends Fields> = keyof F & string;

/** Checks the rows' names against the fields. */
export function defineForm<F extends Fields>(
  fields: F,
  form: Omit<Form<NoInfer<NameOf<F>>>, "fields">,
): Form {
  return { fields, ...form };
}

export const DEVICE_COLOR = "#a6d8b9";

type DeviceForm<Name extends string> = Pick<Form<Name>, "type" | "manual" | "rows"> &
  Partial<Form<Name>["palette"]> & {
    icon: string;
    /** The addresses of its slot boards. Two nodes of one station may share an id only if these differ. */
    slots?: (form: FormState<Name>) => number[];
    /** The default is that of a BMS. */
    jobs?: (form: FormState<Name>) => Job[];
  };

/** The form of a node that a station reads. Its `device` field comes first by itself. */
export function deviceForm<F extends Fields>(fields: F, form: DeviceForm<NoInfer<NameOf<F>>>): Form {
  const { type, manual, rows, slots, jobs = (): Job[] => ["battery", "presence"], ...palette } = form;
  return defineForm(fields, {
    type,
    manual,
    rows: ["device", ...rows],
    palette: {
      color: DEVICE_COLOR,
      input: "shared.commands",
      outputs: ["shared.readings", "shared.results"],
      ...palette,
    },
    devices: (state) => [{ id: typed(state.node.device) || type, jobs: jobs(state), slots: slots?.(state) }],
  });
}

export function shownIf<Name extends string>(
  isShown: (form: FormState<NoInfer<Name>>) => boolean,
  ...rows: Row<NoInfer<Name>>[]
): RowGroup<Name> {
  return { shownIf: isShown, rows };
}

/** The rows that a simulated port brings, with the node's own before the bay's. */
export function simulationRows<Name extends string = never>(
  ...own: Name[]
): RowGroup<Name | "port" | "simBay" | "simSpeed"> {
  return {
    shownIf: (form) => form.isSimulatedPort("port"),
    rows: [{ heading: "shared.simulation" }, ...own, "simBay", "simSpeed"],
  };
}

/** Every row, also those in groups, in the order of the form. */
function allRows(rows: Row[]): Exclude<Row, string>[] {
  return rows.flatMap((row) =>
    typeof row === "string" ? [{ field: row }] : [row, ...("rows" in row ? allRows(row.rows) : [])],
  );
}

export const fieldRowsOf = (form: Form): FieldRow<string>[] =>
  allRows(form.rows).filter((row) => "field" in row);

export const groupsOf = (form: Form): RowGroup<string>[] => allRows(form.rows).filter((row) => "rows" in row);
