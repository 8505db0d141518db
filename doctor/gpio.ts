import { join } from "node:path";
import { numberList } from "../lib/config/values";
import { messageOf } from "../lib/core/errors";
import { type ChipInfo, findChip, JOIN_GPIO_GROUP, SYSFS_GPIO } from "../lib/transport/gpio/discovery";
import { hasSc16is752 } from "../lib/transport/gpio/header";
import { chipIdOf, DIRECTION_PINS, HEADER } from "../lib/transport/gpio/header-pins";
import { type Finding, fromError, ok, problem, warning } from "./finding";
import { bootConfig, type Machine, readText } from "./machine";

export function checkGpio(machine: Machine, label: string | undefined): Finding[] {
  const folder = join(machine.root, SYSFS_GPIO);
  let chip: ChipInfo;
  try {
    chip = findChip(label, folder);
  } catch (error) {
    const isPi = readText(machine, "/proc/device-tree/model")?.startsWith("Raspberry Pi");
    return [fromError(isPi || label !== undefined ? problem : warning, messageOf(error))];
  }
  return [
    ok(`${chip.label} has ${chip.lines} lines, starting at sysfs number ${chip.base}`),
    machine.mayWrite(join(folder, "export"))
      ? ok("This user may export pins")
      : problem("This user may not export pins", JOIN_GPIO_GROUP),
    ...(chipIdOf(chip.label) === HEADER ? checkDirectionPins(machine, chip) : []),
  ];
}

function checkDirectionPins(machine: Machine, chip: ChipInfo): Finding[] {
  if (!hasSc16is752(machine.root)) return [];
  const preset = bootConfig(machine).lines.flatMap(
    (line) => numberList(0, 57).read(/^gpio\s*=([^=]*)=/.exec(line)?.[1]) ?? [],
  );
  const isExported = (pin: number): boolean =>
    readText(machine, `${SYSFS_GPIO}/gpio${chip.base + pin}/value`) !== null;
  return DIRECTION_PINS.filter((pin) => preset.includes(pin) || isExported(pin)).map((pin) =>
    warning(
      `GPIO ${pin} is in use, but Waveshare's 2-CH RS485 HAT needs it to switch between sending and receiving`,
      "If you have that HAT, move the wire to another pin, and change the pin in the flow and in config.txt",
    ),
  );
}
