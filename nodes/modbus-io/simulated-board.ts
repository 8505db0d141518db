// A board's registers and relays, with the quirks that are known of each family.
import type { Clock, Timer } from "../../lib/core/clock";
import { EXCEPTION, EXCEPTION_FLAG, FUNCTION_CODE } from "../../lib/protocol/modbus/rtu";
import { Faults } from "../../lib/simulation/faults";
import { type BoardSettings, COIL_ON, ELETECHSUP, LC_TECHNOLOGY, WAVESHARE } from "./protocol";

export const BOARD_FAULTS = {
  silent: "the board ignores all requests, and its timers keep running",
  "power-off": "the board has no power, so its relays open",
  "late-reply": "every fifth reply comes 150 ms late",
  "ignores-renewal": "a running timer cannot be restarted",
  "ignores-cancel": "a relay cannot be switched off while its timer runs",
  "ignores-expiry": "a relay stays on when its timer ends",
} as const;

const CHANNELS = 64;

export class SimulatedBoard {
  readonly faults = new Faults(BOARD_FAULTS);
  /** The channels that are on. */
  readonly relays = new Set<number>();
  private readonly inputs = new Set<number>();
  private readonly timers = new Map<number, Timer>();
  private readonly hasInputs: boolean;
  /** The N4D8B08 leaves the factory with each input toggling its relay. */
  private isLinked: boolean;

  constructor(
    private readonly clock: Clock,
    private readonly settings: BoardSettings & { address: number },
    private readonly onRelay: (channel: number, isOn: boolean) => void,
  ) {
    const { board, model } = settings;
    this.hasInputs = model !== "r421a08" && model !== "ryn4";
    this.isLinked = board === "eletechsup" && this.hasInputs;
    this.faults.watch((name, on) => name === "power-off" && on && this.close());
  }

  setInput(channel: number, isOn: boolean): void {
    if (isOn && this.isLinked && !this.inputs.has(channel))
      this.switchRelay(channel, !this.relays.has(channel));
    if (isOn) this.inputs.add(channel);
    else this.inputs.delete(channel);
  }

  /** Takes and gives a frame from its function code up to its CRC. `null`: the board does not answer. */
  answer(request: Buffer): number[] | null {
    const [code, address, value] = [request.readUInt8(0), request.readUInt16BE(1), request.readUInt16BE(3)];
    const isEletechsup = this.settings.board === "eletechsup";
    const result = isEletechsup
      ? this.answerRegisters(code, address, value)
      : this.answerCoils(request, code, address, value);
    if (result === "echo") return [...request.subarray(0, 5)];
    if (result) return [code, result.length, ...result];
    return isEletechsup ? null : [code | EXCEPTION_FLAG, EXCEPTION.illegalAddress];
  }

  close(): void {
    for (const channel of [...this.relays]) this.switchRelay(channel, false);
  }

  private answerCoils(
    request: Buffer,
    code: number,
    address: number,
    value: number,
  ): number[] | "echo" | null {
    const { board, model, firstCoil, firstInput } = this.settings;
    const isWaveshare = board === "waveshare";
    const [coils, inputs] = isWaveshare || model ? [0, 0] : [firstCoil, firstInput];
    const bits = (set: Set<number>, first: number): number[] => {
      const bytes = Array<number>(Math.ceil(value / 8)).fill(0);
      for (let bit = 0; bit < value; bit++)
        if (set.has(address - first + bit + 1)) bytes[bit >> 3] = (bytes[bit >> 3] ?? 0) | (1 << (bit & 7));
      return isWaveshare ? bytes.reverse() : bytes;
    };
    if (code === FUNCTION_CODE.readCoils) return bits(this.relays, coils);
    if (code === FUNCTION_CODE.readDiscreteInputs) return bits(this.inputs, inputs);
    if (code === FUNCTION_CODE.readHoldingRegisters)
      return isWaveshare && address >= WAVESHARE.modes ? Array<number>(2 * value).fill(0) : null;

    if (code === FUNCTION_CODE.writeRegisters && model === "lc-technology") {
      const { timers, registersEach, stepMs } = LC_TECHNOLOGY;
      this.startTimer((address - timers) / registersEach + 1, request.readUInt16BE(8) * stepMs);
    } else if (code !== FUNCTION_CODE.writeCoil) return null;
    else if (isWaveshare && address >= WAVESHARE.timedOn)
      this.startTimer(address - WAVESHARE.timedOn + 1, value * WAVESHARE.stepMs);
    else if (value === COIL_ON) this.switchRelay(address - coils + 1, true);
    else this.cancel(address - coils + 1);
    return "echo";
  }

  private answerRegisters(code: number, address: number, value: number): number[] | "echo" | null {
    const channel = address + (this.settings.model === "ryn4" ? 1 : 0);
    const isRelay = channel >= 1 && channel <= CHANNELS;
    if (!isRelay && !this.hasInputs) return null;
    if (address >= ELETECHSUP.link) return this.answerSettings(code, address, value);
    if (code === FUNCTION_CODE.readHoldingRegisters) {
      const isOn = (index: number): boolean =>
        isRelay ? this.relays.has(channel + index) : this.inputs.has(address - ELETECHSUP.inputs + index + 1);
      return Array.from({ length: value }, (_, index) => [0, Number(isOn(index))]).flat();
    }
    if (code !== FUNCTION_CODE.writeRegister) return null;
    if (value === ELETECHSUP.timedOn) this.cancel(channel);
    else if (value > ELETECHSUP.timedOn)
      this.startTimer(channel, (value - ELETECHSUP.timedOn) * ELETECHSUP.stepMs);
    else if (!this.timers.has(channel)) this.switchRelay(channel, value === ELETECHSUP.on);
    return "echo";
  }

  /** A board with an odd address has the maker's second register map, so that a cabinet has both. */
  private answerSettings(code: number, register: number, value: number): number[] | "echo" | null {
    const { address } = this.settings;
    const isRead = code === FUNCTION_CODE.readHoldingRegisters;
    if (register !== (address % 2 === 1 ? ELETECHSUP.link : ELETECHSUP.linkOrAddress))
      return isRead && register === ELETECHSUP.linkOrAddress ? [0, address] : null;
    if (isRead) return [0, Number(this.isLinked)];
    this.isLinked = value !== 0;
    return "echo";
  }

  private startTimer(channel: number, ms: number): void {
    if (this.timers.has(channel) && this.faults.has("ignores-renewal")) return;
    this.switchRelay(channel, true);
    this.timers.set(
      channel,
      this.clock.after(ms, () => this.switchRelay(channel, this.faults.has("ignores-expiry"))),
    );
  }

  private cancel(channel: number): void {
    if (!this.timers.has(channel) || !this.faults.has("ignores-cancel")) this.switchRelay(channel, false);
  }

  private switchRelay(channel: number, isOn: boolean): void {
    this.timers.get(channel)?.cancel();
    this.timers.delete(channel);
    if (isOn) this.relays.add(channel);
    else this.relays.delete(channel);
    this.onRelay(channel, isOn);
  }
}
