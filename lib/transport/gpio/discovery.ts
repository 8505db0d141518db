import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { quote, StationError } from "../../core/errors";
import { HEADER_LABELS } from "./header-pins";

export const SYSFS_GPIO = "/sys/class/gpio";
export const JOIN_GPIO_GROUP =
  'Put Node-RED\'s user in the gpio group with "sudo usermod -aG gpio $USER", then reboot';

export interface ChipInfo {
  label: string;
  /** The sysfs number of its first line, which differs between boards and kernels. */
  base: number;
  lines: number;
}

function listChips(folder: string): ChipInfo[] {
  return readdirSync(folder)
    .filter((name) => name.startsWith("gpiochip"))
    .map((name) => {
      const read = (file: string): string => readFileSync(join(folder, name, file), "utf8").trim();
      return { label: read("label"), base: Number(read("base")), lines: Number(read("ngpio")) };
    });
}

/** The chip with that label or, without one, the Pi's header. */
export function findChip(label: string | undefined, folder = SYSFS_GPIO): ChipInfo {
  if (!existsSync(folder)) {
    const text = `this kernel has no ${SYSFS_GPIO}. Use one built with CONFIG_GPIO_SYSFS, as Raspberry Pi OS's is`;
    throw new StationError("UNAVAILABLE", text);
  }
  const chips = listChips(folder);
  const wanted = label === undefined ? HEADER_LABELS : [label.toLowerCase()];
  const chip = chips.find((each) => wanted.includes(each.label.toLowerCase()));
  if (chip) return chip;
  const missing =
    label === undefined ? "no Raspberry Pi header was found" : `no chip is labelled ${quote(label)}`;
  const labels = chips.map((each) => each.label).join(", ");
  const remedy = labels
    ? `Set the node's chip to one of: ${labels}`
    : "Simulate the pins: this machine has no GPIO chip";
  throw new StationError("UNAVAILABLE", `${missing}. ${remedy}`);
}
