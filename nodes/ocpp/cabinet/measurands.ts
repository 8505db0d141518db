import type { SlotState } from "../../../lib/core/messages";
import { clamp, round } from "../../../lib/core/numbers";

const charging = (value: number | null | undefined): number | null =>
  value == null ? null : Math.max(0, value);

/** A state of charge or of health, within what OCPP takes. */
export const percent = (value: number | null | undefined): number | null =>
  value == null ? null : round(clamp(value, 0, 100), 3);

/** What a sample is taken from. `wh` is the slot's energy register. */
type Source = Partial<Pick<SlotState, "battery" | "power" | "state">> & { wh: number | undefined };

/** A slot that is switched off imports nothing, whatever its pack's last reading or its sensor's offset. */
export const chargingWatts = ({ power, state }: Partial<SlotState>): number | null =>
  power == null || state === "charging" ? charging(power) : 0;

/** The values that can be sampled. They come from the pack's BMS, and not from a meter. */
export const MEASURANDS: Record<string, { unit: string; read(source: Source): number | null | undefined }> = {
  SoC: { unit: "Percent", read: ({ battery }) => percent(battery?.soc) },
  Voltage: { unit: "V", read: ({ battery }) => battery?.voltage },
  "Current.Import": { unit: "A", read: ({ battery }) => charging(battery?.current) },
  "Power.Active.Import": { unit: "W", read: chargingWatts },
  "Energy.Active.Import.Register": { unit: "Wh", read: ({ wh }) => wh },
};

/** The `meterValue` of a TransactionEvent. There is none if no value is known. */
export function meterValue(
  source: Source,
  measurands: string[],
  context: string,
  timestamp: string,
): object[] | undefined {
  const sampledValue = measurands.flatMap((measurand) => {
    const known = MEASURANDS[measurand];
    const value = known?.read(source);
    return value == null
      ? []
      : { value: round(value, 3), measurand, context, unitOfMeasure: { unit: known?.unit } };
  });
  return sampledValue.length > 0 ? [{ timestamp, sampledValue }] : undefined;
}
