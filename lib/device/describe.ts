import type { Battery } from "../core/messages";
import { round } from "../core/numbers";

/** A battery in a few words, for a status line: "76 %, 50.1 V, 10 A". */
export function describeBattery({ soc, voltage, current, faults }: Battery): string {
  const fault = faults.find(({ level }) => level === "fault");
  if (fault) return `pack fault ${fault.code}`;
  const parts = [
    soc !== null && `${Math.floor(soc)} %`,
    voltage !== null && `${round(voltage, 1)} V`,
    current !== null && `${round(current, 1)} A`,
  ];
  return parts.filter(Boolean).join(", ") || "online";
}
