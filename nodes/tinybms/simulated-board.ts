import type { Clock } from "../../lib/core/clock";
import type { PackState, SimulatedPack } from "../../lib/simulation/pack";
import { EVENT_CLOCK, EVENTS, SYSTEM_STARTED } from "./events";
import { addressesOf, encode, numberIn, type Registers } from "./registers";
import {
  type Block,
  BLOCKS,
  CELL_INPUTS,
  LIVE,
  SERIAL_NUMBER,
  type SettingName,
  SETTINGS,
  STATISTICS,
  VERSION,
} from "./table";

interface Equipment {
  hasSensors: boolean;
  isOld: boolean;
}

const LOG_SLOTS = BLOCKS.events[1] / 2;
/** s on the lifetime counter when the simulation begins */
const AGE = 1_000_000;
const NO_SENSOR = -3276.8;
const TAKEN = 0xffff;
const CHARGING = { connected: 0x64, started: 0x62, done: 0x63, disconnected: 0x65 };
const TRIP_COUNTERS: Record<number, keyof typeof STATISTICS> = {
  0x02: "underVoltageTrips",
  0x03: "overVoltageTrips",
  0x04: "overHeatTrips",
  0x05: "dischargeOverCurrentTrips",
  0x06: "chargeOverCurrentTrips",
  [CHARGING.started]: "charges",
  [CHARGING.done]: "fullCharges",
};

export function factorySettings(pack: SimulatedPack): Registers {
  const registers: Registers = new Map(
    [SETTINGS.setSoc, SETTINGS.setSoh].map(({ address }) => [address, TAKEN]),
  );
  const values = {
    fullyChargedVoltage: pack.maxChargeVoltage / pack.cellCount,
    fullyDischargedVoltage: 3,
    earlyBalancingVoltage: 3.2,
    chargeFinishedCurrent: 1,
    peakDischargeCutoff: 100,
    capacity: pack.capacityAh,
    seriesCells: pack.cellCount,
    allowedImbalance: 0.015,
    chargerStartupDelay: 20,
    pulsesPerUnit: 1,
    distanceUnit: "km",
    overVoltageCutoff: 4.25,
    underVoltageCutoff: 2.9,
    dischargeOverCurrentCutoff: 60,
    chargeOverCurrentCutoff: pack.maxChargeCurrent,
    overHeatCutoff: 60,
    lowTemperatureChargeCutoff: 1,
    chargeRestartLevel: 90,
    ratedCycles: 1000,
    chargerType: "cc-cv",
    automaticRecovery: 5,
    chargerSwitch: "fet",
    chargerDetection: "internal",
    broadcastFormat: "ascii",
  };
  encode(SETTINGS, values, registers);
  return registers;
}

/** The memory of one pack's BMS: its settings, its log and what it measures. It leaves with the pack. */
export class SimulatedBoard {
  readonly registers: Registers;
  /** Two words an event, oldest first. */
  private log: number[][] = [];
  private logged = 0;
  private reported = 0;
  private readonly tripped = new Set<number>();
  private isCharging = false;
  private socOffset = 0;
  private soh: number;

  constructor(
    readonly pack: SimulatedPack,
    private readonly clock: Clock,
  ) {
    this.registers = factorySettings(pack);
    this.soh = pack.soh;
    const version = { hardware: 2, hardwareChanges: 1, publicFirmware: 1, bootloader: 24, registerMap: 4 };
    encode(VERSION, version, this.registers);
    const serial = [0x5349, 0x4d00, 0, 0, 0, pack.serial & 0xffff];
    serial.forEach((word, index) => this.registers.set(SERIAL_NUMBER[0] + index, word));
    this.restart();
  }

  get lifetime(): number {
    return AGE + Math.floor(this.clock.now() / 1000);
  }

  words(block: Block): number[] {
    return addressesOf(block).map((address) => this.registers.get(address) ?? 0);
  }

  /** The words of the whole log, or of what has been logged since the last call. */
  events(onlyNew: boolean): number[] {
    const count = onlyNew ? Math.min(this.logged - this.reported, this.log.length) : this.log.length;
    this.reported = this.logged;
    return this.log.slice(this.log.length - count).flat();
  }

  write(address: number, word: number): void {
    const { setSoc, setSoh } = SETTINGS;
    if (address === setSoc.address) {
      if (word !== TAKEN) this.socOffset += word * setSoc.scale - numberIn(this.registers, LIVE.soc);
    } else if (address === setSoh.address) {
      if (word !== TAKEN) this.soh = word * setSoh.scale;
    } else this.registers.set(address, word);
  }

  restart(): void {
    this.tripped.clear();
    this.record(SYSTEM_STARTED);
  }

  clearEvents(): void {
    this.erase(BLOCKS.events);
    this.log = [];
    this.logged = this.reported = 0;
  }

  clearStatistics(): void {
    this.erase(BLOCKS.statistics);
    encode(STATISTICS, { clearedAt: this.lifetime }, this.registers);
  }

  measure(state: PackState, { hasSensors, isOld }: Equipment): void {
    const { cells, voltage, current, temperature, full } = state;
    this.protect(state.actual);
    this.followCharge(state);
    cells.forEach((cell, index) =>
      this.registers.set(CELL_INPUTS - cells.length + index, Math.round(cell * 1000) * 10),
    );
    const live = {
      lifetime: this.lifetime,
      voltage,
      current,
      minCellVoltage: Math.min(...cells),
      maxCellVoltage: Math.max(...cells),
      externalTemperature1: hasSensors ? temperature : NO_SENSOR,
      externalTemperature2: hasSensors ? temperature - 0.5 : NO_SENSOR,
      internalTemperature: temperature + current / 5,
      soh: isOld ? 0 : this.soh,
      soc: full ? 100 : Math.max(0, Math.min(100, state.soc + this.socOffset)),
      status: this.tripped.size > 0 ? "fault" : full ? "fully-charged" : current > 0 ? "charging" : "idle",
      cellsDetected: cells.length,
    };
    encode(LIVE, live, this.registers);
    encode(VERSION, { firmware: isOld ? 242 : 254 }, this.registers);
    const maxChargeCurrent = Math.max(current, numberIn(this.registers, STATISTICS.maxChargeCurrent));
    encode(STATISTICS, { maxChargeCurrent }, this.registers);
  }

  private protect({ cells, current, temperature }: PackState["actual"]): void {
    const setting = (name: SettingName): number => numberIn(this.registers, SETTINGS[name]);
    const causes: [id: number, holds: boolean][] = [
      [0x31, Math.min(...cells) < setting("fullyDischargedVoltage")],
      [0x37, temperature < setting("lowTemperatureChargeCutoff")],
      [0x02, Math.min(...cells) < setting("underVoltageCutoff")],
      [0x03, Math.max(...cells) > setting("overVoltageCutoff")],
      [0x04, temperature > setting("overHeatCutoff")],
      [0x05, this.pack.faults.has("short-circuit") || this.pack.faults.has("discharge-over-current")],
      [0x06, current > setting("chargeOverCurrentCutoff")],
    ];
    for (const [id, holds] of causes) {
      if (holds === this.tripped.has(id)) continue;
      if (holds) this.tripped.add(id);
      else this.tripped.delete(id);
      this.record(holds ? id : (EVENTS[id]?.[3] ?? SYSTEM_STARTED));
    }
  }

  private followCharge({ current, full }: PackState): void {
    if (current > 0 === this.isCharging) return;
    this.isCharging = current > 0;
    if (this.isCharging) this.record(CHARGING.connected);
    this.record(this.isCharging ? CHARGING.started : full ? CHARGING.done : CHARGING.disconnected);
  }

  private record(id: number): void {
    const time = this.lifetime % EVENT_CLOCK;
    const words = [time & 0xffff, (id << 8) | (time >> 16)];
    const address = BLOCKS.events[0] + 2 * (this.logged++ % LOG_SLOTS);
    words.forEach((word, index) => this.registers.set(address + index, word));
    this.log = [...this.log, words].slice(-LOG_SLOTS);
    const counter = TRIP_COUNTERS[id];
    if (counter)
      encode(STATISTICS, { [counter]: numberIn(this.registers, STATISTICS[counter]) + 1 }, this.registers);
  }

  private erase(block: Block): void {
    for (const address of addressesOf(block)) this.registers.delete(address);
  }
}
