// The Raspberry Pi's 40-pin header, and the pins that common HATs use. The editor uses this file too.

/** The label of the header's chip on a Pi 3 and earlier, a Pi 4 and a Pi 5. */
export const HEADER_LABELS = ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"];

/** The id of the header's chip, whichever label it has. */
export const HEADER = "header";

/** The position on the header, by BCM number. */
export const HEADER_POSITIONS = [
  27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13,
];

export const LAST_HEADER_PIN = HEADER_POSITIONS.length - 1;

/** Waveshare's 2-CH RS485 HAT switches its two channels' direction with these. */
export const DIRECTION_PINS = [22, 27];

/** `key` names the editor's text. The pins of `sc16is752` are taken only where a HAT has that chip. */
export const HAT_PINS = [
  { key: "eeprom", pins: [0, 1], use: "the HAT's ID EEPROM" },
  { key: "direction", pins: [4], use: "the RS485 HAT's direction control" },
  { key: "spi", pins: [7, 8, 9, 10, 11], use: "SPI0, which the CAN HAT uses" },
  { key: "uart", pins: [14, 15], use: "the UART, which the RS485 HAT uses" },
  { key: "interrupt", pins: [25], use: "the CAN HAT's interrupt" },
  { key: "sc16is752", pins: [18, 19, 20, 21], use: "SPI1, which the SC16IS752 HAT uses" },
  { key: "sc16is752", pins: [24], use: "the SC16IS752 HAT's interrupt" },
  { key: "sc16is752", pins: DIRECTION_PINS, use: "the direction control of Waveshare's 2-CH RS485 HAT" },
];

/** The id of the chip with that label. No label means the header. */
export function chipIdOf(label: string | undefined): string {
  const name = label?.toLowerCase();
  return name === undefined || HEADER_LABELS.includes(name) ? HEADER : name;
}
