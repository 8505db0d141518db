import type { Timer } from "../../core/clock";
import { sum } from "../../core/numbers";
import type { Bay } from "../../simulation/bay";
import { Faults } from "../../simulation/faults";
import type { SimulatedDevice } from "../../simulation/registry";
import type { Simulator } from "../../simulation/wire";
import type { CanFrame } from "../../transport/can/frame";
import { CELLS, encodeImage, frameData, FRAMES, PACK_ID_STEP, type Signals } from "./codec";

export const CAN_FAULTS = {
  "missing-frame": "the temperature frame 0x320 stops, and the others go on",
  "error-frames": "the controller reports bus errors",
} as const;

const MANUFACTURED = 23_105;
const TEMPERATURE_FRAME_ID = 0x320;
const BUS_ERROR: CanFrame = { id: 0x80, data: Buffer.alloc(8), error: true };

/** What the BMS of the pack in `bay` would send now, or `null` if there is none or it is silent. */
export function simulatedImage(bay: Bay, now: number): Buffer | null {
  const { pack } = bay;
  const state = bay.measure();
  if (!pack || !state || pack.faults.has("bms-silent")) return null;

  const { cells, voltage, current, soc, temperature, actual } = state;
  const full = state.full || pack.faults.has("says-full");
  const lowest = Math.min(...cells);
  const highest = Math.max(...cells);
  const [actualLowest, actualHighest] = [Math.min(...actual.cells), Math.max(...actual.cells)];
  const diagnostics = {
    demOverVoltageCell: actualHighest > 4.3 ? 3 : Number(pack.faults.has("voltage-warning")),
    // The BMS takes a cell voltage far below any real one for a loose sense wire.
    demUnderVoltageCell: actualLowest < 2.5 && actualLowest > 0.5 ? 3 : 0,
    demOverCurrentDis: pack.faults.has("discharge-over-current") ? 3 : 0,
    demOverTemperatureChg:
      actual.temperature >= 70 ? 4 : actual.temperature > 60 ? 3 : actual.temperature > 50 ? 2 : 0,
    demUnderTemperatureChg: actual.temperature < 0 ? 2 : 0,
    demImbCellRest: actualHighest - actualLowest > 0.2 ? 1 : 0,
    demBMSShortCurrent: pack.faults.has("short-circuit") ? 3 : 0,
  };
  const allowed = Object.values(diagnostics).some((level) => level >= 3) ? 0 : 1;
  const signals: Partial<Signals> = {
    controlSysMaxChgCurrent: pack.maxChargeCurrent * allowed,
    controlSysMaxDsgCurrent: 40,
    controlSysMaxChgPower: pack.maxChargeCurrent * pack.maxChargeVoltage * allowed,
    controlSysMaxDsgPower: 1900,
    chargingVoltageLimit: pack.maxChargeVoltage * allowed,
    chargingCurrentLimit: pack.maxChargeCurrent * allowed,
    chargingFullyChargedSts: full ? "full" : current > 0 ? "charging" : "not-applicable",
    controlModeCharger: full ? "off" : pack.faults.has("deep-discharge") ? "trickle" : "normal",
    trickleCurrentCharger: 0.5,
    endCurrentCharge: 1,
    statusRollingCounter: Math.floor(now / 150) % 4,
    statusBmsUserMode: "working",
    statusCurrentDirection: current > 0 ? "charging" : "rest",
    statusCFET: "on",
    statusDFET: "on",
    statusLowCapacityAlarm: soc < 10 ? "set" : "clear",
    statusPackVoltageBAT: voltage,
    statusPackCurrentAvg: current,
    statusPackCurrent: current,
    socFullChargeCapacityAh: pack.capacityAh,
    socRemainingCapacityAh: (pack.capacityAh * soc) / 100,
    socRSOC: Math.floor(soc),
    socSOH: pack.soh,
    socCycleCount: (100 - pack.soh) * 40,
    socRemainingChargingTime: current > 0 ? (0.6 * pack.capacityAh * (100 - soc)) / current : 0,
    statusAdcBattVolt: voltage,
    statusAdcPackVolt: voltage,
    statusAdcFuseVolt: voltage,
    statuschargetime: state.chargeSeconds % 0x10000,
    // A real pack's last digit keeps changing, and a master treats data that never changes as frozen.
    statusVoltageCellAvg: sum(cells) / cells.length + (Math.floor(now / 1000) % 7) / 10_000,
    statusVoltageCellMin: lowest,
    statusVoltageCellMinNo: cells.indexOf(lowest) + 1,
    statusVoltageCellMax: highest,
    statusVoltageCellMaxNo: cells.indexOf(highest) + 1,
    statusTemperatureCellAvg: temperature,
    statusTemperatureCellMin: temperature - 1,
    statusTemperatureCellMinNo: 1,
    statusTemperatureCellMax: temperature,
    statusTemperatureCellMaxNo: 3,
    statusTemperatureCB1: temperature,
    statusTemperatureCB2: temperature,
    statusTemperatureFET: temperature + current / 2,
    versionSoftwareMajor: 1,
    versionHardwareMajor: 1,
    versionManufacturerDate: MANUFACTURED,
    OtpBq: pack.serial,
  };
  cells.forEach((cell, index) => {
    const name = CELLS[index]?.name;
    if (name) signals[name] = cell;
  });
  // Spread into the literal above, these would make V8 build new hidden classes on every call.
  return encodeImage(Object.assign(signals, diagnostics));
}

/** Packs on a CAN bus. Each sends its 18 frames at their own cycle times, and ignores what it hears. */
export class PackSimulator implements Simulator<CanFrame> {
  private readonly timers: Timer[] = [];

  constructor(send: (frame: CanFrame) => void, simDevice: SimulatedDevice, packs = 1) {
    const { clock } = simDevice;
    const faults = simDevice.expose(new Faults(CAN_FAULTS));
    const bays = Array.from({ length: packs }, (_, index) => simDevice.bay(index + 1));

    for (const cycleMs of new Set(FRAMES.map((frame) => frame.cycleMs))) {
      const frames = FRAMES.filter((frame) => frame.cycleMs === cycleMs);
      const transmit = (): void => {
        if (faults.has("error-frames")) send(BUS_ERROR);
        bays.forEach((bay, index) => {
          const image = simulatedImage(bay, clock.now());
          if (!image) return;
          for (const frame of frames) {
            if (frame.id === TEMPERATURE_FRAME_ID && faults.has("missing-frame")) continue;
            send({ id: frame.id + index * PACK_ID_STEP, data: frameData(image, frame) });
          }
        });
      };
      this.timers.push(clock.after(10, transmit), clock.every(cycleMs, transmit));
    }
  }

  receive(): void {}

  close(): void {
    for (const timer of this.timers) timer.cancel();
  }
}
