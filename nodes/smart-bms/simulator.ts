import type { Clock } from "../../lib/core/clock";
import type { Bay } from "../../lib/simulation/bay";
import { Faults } from "../../lib/simulation/faults";
import { LateReplies } from "../../lib/simulation/late-replies";
import type { PackState, SimulatedPack } from "../../lib/simulation/pack";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Simulator } from "../../lib/simulation/wire";
import { DETECTED, FAMILIES, type FamilyName } from "./families/index";
import type { Answer, BoardState } from "./simulated/board";
import { answerAsDaly, answerAsDalyModbus } from "./simulated/daly";
import { answerAsJbd } from "./simulated/jbd";
import { answerAsJk, answerAsJkModbus } from "./simulated/jk";

export const BMS_FAULTS = {
  sleepy: "the BMS falls asleep after half a second, and does not answer the request that wakes it",
  "deep-sleep": "the BMS does not answer until its charger is switched on",
  "late-reply": "every fifth reply is half a second late",
  "reversed-current": "a charge reads as a discharge",
  "no-sensors": "no temperature sensor is plugged in",
  "unplugged-sensor": "the first temperature sensor is not plugged in",
  "unnamed-protection": "a protection bit is set that the maker's document does not name",
  "old-firmware": "a JK on Modbus has firmware 11, which sends zeros for the two sensors that it lacks",
  "default-id": "the BMS has the factory default id",
} as const;

const ANSWERS: Record<FamilyName, Answer> = {
  jbd: answerAsJbd,
  daly: answerAsDaly,
  "daly-modbus": answerAsDalyModbus,
  jk: answerAsJk,
  "jk-modbus": answerAsJkModbus,
};
const SLEEPY_AFTER_MS = 500;
const LATE_MS = 500;

/** The BMS of whichever pack is in the bay. With the protocol `auto`, the pack's serial number decides its make. */
export class SmartBmsSimulator implements Simulator<Buffer> {
  private readonly faults = new Faults(BMS_FAULTS);
  private readonly clock: Clock;
  private readonly bay: Bay;
  private readonly replies: LateReplies;
  private heardAt = -Infinity;

  constructor(
    send: (bytes: Buffer) => void,
    simDevice: SimulatedDevice,
    private readonly config: { protocol: FamilyName | "auto"; address: number; simEmpty: boolean },
    private readonly isLineAt: (baudRate: number) => boolean,
  ) {
    this.clock = simDevice.clock;
    this.replies = new LateReplies(this.clock, send, LATE_MS);
    this.bay = simDevice.bay(1, { empty: config.simEmpty });
    // A named bay may have got a pack from another device.
    if (config.simEmpty) this.bay.remove();
    simDevice.expose(this.faults);
  }

  receive(request: Buffer): void {
    const { faults, bay } = this;
    const { pack } = bay;
    const state = bay.measure();
    if (bay.isSwitchedOn) faults.set("deep-sleep", false);
    if (!pack || !state || pack.faults.has("bms-silent") || faults.has("deep-sleep") || this.replies.isBusy)
      return;
    const { protocol } = this.config;
    const name = protocol === "auto" ? (DETECTED[pack.serial % DETECTED.length] ?? "jbd") : protocol;
    if (!this.isLineAt(FAMILIES[name].baudRate)) return;

    const idleMs = this.clock.now() - this.heardAt;
    this.heardAt = this.clock.now();
    if (faults.has("sleepy") && idleMs > SLEEPY_AFTER_MS) return;
    const reply = ANSWERS[name](request, this.describe(pack, state));
    if (reply) this.replies.send(reply, faults.has("late-reply"));
  }

  close(): void {
    this.replies.close();
  }

  private describe(pack: SimulatedPack, state: PackState): BoardState {
    const { faults } = this;
    const { cells, voltage, current, soc, temperature, full, actual } = state;
    const { serial, soh, capacityAh } = pack;
    return {
      ...{ cells, voltage, soc, serial, soh, capacityAh },
      address: this.config.address,
      id: faults.has("default-id") ? null : `SB${String(serial).padStart(6, "0")}`,
      cycles: (100 - soh) * 40,
      current: faults.has("reversed-current") ? -current : current,
      temperatures: faults.has("no-sensors")
        ? []
        : [faults.has("unplugged-sensor") ? null : temperature, temperature - 1],
      hasOldFirmware: faults.has("old-firmware"),
      trips: {
        // A BMS ends an ordinary charge with this trip too.
        cellHigh: full || Math.max(...actual.cells) > 4.3,
        cellLow: Math.min(...actual.cells) < 2.8,
        hot: actual.temperature >= 60,
        cold: actual.temperature < 0,
        shortCircuit: pack.faults.has("short-circuit"),
        overCurrent: pack.faults.has("discharge-over-current"),
        runaway: pack.faults.has("runaway-flag"),
        unnamed: faults.has("unnamed-protection"),
        dischargeLock: pack.faults.has("discharge-locked"),
      },
    };
  }
}
