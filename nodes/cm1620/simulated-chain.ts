import type { Clock, Timer } from "../../lib/core/clock";
import type { Bay } from "../../lib/simulation/bay";
import { Faults } from "../../lib/simulation/faults";
import type { PackState } from "../../lib/simulation/pack";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Task } from "./protocol";
import { maxCurrent } from "./ranges";

export const CHARGER_FAULTS = {
  silent: "the charger ignores all requests, and continues charging",
  "wrong-password": "the charger has another password",
  "lost-charge-reply": "a charge starts, but its answer is lost",
  "ignores-stop": "the charger acknowledges a stop, but continues charging",
  "no-balance-lead": "the balance lead is not plugged in, so a charge with balancing fails with error 201",
  "charger-hot": "the charger is at 95 °C, and reports error 306",
  "input-low": "the supply is at 9 V, and the charger reports error 304",
  "slave-socket": "the cable is in the Slave socket",
} as const;

/** V per cell */
const VOLTAGES = new Map([
  ["life", [3.555, 3.755]],
  ["lipo", [4.105, 4.305]],
  ["lihv", [4.255, 4.455]],
  ["ulihv", [4.35, 4.55]],
]);
const TICK_MS = 250;
/** A cell this far (V) above the task's voltage is an error, not merely full. */
const OVER_VOLTAGE = 0.1;

/** The power side of a simulated chain: it charges the pack in its bay, and goes into error as a real one does. */
export class SimulatedChain {
  readonly faults = new Faults(CHARGER_FAULTS);
  task: Task = { chemistry: "lipo", cellVoltage: 4.2, cells: 13, capacity: 0, current: 1, balance: true };
  phase: "standby" | "charging" | "finished" = "standby";
  error = 0;
  /** Ah and simulated seconds, since the start of the task */
  charged = 0;
  seconds = 0;
  private readonly bay: Bay;
  private readonly clock: Clock;
  private readonly unwatch: () => void;
  private timer: Timer | undefined;
  private began = { soc: 0, chargeSeconds: 0 };

  constructor(
    simDevice: SimulatedDevice,
    readonly units: number,
  ) {
    this.clock = simDevice.clock;
    this.bay = simDevice.bay();
    simDevice.expose(this.faults);
    this.unwatch = this.bay.watch(() => {
      if (this.phase === "charging") this.fail(308);
    });
  }

  /** Brings the charge up to date, and gives the pack as it is now. */
  measure(): PackState | null {
    const pack = this.bay.measure();
    if (this.faults.has("charger-hot")) this.fail(306);
    else if (this.faults.has("input-low")) this.fail(304);
    else if (pack && this.phase === "charging") this.follow(pack);
    return this.bay.measure();
  }

  /** The code of what is wrong with a task's settings, or 0. */
  check({ chemistry, cellVoltage, cells, capacity, current, balance }: Task): number {
    const [min, max] = VOLTAGES.get(chemistry) ?? [];
    if (min === undefined || max === undefined) return 101;
    if (current <= 0 || current > maxCurrent(this.units)) return 103;
    if (cellVoltage < min || cellVoltage > max) return 104;
    if (capacity > 10_000) return 105;
    if (cells === null) return balance ? 0 : 107;
    return cells === (this.bay.pack?.cellCount ?? cells) ? 0 : 107;
  }

  start(task: Task): void {
    const pack = this.bay.measure();
    this.task = { ...task, cells: task.cells ?? pack?.cells.length ?? 0 };
    if (task.balance && (!pack || this.faults.has("no-balance-lead"))) return this.fail(201);
    if (!pack) return this.fail(308);
    if (Math.max(...pack.cells) > task.cellVoltage + OVER_VOLTAGE) return this.fail(task.balance ? 203 : 208);
    this.began = { soc: pack.actual.soc, chargeSeconds: pack.chargeSeconds };
    this.charged = this.seconds = 0;
    this.phase = "charging";
    this.bay.supply(task.current);
    this.timer = this.clock.every(TICK_MS, () => this.measure());
  }

  /** Gives the current (A) that it took. */
  adjust(current: number): number {
    if (this.phase !== "charging") return 0;
    this.task.current = Math.min(current, maxCurrent(this.units));
    this.bay.supply(this.task.current);
    return this.task.current;
  }

  stop(): void {
    if (!this.faults.has("ignores-stop")) this.end("standby");
  }

  /** An error whose cause is still there comes straight back. */
  recover(): void {
    this.error = 0;
    this.measure();
  }

  close(): void {
    this.unwatch();
    this.end("standby");
  }

  private follow(pack: PackState): void {
    const { cellVoltage, capacity, balance } = this.task;
    const highest = balance ? Math.max(...pack.cells) : pack.voltage / pack.cells.length;
    this.charged = ((pack.actual.soc - this.began.soc) / 100) * (this.bay.pack?.capacityAh ?? 0);
    this.seconds = pack.chargeSeconds - this.began.chargeSeconds;
    if (highest > cellVoltage + OVER_VOLTAGE) this.fail(309);
    else if (capacity > 0 && this.charged > capacity) this.fail(313);
    else if (pack.actual.soc >= 100 || highest >= cellVoltage) this.end("finished");
  }

  private fail(code: number): void {
    this.error = code;
    this.end("standby");
  }

  private end(phase: "standby" | "finished"): void {
    this.phase = phase;
    this.timer?.cancel();
    this.bay.supply(0);
  }
}
