import type { Field } from "../../config/fields";
import { isBlank } from "../../config/values";
import { holdsVariable, isVariable } from "../../config/variables";
import type { FormState } from "./form-state";

/** The text of what is wrong with a field's value by the runtime's own check, if anything is. */
export function problemWith(
  form: FormState<never>,
  name: string,
  field: Field,
  value: unknown,
): string | undefined {
  // A variable is checked at deploy.
  if (isVariable(value)) return undefined;
  if (holdsVariable(value) && !field.credential && !field.mayBeUnused)
    return form.text("shared.wholeVariable");
  const isValid = isBlank(value) ? !field.required : field.type.read(value) !== undefined;
  return isValid ? undefined : form.fieldText(name, "advice");
}
