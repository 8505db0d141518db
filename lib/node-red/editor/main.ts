// The functions that each built form's `registerType` call refers to, as `BatteryStation["<type>"]`.
import { isVariable } from "../../config/variables";
import { DeviceIds } from "./device-ids";
import { prepareDialog } from "./dialog";
import { fieldRowsOf, type Form, type TextKey } from "./form";
import { FormState, typed } from "./form-state";
import { problemWith } from "./validate";

export interface FormHooks {
  validator(name: string): (this: EditorNode, value: unknown, options: unknown) => string | true;
  label(this: EditorNode): string;
  labelStyle(this: EditorNode): string;
  inputLabels(this: EditorNode): string;
  outputLabels(this: EditorNode, index: number): string;
  oneditprepare(this: EditorNode): void;
  oneditsave(this: EditorNode): void;
}

export function createHooks(forms: Form[]): Record<string, FormHooks> {
  const deviceIds = new DeviceIds(new Map(forms.map((form) => [form.type, form])));
  return Object.fromEntries(forms.map((form) => [form.type, hooksOf(form, deviceIds)]));
}

function hooksOf(form: Form, deviceIds: DeviceIds): FormHooks {
  const rows = fieldRowsOf(form);

  function findProblem(node: EditorNode, name: string, value: unknown): string | undefined {
    const state = new FormState(form, node);
    const field = form.fields[name];
    if (name === "device" && deviceIds.hasTwin(node)) return state.text("shared.duplicateId");
    if (!field || isVariable(value)) return undefined;
    return (
      rows.find((row) => row.field === name)?.check?.(state, value) ?? problemWith(state, name, field, value)
    );
  }

  function portLabel(node: EditorNode, key: TextKey<string> = ""): string {
    const state = new FormState(form, node);
    return state.text(typeof key === "string" ? key : key(state));
  }

  return {
    validator: (name) =>
      // Node-RED shows a returned text only if the validator takes two parameters.
      function (value, _options) {
        return findProblem(this, name, value) ?? true;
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
      prepareDialog(form, new FormState(form, this));
    },
    oneditsave() {
      for (const row of rows) row.save?.(new FormState(form, this));
    },
  };
}
