// What staff are told before they override a check. A command gives the ids back, and then covers nothing else.
import type { Clearable, Concern } from "../../../lib/core/messages";
import { type Finding, meaningOf } from "../assessment/findings";
import type { Slot } from "./slot";

/** What makes it unsafe to open the slot, or to handle its pack. One reading is enough. */
export function dangersIn({ condition, findings, battery }: Slot): Concern[] {
  const { lastingDanger, tracker } = condition;
  const isTooHot = ({ code }: Finding): boolean =>
    code === "PACK_PROTECTION" && !!battery?.faults.some(({ category }) => category === "hot");
  const dangers = findings
    .filter((finding) => meaningOf(finding).isHazard || isTooHot(finding))
    .map(({ code, text }) => ({ id: `${code}/${tracker.record?.pack ?? ""}`, text }));
  return lastingDanger ? [...dangers, { id: lastingDanger.code, text: lastingDanger.text }] : dangers;
}

/** What `clear-fault` would end in the slot. */
export function clearableIn(slot: Slot): Clearable[] {
  const { condition, findings, claim, control, presence, wiring } = slot;
  const { faults = {}, loss, lastingDanger, tracker } = condition;
  const list: Clearable[] = [];
  // A consent to end a danger that was over does not cover one that is back.
  const add = (code: string, text: string, ...identity: unknown[]): void =>
    void list.push({ code, text, id: [code, ...identity, lastingDanger?.code].filter(Boolean).join("/") });

  for (const [code, text] of Object.entries(faults)) add(code, text);
  if (loss) add(loss.code, loss.text, loss.pack);
  if (wiring.lock && presence.expectedPack && !slot.pack && slot.inputs.inferred)
    add("PACK_SILENT", "a pack whose BMS is silent may still be inside", presence.expectedPack.pack);
  if (slot.awaitsUnheardSwitch) add("SWITCH_SILENT", `its charger may be on, and holds ${control.watts} W`);
  if (condition.isQuarantined) {
    const { causes, pack, since } = tracker.history.record;
    const texts = Object.entries(causes).map(
      ([code, text]) => findings.find((finding) => finding.code === code && !finding.isPast)?.text ?? text,
    );
    // A runaway's text includes that of the heat which showed it.
    const distinct = texts.filter((text) => !texts.some((other) => other !== text && other.includes(text)));
    add("PACK_QUARANTINED", distinct.join("; "), pack, since, ...Object.keys(causes));
  }
  if (claim?.hold) add("PACK_HELD", claim.hold, claim.swap);
  return list;
}

/** The codes that a `clear-fault` for these ids leaves alone. */
export function keptIn(slot: Slot, only: string[]): string[] {
  const { isQuarantined, tracker } = slot.condition;
  const kept = clearableIn(slot).filter(({ id }) => !only.includes(id));
  // Signs of danger that the next reading may confirm are a quarantine that staff have not seen yet.
  const isSuspect = !isQuarantined && tracker.record?.suspicions !== undefined;
  return [...kept.map(({ code }) => code), ...(isSuspect ? ["PACK_QUARANTINED"] : [])];
}
