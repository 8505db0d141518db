import type { Battery } from "../../../lib/core/messages";
import type { Relay } from "../charging/relay";
import type { SlotLimits } from "../config";
import type { SlotInputs, Wiring } from "../devices/wiring";
import type { SlotPack } from "./pack";
import type { Presence } from "./presence";
import type { Quarantine } from "./quarantine";

/** Why a slot is reserved. `take` becomes `unlocked` once the rider may take the pack. */
export type Reservation = "return" | "take" | "unlocked" | "hand-back" | "service";

/** A slot as its own helpers read it. They depend on this interface, and `Slot` depends on them. */
export interface SlotParts {
  readonly number: number;
  readonly wiring: Wiring;
  readonly limits: SlotLimits;
  readonly inputs: SlotInputs;
  readonly relay: Relay;
  readonly presence: Presence;
  readonly quarantine: Quarantine;
  readonly pack: SlotPack | null;
  readonly battery: Battery | null;
  readonly disabled: boolean;
  readonly reserved: Reservation | null;
}
