// The rows of the guard's limits.
import { isBlank } from "../../config/values";
import { DEFAULT_WELD_CURRENT, LIMIT_PRESETS } from "../../safety/guard";
import { LIMIT_PAIRS, limitFields } from "../../safety/limit-fields";
import type { FieldRow, Row } from "./form";
import type { FormState } from "./form-state";

type Name = keyof typeof limitFields;
type Limit = Exclude<Name, "preset">;

/** What a blank limit takes from the chosen chemistry. */
function presetValue(form: FormState<Name>, limit: Limit): number | undefined {
  const preset = limitFields.preset.type.read(form.value("preset"));
  return preset && { ...LIMIT_PRESETS[preset], weldCurrent: DEFAULT_WELD_CURRENT }[limit];
}

export function limitRow(limit: Limit): FieldRow<Name> {
  const [, upper] = LIMIT_PAIRS.find(([lower]) => lower === limit) ?? [];
  return {
    field: limit,
    prepare: (form) => {
      // Node-RED would put the translated placeholder back after this.
      form.input(limit).removeAttr("data-i18n");
      form.follow(() =>
        form.input(limit).attr("placeholder", presetValue(form, limit) ?? form.text("shared.fromPreset")),
      );
    },
    check(form, value) {
      if (upper === undefined) return undefined;
      const min = isBlank(value) ? presetValue(form, limit) : limitFields[limit].type.read(value);
      const max = Number(form.value(upper) || presetValue(form, upper));
      return min !== undefined && min >= max ? form.text("shared.below", { max }) : undefined;
    },
  };
}

export function limitRows(): Row<Name>[] {
  const limits = (Object.keys(limitFields) as Name[]).filter((name) => name !== "preset");
  return [{ heading: "shared.limits" }, "preset", ...limits.map(limitRow)];
}
