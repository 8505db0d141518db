import { type Config, type Field, type Fields, readConfig } from "../../config/fields";
import { flag, isBlank } from "../../config/values";
import { isVariable } from "../../config/variables";
import { messageOf } from "../../core/errors";

/** A value as text, without the spaces around it. */
export const typed = (value: unknown): string =>
  ["string", "number", "boolean"].includes(typeof value) ? String(value).trim() : "";

/** What `FormState` needs of a form's definition. */
interface FormFields {
  type: string;
  fields: Fields;
  /** Config nodes have none. */
  palette?: object;
}

/** The id of a field's input, which Node-RED prescribes. */
export const inputIdOf = ({ palette }: FormFields, name: string): string =>
  `node-${palette ? "" : "config-"}input-${name}`;

/** One node in the editor: its values, from its dialog while that is open and else as saved, and its texts. */
export class FormState<Name extends string = string> {
  constructor(
    private readonly form: FormFields,
    readonly node: EditorNode,
  ) {}

  /** From the node's `locales/`. The keys that start with `shared.` are in `texts.json`. */
  text(key: string, values?: object): string {
    const id = RED.nodes.getType(this.form.type)?.set.id;
    return RED._(`${id}:${key}`, { ...values, interpolation: { escapeValue: false } });
  }

  /** A text that the build has taken from a field's definition, such as its `label` or `advice`. */
  fieldText(name: string, part: string): string {
    return this.text(`fields.${this.form.type}.${name}.${part}`);
  }

  field(name: Name): Field | undefined {
    return this.form.fields[name];
  }

  input(name: Name | "name"): JQuery {
    return $(`#${inputIdOf(this.form, name)}`);
  }

  /** As typed, or the field's default. */
  value(name: Name): string {
    return typed(this.raw(name)) || typed(this.field(name)?.default);
  }

  /** Whether the field has one of these values. A variable may hold any. */
  mayBe(name: Name, ...values: string[]): boolean {
    return isVariable(this.raw(name)) || values.includes(this.value(name).toLowerCase());
  }

  /** The same for a checkbox. */
  mayBeOn(name: Name): boolean {
    return flag.read(this.value(name)) !== false;
  }

  isSet(name: Name): boolean {
    return !isBlank(this.raw(name));
  }

  /** The config node that the field has chosen. */
  configNode(name: Name): EditorNode | undefined {
    return RED.nodes.node(this.value(name));
  }

  isSimulatedPort(name: Name): boolean {
    return typed(this.configNode(name)?.transport).toLowerCase() === "simulated";
  }

  /**
   * Runs one of the runtime's own checks across `fields`, and gives the text of what it throws. Gives nothing
   * while one of those fields is invalid by itself or holds a variable.
   */
  refusal<F extends Fields>(fields: F, check: (config: Config<F>) => unknown): string | undefined {
    const values = Object.fromEntries(Object.keys(fields).map((name) => [name, this.raw(name as Name)]));
    if (/"\$[{(]/.test(JSON.stringify(values))) return undefined;
    let config: Config<F> | undefined;
    try {
      config = readConfig(fields, values);
      check(config);
      return undefined;
    } catch (error) {
      return config && messageOf(error);
    }
  }

  /** Calls `update` now, and whenever anything in the open dialog changes. */
  follow(update: () => void): void {
    this.input("name").closest("form").on("change input", update);
    update();
  }

  private raw(name: Name): unknown {
    const isOpen = RED.editor.getEditStack().some(({ id }) => id === this.node.id);
    const input = isOpen ? this.input(name) : undefined;
    if (!input?.length) return this.node[name];
    return input.is(":checkbox") ? input.prop("checked") : input.val();
  }
}
