// Which of the header's pins the HATs of this machine use.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { HAT_PINS } from "./header-pins";

/** `root` is the folder that holds `/dev`. */
export const hasSc16is752 = (root = "/"): boolean => existsSync(join(root, "dev/ttySC0"));

/** What the usual CAN and RS485 HATs use that pin for, if anything. */
export function hatUseOf(pin: number, root?: string): string | undefined {
  const hat = HAT_PINS.find(({ pins }) => pins.includes(pin));
  return hat?.key === "sc16is752" && !hasSc16is752(root) ? undefined : hat?.use;
}
