import { deviceField, intervalField, serialPortField } from "../../lib/config/common-fields";
import { type Config, type Fields, oneOf } from "../../lib/config/fields";
import { choice, converted, flag, integer, number, valueType } from "../../lib/config/values";
import { simulationFields } from "../../lib/simulation/fields";
import { CHEMISTRIES, CHEMISTRY_NAMES, isValidPassword, maxCurrent } from "./ranges";
import { MAX_CELLS, MAX_UNITS } from "./status";

const FROM_COMMAND = "given with each command";

/** Rounds to the protocol's resolution, and never upwards: that could pass a limit. */
const roundDown = (value: number, decimals: number): number =>
  Math.floor(value * 10 ** decimals + 1e-6) / 10 ** decimals;

const cellCount = valueType(`a whole number from 2 to ${MAX_CELLS}, or auto`, (value) =>
  typeof value === "string" && value.toLowerCase() === "auto"
    ? ("auto" as const)
    : integer(2, MAX_CELLS).read(typeof value === "string" ? value.replace(/s$/i, "") : value),
);

const password = valueType("up to 64 ASCII characters, with no space, # or @", (value) =>
  typeof value === "string" && isValidPassword(value) ? value : undefined,
);

/** Both config fields and the arguments of `charge`. */
export const profileFields = {
  chemistry: {
    type: choice(CHEMISTRY_NAMES),
    options: {
      lipo: "LiPo, NMC and other 4.2 V cells",
      life: "LiFe (LFP, 3.65 V)",
      lihv: "LiHv (4.35 V)",
      ulihv: "ULiHv (4.45 V)",
    },
    ifBlank: FROM_COMMAND,
    label: "Chemistry",
    icon: "flask",
    help: "A command may ask for the same, or for one with a lower cell voltage",
  },
  cellVoltage: {
    type: converted(number(CHEMISTRIES.life.min, CHEMISTRIES.ulihv.max), (volts) => roundDown(volts, 2)),
    ifBlank: "from the chemistry",
    label: "Cell",
    unit: "V",
    icon: "arrow-up",
    help: "Within the chemistry's range. A command may ask for the same or less",
  },
  cells: {
    type: cellCount,
    ifBlank: "counted through the balance lead",
    label: "Cells",
    icon: "bars",
    help: "`auto` needs `balance`. A command may ask for the same or fewer, but not for `auto`",
  },
  capacity: {
    // A capacity that came out as 0 mAh would switch the limit off.
    type: converted(number(0, 10_000), (ah) => ah && Math.max(0.001, roundDown(ah, 3))),
    ifBlank: "no limit",
    label: "Capacity",
    unit: "Ah",
    icon: "battery-full",
    help: "0 is no limit. A command may ask for the same or less, but not for 0",
  },
  current: {
    type: converted(number(0.1, maxCurrent(MAX_UNITS)), (amperes) => roundDown(amperes, 1)),
    ifBlank: FROM_COMMAND,
    label: "Current",
    unit: "A",
    icon: "bolt",
    help: "A command may ask for the same or less",
  },
  balance: {
    type: flag,
    options: { true: "Always on", false: "Off: there is no balance lead" },
    ifBlank: "On, unless a command turns it off",
    label: "Balance",
    icon: "balance-scale",
    help: "A command may ask for `false` only if this is not set to `true`",
  },
} satisfies Fields;

export const cm1620Fields = {
  device: deviceField("cm1620"),
  port: serialPortField(" of its own"),
  password: {
    type: password,
    credential: "password",
    ifBlank: "the factory's",
    placeholder: "blank for the factory's",
    label: "Password",
    icon: "lock",
    help: "A credential. The factory's password is `null`",
  },
  intervalMs: intervalField("The pause between polls. At most 2000 is used while charging", 600_000),
  ...profileFields,
  allowCalibration: {
    type: flag,
    default: false,
    label: "Allow the calibrate command",
    help: "Enables `calibrate`",
  },
  simFlavour: {
    ...oneOf({ firmware: "the real firmware", manual: "the manual" }),
    default: "firmware",
    label: "Speaks as",
    icon: "code-fork",
    help: "Whether the simulator speaks as the firmware or as the manual",
  },
  simUnits: {
    type: integer(1, MAX_UNITS),
    default: 1,
    label: "Units",
    icon: "cubes",
    help: "Units in the simulated chain",
  },
  ...simulationFields,
} satisfies Fields;

export type Flavour = Config<typeof cm1620Fields>["simFlavour"];
