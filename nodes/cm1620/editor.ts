import { isBlank, number } from "../../lib/config/values";
import { deviceForm, simulationRows } from "../../lib/node-red/editor/form";
import type { FormState } from "../../lib/node-red/editor/form-state";
import { cm1620Fields, profileFields } from "./fields";
import { Profile } from "./profile";
import { CHEMISTRIES } from "./ranges";

function checkCellVoltage(form: FormState<"chemistry">, value: unknown): string | undefined {
  const chemistry = profileFields.chemistry.type.read(form.value("chemistry"));
  if (!chemistry || isBlank(value)) return undefined;
  const { min, max } = CHEMISTRIES[chemistry];
  return number(min, max).read(value) === undefined ? form.text("shared.number", { min, max }) : undefined;
}

const checkCells = (form: FormState<never>): string | undefined =>
  form.refusal(profileFields, (config) => new Profile({ ...config, cellVoltage: undefined }));

export default [
  deviceForm(cm1620Fields, {
    type: "cm1620",
    manual: "docs/devices/cm1620.md",
    icon: "bolt",
    rows: [
      "port",
      "password",
      "intervalMs",
      { heading: "cm1620.profile" },
      "chemistry",
      { field: "cellVoltage", check: checkCellVoltage },
      { field: "cells", check: checkCells },
      "capacity",
      "current",
      "balance",
      { tip: "cm1620.profileTip" },
      "allowCalibration",
      simulationRows("simFlavour", "simUnits"),
    ],
  }),
];
