import type { Finding } from "../assessment/findings";
import type { AlarmCause } from "../context";
import { listNames } from "../devices/devices";
import type { PoweredSlot } from "./slot-current";

/** For this long after the supply returns, a slot without current is blamed on the outage, not on its charger. */
const RETURN_MS = 10_000;

/** Tells a loss of the chargers' common supply from single dead chargers. */
export class SupplyWatch {
  private lostAt = -Infinity;

  /** `slots` share one supply. Gives the alarms for those that get no current. */
  update(slots: PoweredSlot[], now: number): AlarmCause[] {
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

    const failed = slots.filter((slot) => (slot.current.missing || supplyError(slot)) && !slot.disabled);
    const own = isLost ? failed.filter((slot) => !suspects.includes(slot)) : failed;
    return [
      ...(own.length < failed.length ? [supplyAlarmCause(suspects)] : []),
      ...own.map(chargerAlarmCause),
    ];
  }
}

const supplyError = ({ findings }: PoweredSlot): Finding | undefined =>
  findings.find(({ code }) => code === "NO_SUPPLY");

/** A pack that is nearly full may draw no current even though the supply works. */
function isWithoutSupply(slot: PoweredSlot): boolean {
  const { missing, whileOn } = slot.current;
  if (slot.disabled || missing === "charger") return false;
  if (missing === "unknown" || supplyError(slot)) return true;
  return whileOn.isMissing(slot.inputs) && (whileOn.wasCut || !slot.level.isNearlyFull);
}

function supplyAlarmCause(slots: PoweredSlot[]): AlarmCause {
  const numbers = listNames(slots.map(({ number }) => String(number)));
  const text = `No charger gives current (slots ${numbers}). Check the chargers' power supply. Charging resumes automatically`;
  return { code: "SUPPLY_LOST", text };
}

function chargerAlarmCause(slot: PoweredSlot): AlarmCause {
  const { number, current, facts } = slot;
  const where = { slot: number, pack: facts.pack };
  const error = supplyError(slot);
  if (error) return { code: "CHARGER_FAULT", text: `Slot ${number}: ${error.text}`, ...where };
  const what =
    current.missing === "charger" ? "the charger and its fuse" : "the charger, its fuse and its power supply";
  const text = `Slot ${number}: no current flows although charging is on. Check ${what}. The station keeps retrying`;
  return { code: "NO_CURRENT", text, ...where };
}
