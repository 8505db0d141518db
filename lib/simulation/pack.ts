import { clamp, sum } from "../core/numbers";
import { Faults } from "./faults";

export const PACK_FAULTS = {
  overheat: "the cells are at 55 °C",
  cold: "the cells are at -5 °C",
  runaway: "the cells heat up by 1 °C each second, to 90 °C",
  "over-voltage": "cell 7 is at 4.35 V",
  "under-voltage": "cell 3 is at 2.3 V",
  "self-heating": "the cells are at 70 °C, and gain 8 °C in 45 s",
  "fast-runaway": "the cells are at 44, 76 and 127 °C, 3 s apart",
  imbalance: "cell 5 is 0.3 V below the others, and 0.45 V in a low pack",
  "weak-cell": "cell 5 is 0.22 V below the others while the pack is nearly empty",
  "dead-cell": "cell 2 reads 0.2 V",
  "deep-discharge": "the cells are at 2.7 V, and a CAN pack asks for a trickle of 0.5 A",
  "says-full": "a CAN pack says that it is full, and wants its charger off",
  "low-limit": "a CAN pack allows only 3 A",
  "voltage-warning": "a CAN pack gives a first-level warning of high voltage",
  "gauge-high": "the gauge says 100 %",
  "gauge-stuck": "the gauge stops at 85 %",
  "current-offset": "the current reads 0.6 A too high",
  "cell-glitch": "cell 1 reads 0.25 V low, once, for under 3 s",
  "temperature-glitch": "the temperature reads 90 °C, once, for under 3 s",
  "current-glitch": "the current reads 30 A, once, for under 3 s",
  "short-circuit": "the BMS reports a short circuit",
  "discharge-over-current": "the BMS's discharge over-current protection has tripped",
  "discharge-locked": "a JBD, Daly or JK has its discharge FET locked off",
  "runaway-flag": "a Daly on Modbus reports a thermal runaway",
  "bms-silent": "the BMS stops talking",
} as const;

export interface PackOptions {
  /** % */
  soc: number;
  /** Tells the pack from other packs. */
  serial: number;
  soh?: number;
  cells?: number;
}

type PackFault = keyof typeof PACK_FAULTS;

/** A pack's state, as its own sensors measure it. */
export interface PackState {
  /** V */
  cells: number[];
  voltage: number;
  /** A */
  current: number;
  /** % */
  soc: number;
  /** °C */
  temperature: number;
  full: boolean;
  /** Simulated seconds for which a charger has been switched on. */
  chargeSeconds: number;
  /** The true values, without the sensors' faults. A BMS's protections act on these, so a glitch trips none. */
  actual: { cells: number[]; current: number; soc: number; temperature: number };
}

/** Open-circuit voltage of an NMC cell at 0, 10, … 100 %. */
const CURVE = [3.2, 3.47, 3.56, 3.62, 3.67, 3.73, 3.82, 3.91, 3.99, 4.08, 4.18];
/** The charger's constant-voltage phase holds each cell here. */
const CELL_CHARGE_VOLTAGE = 4.19;
const CELL_OHMS = 0.008;
const AMBIENT = 25;
/** The lasting rise in °C per A², and how many seconds it takes to settle. */
const HEATING = 0.05;
const THERMAL_SECONDS = 1800;
const STEP_SECONDS = 20;
/** Just under a slot board's refresh time, so that a glitch is in one of its updates at most. */
const GLITCH_SECONDS = 2.9;

/** An NMC pack that charges at constant current, then at constant voltage, and warms as it does. */
export class SimulatedPack {
  readonly faults = new Faults(PACK_FAULTS);
  readonly capacityAh = 20;
  readonly serial: number;
  readonly soh: number;
  readonly cellCount: number;
  private soc: number;
  private warmth = 0;
  /** Real seconds since it was made, and that age at the start of each fault. */
  private age = 0;
  private readonly faultStarts = new Map<string, number>();
  private chargeSeconds = 0;

  constructor({ soc, serial, soh = 97, cells = 13 }: PackOptions) {
    this.soc = soc;
    this.serial = serial;
    this.soh = soh;
    this.cellCount = cells;
  }

  /** The highest charge current (A) that its BMS allows. */
  get maxChargeCurrent(): number {
    return this.faults.has("low-limit") ? 3 : 20;
  }

  /** The highest charge voltage (V) that its BMS allows. */
  get maxChargeVoltage(): number {
    return (this.cellCount * 42) / 10;
  }

  /** Lets `realSeconds` pass, `speed` times faster, on a supply that offers `amperes`. */
  advance(realSeconds: number, speed: number, amperes: number): void {
    this.age += realSeconds;
    if (amperes > 0) this.chargeSeconds += realSeconds * speed;
    // After ten hours everything has settled, so a long pause costs no more than that.
    for (let left = Math.min(realSeconds * speed, 36_000); left > 0; left -= STEP_SECONDS) {
      const seconds = Math.min(left, STEP_SECONDS);
      const current = this.currentOn(amperes);
      this.soc = Math.min(100, this.soc + (current * seconds) / 36 / this.capacityAh);
      this.warmth += ((HEATING * current ** 2 - this.warmth) * seconds) / THERMAL_SECONDS;
    }
  }

  /** Call it when a fault starts, once the pack has been advanced to that moment. */
  startFault(name: string): void {
    this.faultStarts.set(name, this.age);
  }

  state(amperes: number): PackState {
    const { faults, soc, chargeSeconds } = this;
    const current = this.currentOn(amperes);
    const level = (faults.has("deep-discharge") ? 2.7 : this.restingVoltage()) + current * CELL_OHMS;
    const cells: number[] = [];
    for (let cell = 1; cell <= this.cellCount; cell++) cells.push(this.cellVoltage(cell, level));
    const offset = faults.has("current-offset") ? 0.6 : 0;
    const measuredCells = this.isGlitching("cell-glitch") ? cells.with(0, level - 0.25) : cells;
    const temperature = this.temperature();
    return {
      cells: measuredCells,
      voltage: sum(measuredCells),
      current: this.isGlitching("current-glitch") ? 30 : current + offset,
      soc: faults.has("gauge-high") ? 100 : Math.min(soc, faults.has("gauge-stuck") ? 85 : 100),
      temperature: this.isGlitching("temperature-glitch") ? 90 : temperature,
      full: soc >= 100 && !faults.has("gauge-stuck"),
      chargeSeconds,
      actual: { cells, current, soc, temperature },
    };
  }

  private cellVoltage(cell: number, level: number): number {
    const { faults } = this;
    if (cell === 2 && faults.has("dead-cell")) return 0.2;
    if (cell === 3 && faults.has("under-voltage")) return 2.3;
    if (cell === 5 && faults.has("imbalance")) return level - (level < 3.6 ? 0.45 : 0.3);
    if (cell === 5 && faults.has("weak-cell")) return level - 0.22 * clamp((10 - this.soc) / 7, 0, 1);
    if (cell === 7 && faults.has("over-voltage")) return 4.35;
    return level + ((((cell - 1) * 7 + this.serial) % 9) - 4) / 1000;
  }

  private temperature(): number {
    const { faults } = this;
    if (faults.has("fast-runaway")) return [44, 76][Math.floor(this.secondsOf("fast-runaway") / 3)] ?? 127;
    if (faults.has("self-heating")) return Math.min(70 + (this.secondsOf("self-heating") * 8) / 45, 90);
    const resting = faults.has("overheat") ? 55 : faults.has("cold") ? -5 : AMBIENT + this.warmth;
    return Math.min(resting + (faults.has("runaway") ? this.secondsOf("runaway") : 0), 90);
  }

  private isGlitching(name: PackFault): boolean {
    return this.faults.has(name) && this.secondsOf(name) < GLITCH_SECONDS;
  }

  private secondsOf(name: PackFault): number {
    return this.age - (this.faultStarts.get(name) ?? 0);
  }

  private currentOn(amperes: number): number {
    if (this.soc >= 100) return 0;
    return clamp((CELL_CHARGE_VOLTAGE - this.restingVoltage()) / CELL_OHMS, 0, amperes);
  }

  private restingVoltage(): number {
    const step = Math.min(Math.floor(this.soc / 10), 9);
    const low = CURVE[step] ?? 0;
    const high = CURVE[step + 1] ?? 0;
    return low + (high - low) * (this.soc / 10 - step);
  }
}
