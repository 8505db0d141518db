import { deviceForm, shownIf } from "../../lib/node-red/editor/form";
import type { FormState } from "../../lib/node-red/editor/form-state";
import { pinRow } from "../../lib/node-red/editor/pin-row";
import { inputFields, outputFields } from "./fields";

const color = "#c6dbef";

const hasRole =
  (role: string) =>
  (form: FormState<"role">): boolean =>
    form.mayBe("role", role);
const isSimulatedAs =
  (role: string) =>
  (form: FormState<"role" | "simulated">): boolean =>
    form.mayBeOn("simulated") && form.mayBe("role", role);

export default [
  deviceForm(inputFields, {
    type: "station-gpio-in",
    manual: "docs/devices/gpio.md",
    label: "gpio in",
    color,
    icon: "sign-in",
    rows: [
      "role",
      pinRow("pin"),
      shownIf(hasRole("limit-switch"), pinRow("secondPin")),
      "activeLow",
      shownIf(hasRole("emergency"), { tip: "gpio.emergencyTip" }),
      "debounceMs",
      "chip",
      "simulated",
      shownIf(isSimulatedAs("limit-switch"), "simBay", "simSpeed"),
    ],
  }),
  deviceForm(outputFields, {
    type: "station-gpio-out",
    manual: "docs/devices/gpio.md",
    label: "gpio out",
    color,
    icon: "sign-out",
    rows: [
      "role",
      pinRow("pin"),
      "activeLow",
      shownIf(hasRole("emergency"), "activeOnClose"),
      shownIf(hasRole("lock"), "pulseMs"),
      shownIf(hasRole("heartbeat"), "timeoutMs"),
      "chip",
      "simulated",
      shownIf(isSimulatedAs("charge"), "simBay", "simSpeed"),
    ],
  }),
];
