// Describes a slot's quarantine from the pack's present data.
import type { Battery, Severity } from "../../../lib/core/messages";
import { cellVoltagesOf } from "../../../lib/safety/cells";
import type { QuarantineRecord } from "../storage/records";
import type { SlotPack } from "./pack";

/** An alarm is sent again for each further step of this size, in °C and in V. */
const STEP = { temperature: 10, cell: 0.1 };

/** For each cell fault, the voltage that measures it. A higher value is worse. */
const CELL_MEASURES: Partial<Record<string, (cells: Battery["cells"]) => number>> = {
  CELL_OVER_VOLTAGE: (cells) => Math.max(...cells),
  CELL_UNDER_VOLTAGE: (cells) => -Math.min(...cells),
  CELL_SPREAD: (cells) => Math.max(...cells) - Math.min(...cells),
};

const REMEDY = "The pack is quarantined. Remove it, or check it and send clear-fault";

export interface QuarantineCause {
  code: string;
  severity: Severity;
  text: string;
  /** What the operator should do. The alarm adds it to `text`; the slot's reason stays short without it. */
  remedy?: string;
  /** How bad the fault is, in multiples of `STEP`. */
  level?: number;
}

/** `pack` is the one in the slot, and `weld` describes the current that flows while off now, if one does. */
export function describeQuarantine(
  record: QuarantineRecord,
  pack: SlotPack | null,
  weld: string | null,
): QuarantineCause[] {
  return Object.entries(record.causes).map(([code, stored]): QuarantineCause => {
    const { peakTemperature: peak } = record;
    if (peak !== undefined && ["THERMAL_RUNAWAY", "TEMPERATURE_RISING"].includes(code))
      return describeHeat(code, peak, pack);
    if (code === "CURRENT_WHILE_OFF") {
      if (weld !== null) return { code, severity: "critical", text: weld };
      const text = "current flowed while charging was off. Check the relay, then send clear-fault";
      return { code, severity: "warning", text };
    }
    if (pack?.last && pack.objection?.code === code) {
      const measure = Object.hasOwn(CELL_MEASURES, code)
        ? CELL_MEASURES[code]?.(cellVoltagesOf(pack.last))
        : undefined;
      return {
        code,
        severity: "warning",
        text: pack.objection.text,
        remedy: REMEDY,
        level: measure && measure / STEP.cell,
      };
    }
    const text = `quarantined for an earlier fault (${stored}). Check the pack, then send clear-fault`;
    return { code, severity: "warning", text };
  });
}

function describeHeat(code: string, peak: number, pack: SlotPack | null): QuarantineCause {
  const now = pack?.objection?.code === "NO_DATA" ? null : (pack?.heat.temperature ?? null);
  const reached = `has heated to ${peak} °C`;
  const present = now === null || Math.round(now) === peak ? "" : `, and is at ${now} °C now`;
  const level = peak / STEP.temperature;
  if (code === "TEMPERATURE_RISING")
    return { code, severity: "warning", text: `the pack ${reached}${present}`, remedy: REMEDY, level };
  const text = `thermal runaway: the pack ${reached}${present}. Keep people away from the cabinet`;
  return { code, severity: "critical", text, level };
}
