import { digest } from "../../../lib/core/digest";
import type { PackFacts } from "../../../lib/core/messages";
import { percent } from "../cabinet/measurands";

export interface BatteryData {
  evseId: number;
  serialNumber: string;
  soC: number;
  soH: number;
  vendorInfo?: string;
}

const MAX_SERIAL_NUMBER = 50;

/** An id that fits `maxLength`. A longer one ends with a digest of the whole, so that different ids stay different. */
export function shortenId(id: string, maxLength: number): string {
  if (id.length <= maxLength) return id;
  const suffix = `~${digest(id, 12)}`;
  return id.slice(0, maxLength - suffix.length) + suffix;
}

/** OCPP requires the serial number, SoC and SoH. A missing value gets a default, and is listed in `vendorInfo`. */
export function batteryData(evseId: number, { pack, soc, soh }: PackFacts): BatteryData {
  const facts = { serialNumber: pack, soC: soc, soH: soh };
  const unknown = Object.entries(facts).flatMap(([name, value]) => (value === null ? name : []));
  const notes = [
    ...(unknown.length > 0 ? [`unknown: ${unknown.join(", ")}`] : []),
    ...(pack !== null && pack.length > MAX_SERIAL_NUMBER ? [`serialNumber: ${pack}`] : []),
  ];
  return {
    evseId,
    serialNumber: shortenId(pack ?? "unknown", MAX_SERIAL_NUMBER),
    soC: percent(soc) ?? 0,
    // An unknown state of health is sent as 100, because a CSMS may refuse a pack with a low value.
    soH: percent(soh) ?? 100,
    ...(notes.length > 0 && { vendorInfo: notes.join("; ") }),
  };
}
