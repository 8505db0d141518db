import { deviceForm, shownIf } from "../../lib/node-red/editor/form";
import type { FormState } from "../../lib/node-red/editor/form-state";
import { limitRows } from "../../lib/node-red/editor/limit-rows";
import { pinRow } from "../../lib/node-red/editor/pin-row";
import { bssBoardFields } from "./fields";

type Board = FormState<keyof typeof bssBoardFields>;

const hasSwitch = (form: Board): boolean => form.isSet("switchPin") || form.isSet("secondSwitchPin");
const hasSimulatedMaster = (form: Board): boolean => form.isSimulatedPort("port");
const hasBay = (form: Board): boolean => form.isSimulatedPort("canPort") || form.mayBeOn("simulated");
/** A DIP switch replaces the address, but simulated DIP pins and a simulated master take theirs from it. */
const usesAddress = (form: Board): boolean =>
  !form.isSet("dipPins") || hasSimulatedMaster(form) || form.mayBeOn("simulated");

function slots(form: Board): number[] {
  const address = bssBoardFields.address.type.read(form.value("address"));
  return form.isSet("dipPins") || address === undefined ? [] : [address];
}

export default [
  deviceForm(bssBoardFields, {
    type: "bss-board",
    manual: "docs/devices/bss-board.md",
    label: "bss board",
    icon: "inbox",
    input: "shared.framesAndCommands",
    slots,
    rows: [
      "port",
      shownIf(usesAddress, "address"),
      "canPort",
      shownIf((form) => !form.configNode("canPort"), { tip: "bss-board.noCanPort" }),
      "masterTimeoutMs",
      { heading: "bss-board.pins" },
      shownIf((form) => !hasSwitch(form) && !hasBay(form), { tip: "bss-board.noSwitch" }),
      pinRow("switchPin"),
      pinRow("secondSwitchPin"),
      shownIf(hasSwitch, "debounceMs"),
      ...(["chargePin", "emergencyPin", "runLedPin", "faultLedPin", "statusLedPin"] as const).map(pinRow),
      "dipPins",
      "chip",
      "simulated",
      ...limitRows(),
      shownIf((form) => hasSimulatedMaster(form) || hasBay(form), { heading: "shared.simulation" }),
      shownIf(hasSimulatedMaster, "simCharge"),
      shownIf(hasBay, "simBay", "simSpeed"),
    ],
  }),
];
