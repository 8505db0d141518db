import type { Family } from "../protocol";
import { daly } from "./daly";
import { dalyModbus } from "./daly-modbus";
import { jbd } from "./jbd";
import { jk } from "./jk";
import { jkModbus } from "./jk-modbus";

export const FAMILIES = { jbd, daly, "daly-modbus": dalyModbus, jk, "jk-modbus": jkModbus } satisfies Record<
  string,
  Family
>;

export type FamilyName = keyof typeof FAMILIES;

/** What `auto` tries. `jk-modbus` requests its data with a write, which must never reach another make. */
export const DETECTED = ["jbd", "daly", "daly-modbus", "jk"] as const satisfies FamilyName[];

export interface Candidate {
  name: FamilyName;
  baudRate: number;
}

/** The baud rates of customised boards, which `auto` tries after the standard rates. */
export const OTHER_RATES: Candidate[] = [
  { name: "jbd", baudRate: 115_200 },
  { name: "jbd", baudRate: 19_200 },
  { name: "jk", baudRate: 9600 },
];
