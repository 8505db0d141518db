// What a state says of the whole cabinet, as far as riders are concerned.
import type { PublicState } from "../../api";

/** With these the cabinet may be burning, or may be live although it should be off. */
const DANGERS = ["THERMAL_RUNAWAY", "CURRENT_WHILE_OFF"];

export const hasDanger = ({ alarms }: PublicState): boolean =>
  alarms.some(({ code }) => DANGERS.includes(code));

export const isHalted = ({ stopped, alarms }: PublicState): boolean => stopped || alarms.length > 0;

/** The station cannot serve a swap, but may once it has checked its slots. */
export const isTakingStock = ({ starting, ready, free }: PublicState): boolean =>
  starting && (ready === 0 || free === 0);
