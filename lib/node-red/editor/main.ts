// The functions that each built form's `registerType` call refers to, as `BatteryStation["<type>"]`.
import { isVariable } from "../../config/variables";
import { explainDeployWarnings } from "./deploy-warning";
import { DeviceIds } from "./device-ids";
import { prepareDialog } from "./dialog";
import { fieldRowsOf, type Form, type TextKey } from "./form";
import { FormState, typed } from "./form-state";
import { fieldProblem, tableProblems } from "./validate";

/** A tooltip lists this many of a table's problems. */
const MAX_LISTED = 5;

interface FormHooks {
  validator(name: string): (this: EditorNode, value: unknown, options: unknown) => string | true;
  label(this: EditorNode): string;
  labelStyle(this: EditorNode): string;
  inputLabels(this: EditorNode): string;
  outputLabels(this: EditorNode, index: number): string;
  oneditprepare(this: EditorNode): void;
  oneditsave(this: EditorNode): void;
}

export function createHooks(forms: Form[]): Record<string, FormHooks> {
  const byType = new Map(forms.map((form) => [form.type, form]));
  const deviceIds = new DeviceIds(byType);
  explainDeployWarnings(byType);
  return Object.fromEntries(forms.map((form) => [form.type, hooksOf(form, deviceIds)]));
}

function hooksOf(form: Form, deviceIds: DeviceIds): FormHooks {
  const rows = fieldRowsOf(form);

  function findProblem(state: FormState, name: string, value: unknown): string | undefined {
    const id = name === "device" ? deviceIds.doubledId(state.node) : undefined;
    if (id !== undefined) return state.text("shared.duplicateId", { id });
    if (!state.applies(name) || isVariable(value) || form.fields[name]?.configNode) return undefined;
    return rows.find((row) => row.field === name)?.check?.(state, value) ?? fieldProblem(state, name, value);
  }

  /** For Node-RED's warning, which stands far from the field and so must name it. */
  function describeProblems(state: FormState, name: string, value: unknown): string[] {
    const label = state.fieldText(name, "label");
    const problem = findProblem(state, name, value);
    if (problem !== undefined) return [`${label}: ${problem}`];
    const inCells = form.fields[name]?.columns ? tableProblems(state, name, value) : [];
    return inCells.slice(0, MAX_LISTED).map(({ row, name: column, text }) => {
      const place = [label, state.text("shared.row", { row }), column && state.columnText(column, "label")];
      return `${place.filter(Boolean).join(", ")}: ${text}`;
    });
  }

  function portLabel(node: EditorNode, key: TextKey<string> = ""): string {
    const state = new FormState(form, node);
    return state.text(typeof key === "string" ? key : key(state));
  }

  return {
    validator: (name) =>
      // Node-RED shows a returned text only if the validator takes two parameters.
      function (value, _options) {
        // Its tooltip puts each problem on a line that starts like this.
        return describeProblems(new FormState(form, this), name, value).join("\n  - ") || true;
      },
    label() {
      return form.label?.(new FormState(form, this)) ?? (typed(this.name) || typed(this.device) || form.type);
    },
    labelStyle() {
      return this.name ? "node_label_italic" : "";
    },
    inputLabels() {
      return portLabel(this, form.palette?.input);
    },
    outputLabels(index) {
      return portLabel(this, form.palette?.outputs[index]);
    },
    oneditprepare() {
      const state = new FormState(form, this, () => deviceIds.devicesFor(this));
      prepareDialog(form, state, (name) => findProblem(state, name, state.raw(name)));
    },
    oneditsave() {
      for (const row of rows) row.save?.(new FormState(form, this));
    },
  };
}
