import type { AlarmCause } from "../context";
import { listNames } from "../devices/devices";
import type { Slot } from "../slots/slot";

/** For this long after the supply returns, a slot without current is blamed on the outage, not on its charger. */
const RETURN_MS = 10_000;

/** Tells a loss of the chargers' common supply from single dead chargers. */
export class SupplyWatch {
  private lostAt = -Infinity;

  /** `slots` share one supply. Gives the alarms for those that get no current. */
  update(slots: Slot[], now: number): AlarmCause[] {
    const isFlowing = slots.some((slot) => slot.current.whileOn.isFlowing);
    const suspects = isFlowing ? [] : slots.filter(isWithoutSupply);
    const isLost = suspects.length >= 2;
    if (isLost) this.lostAt = now;
    else if (isFlowing) {
      const hasReturned = now - this.lostAt < RETURN_MS;
      for (const slot of slots) {
        if (hasReturned && slot.current.missing !== "charger") slot.current.retry();
        else if (slot.current.missing) slot.current.missing = "charger";
      }
    }

    const failed = slots.filter(
      (slot) => (slot.current.missing || slot.current.chargerProblem?.isSupply) && !slot.disabled,
    );
    const own = isLost ? failed.filter((slot) => !suspects.includes(slot)) : failed;
    return [
      ...(own.length < failed.length ? [supplyAlarmCause(suspects)] : []),
      ...own.map(chargerAlarmCause),
    ];
  }
}

/** A pack that is nearly full may draw no current even though the supply works. */
function isWithoutSupply({ current, inputs, pack, disabled }: Slot): boolean {
  const { missing, whileOn, chargerProblem } = current;
  if (disabled || missing === "charger") return false;
  if (missing === "unknown" || chargerProblem?.isSupply) return true;
  return whileOn.isMissing(inputs) && (whileOn.wasCut || !pack?.level.isNearlyFull);
}

function supplyAlarmCause(slots: Slot[]): AlarmCause {
  const numbers = listNames(slots.map(({ number }) => String(number)));
  const text = `No charger gives current (slots ${numbers}). Check the chargers' power supply. Charging resumes automatically`;
  return { code: "SUPPLY_LOST", severity: "warning", text };
}

function chargerAlarmCause({ number, current, facts }: Slot): AlarmCause {
  const { missing, chargerProblem } = current;
  const where = { severity: "warning", slot: number, pack: facts.pack } as const;
  if (chargerProblem?.isSupply)
    return { code: chargerProblem.code, text: `Slot ${number}: ${chargerProblem.text}`, ...where };
  const what =
    missing === "charger" ? "the charger and its fuse" : "the charger, its fuse and its power supply";
  const text = `Slot ${number}: no current flows although charging is on. Check ${what}. The station keeps retrying`;
  return { code: "NO_CURRENT", text, ...where };
}
