// What the page says before and after staff clear a fault or release a stop.
import type { Clearable, Concern, SlotState, StationState } from "../../../../lib/core/messages";
import { asksFor } from "./buttons";
import { capitalize } from "./format";
import type { PanelModel } from "./panel";
import { plainly } from "./slots";

/** What belongs to the pack. Staff who have mended the slot need not end these too. */
const OF_THE_PACK: Partial<Record<string, string>> = {
  PACK_QUARANTINED: "the pack's quarantine",
  PACK_HELD: "the rider's hold",
};

/** Concerns as `OverrideDialog` lists them. One that another's text includes is not said twice, but its id counts. */
export function listed(concerns: Concern[]): { code: string; text: string }[] {
  const lines = new Map<string, string[]>();
  const longestFirst = concerns.map(({ text }) => text).sort((a, b) => b.length - a.length);
  for (const { id, text } of concerns) {
    const line = longestFirst.find((other) => other.includes(text)) ?? text;
    lines.set(line, [...(lines.get(line) ?? []), id]);
  }
  return [...lines].map(([text, ids]) => ({ code: ids.join(), text: capitalize(plainly(text)) }));
}

export const nameOf = ({ code }: Clearable): string => OF_THE_PACK[code] ?? "the slot's fault";

/** What Clear fault ends only if staff ask for that too. */
export const extrasOf = ({ clearable }: SlotState): Clearable[] =>
  clearable.slice(1).filter(({ code }) => code in OF_THE_PACK);

export function offersClear({ alarms }: StationState, entry: SlotState): boolean {
  const isAsked = (text: string | null): boolean => asksFor("clear-fault", text);
  return (
    entry.state === "fault" ||
    entry.clearable.length > 0 ||
    isAsked(entry.reason) ||
    alarms.some(({ slot, text }) => (slot === undefined ? isAsked(text) : slot === entry.slot))
  );
}

export function askBeforeClearing(
  { clearable, dangers }: SlotState,
  chosen: Clearable[],
): { dangers: ReturnType<typeof listed>; declaration: string } {
  const lines = clearable.map((each) => {
    const verb = chosen.includes(each) ? "Ends" : "Keeps";
    return { id: verb + each.id, text: `${verb} ${nameOf(each)}: ${each.text}` };
  });
  const runaway = dangers.find(({ id }) => id === "THERMAL_RUNAWAY");
  if (!runaway || !chosen.some(({ code }) => code === "PACK_QUARANTINED"))
    return { dangers: listed(lines), declaration: "I have checked this, and the slot may be used again" };
  const text = `Ends the warning to move away, and lets the stop be released, although ${runaway.text}`;
  return {
    dangers: listed([{ ...runaway, text }, ...lines]),
    declaration: "I have seen that the pack is cold, and does not burn",
  };
}

/** Ends the `chosen` concerns, and says what came of it. With none, the slot only tries again. */
export async function clearFault(panel: PanelModel, slot: number, chosen: Clearable[]): Promise<void> {
  const only = chosen.map(({ id }) => id);
  const after = await panel.act<SlotState>("clear the fault", { command: "clear-fault", slot, only });
  if (after) panel.notices.inform(plainly(describeClearing(chosen, after, panel.view.staffState)));
}

/** The alarms that the pack list raises. */
const REFUSALS = ["PACK_BLOCKED", "PACK_NOT_ACCEPTED", "CELL_COUNT_MISMATCH"];

function describeClearing(chosen: Clearable[], after: SlotState, state: StationState | null): string {
  const { slot, clearable, dangers, reason } = after;
  const alarms = state?.alarms.filter((alarm) => alarm.slot === slot) ?? [];
  const isChosen = (wanted: string): boolean => chosen.some(({ code }) => code === wanted);
  const back = clearable.find(({ code }) => isChosen(code));
  const left = clearable.find(({ code }) => !isChosen(code));
  // One reading shows a cause again, before a second brings the quarantine back.
  const cause = back ?? (chosen.length > 0 && !left ? dangers[0] : undefined);
  if (cause)
    return `Slot ${slot} still has a fault: ${cause.text}. Remove its cause, or take the pack out with Unlock…`;
  if (left) return `Slot ${slot} is cleared in part, and keeps ${nameOf(left)}: ${left.text}.`;
  const refusal = alarms.find(({ code }) => REFUSALS.includes(code));
  if (refusal) return `Clear fault cannot end this. ${refusal.text}.`;
  if (after.state === "fault") return `Slot ${slot} still has a fault: ${reason}.`;
  return chosen.length > 0
    ? `Slot ${slot} is cleared.`
    : `Slot ${slot} had no fault to clear, and tries again${reason ? `: ${reason}` : ""}.`;
}

/** The station runs, but one of its devices waits for a release. */
export const hasStoppedDevice = ({ stopped, alarms, slots }: StationState): boolean =>
  !stopped &&
  (alarms.some(({ text }) => asksFor("release", text)) ||
    slots.some(({ reason }) => asksFor("release", reason)));

/** The cause of the stop, and every stop and danger that has come since. */
export function concernsOfStop({ stopReason, lastStop, alarms }: StationState): Concern[] {
  const cause = `The cause: ${stopReason ?? "a device has a stop of its own"}`;
  const grave = alarms.filter(({ severity, code }) => severity === "critical" || code === "DEVICE_STOPPED");
  return [
    { id: cause, text: cause },
    ...(lastStop
      ? [{ ...lastStop, text: lastStop.text === stopReason ? cause : `Stopped again: ${lastStop.text}` }]
      : []),
    ...grave.map(({ code, slot, device, text }) => ({ id: [code, slot, device].join("/"), text })),
  ];
}
