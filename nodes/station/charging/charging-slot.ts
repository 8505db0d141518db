import type { Battery, PackFacts } from "../../../lib/core/messages";
import type { ChargeLevel } from "../assessment/charge-level";
import type { Sample } from "../assessment/evidence";
import type { Finding } from "../assessment/findings";
import type { SlotLimits } from "../config";
import type { SlotInputs, Wiring } from "../devices/wiring";
import type { ChargeControl } from "./charge-control";

/** A slot as the code that charges it reads it. `slots/` depends on this folder, and never the reverse. */
export interface ChargingSlot {
  readonly number: number;
  readonly wiring: Wiring;
  readonly limits: SlotLimits;
  readonly inputs: SlotInputs;
  readonly control: ChargeControl;
  readonly disabled: boolean;
  readonly facts: PackFacts;
  /** Fresh data that is known to come from the pack which is there now. */
  readonly battery: Battery | null;
  /** The pack's present data, also while its presence is in doubt. */
  readonly sample: Sample | null;
  /** Each pack has its own. */
  readonly level: ChargeLevel;
  readonly findings: Finding[];
  /** Whether it has been without a pack for `leastMs`, and for long enough to be sure of that. */
  isEmpty(leastMs?: number): boolean;
}
