// What the charger's firmware takes.
import { MAX_CELLS } from "./status";

/** From the lowest voltage to the highest. */
export const CHEMISTRY_NAMES = ["life", "lipo", "lihv", "ulihv"] as const;

/** The cell voltages (V) that the firmware takes, in the protocol's steps of 10 mV. */
export const CHEMISTRIES = {
  life: { min: 3.56, usual: 3.65, max: 3.75, maxCells: MAX_CELLS },
  lipo: { min: 4.11, usual: 4.2, max: 4.3, maxCells: MAX_CELLS },
  lihv: { min: 4.26, usual: 4.35, max: 4.45, maxCells: MAX_CELLS },
  ulihv: { min: 4.35, usual: 4.45, max: 4.55, maxCells: 14 },
} as const;

/** A, for a chain of that many units */
export const maxCurrent = (units: number): number => (units === 1 ? 20 : 16 + 17 * (units - 1));

export const isValidPassword = (password: string): boolean =>
  /^[!-~]{1,64}$/.test(password) && !/[#@]/.test(password);
