// The Raspberry Pi's 40-pin header.
import { existsSync } from "node:fs";
import { join } from "node:path";

/** The label of the header's chip on a Pi 3 and earlier, a Pi 4 and a Pi 5. */
export const HEADER_LABELS = ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"];

/** The id of the header's chip, whichever label it has. */
export const HEADER = "header";

export const LAST_HEADER_PIN = 27;

/** resources/gpio.js holds the same pins for the editor. */
const HAT_PINS: [number[], string][] = [
  [[0, 1], "the HAT's ID EEPROM"],
  [[4], "the RS485 HAT's direction control"],
  [[7, 8, 9, 10, 11], "SPI0, which the CAN HAT uses"],
  [[14, 15], "the UART, which the RS485 HAT uses"],
  [[25], "the CAN HAT's interrupt"],
];

/** Waveshare's 2-CH RS485 HAT switches its two channels' direction with these. */
export const DIRECTION_PINS = [22, 27];

/** Taken only where there is a HAT with an SC16IS752. */
const SC16IS752_PINS: [number[], string][] = [
  [[18, 19, 20, 21], "SPI1, which the SC16IS752 HAT uses"],
  [[24], "the SC16IS752 HAT's interrupt"],
  [DIRECTION_PINS, "the direction control of Waveshare's 2-CH RS485 HAT"],
];

/** `root` is the folder that holds `/dev`. */
export const hasSc16is752 = (root = "/"): boolean => existsSync(join(root, "dev/ttySC0"));

/** What the usual CAN and RS485 HATs use that pin for, if anything. */
export function hatUseOf(pin: number, root?: string): string | undefined {
  return [...HAT_PINS, ...(hasSc16is752(root) ? SC16IS752_PINS : [])].find(([pins]) =>
    pins.includes(pin),
  )?.[1];
}

/** The id of the chip with that label. No label means the header. */
export function chipIdOf(label: string | undefined): string {
  const name = label?.toLowerCase();
  return name === undefined || HEADER_LABELS.includes(name) ? HEADER : name;
}
