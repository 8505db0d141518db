import { Board } from "../../lib/bss/board";
import { decodeBattery, type Frame } from "../../lib/bss/pack/codec";
import { REGISTER } from "../../lib/bss/registers";
import type { RegisterBank } from "../../lib/bss/slave";
import { hasCode, ignore, messageOf, StationError } from "../../lib/core/errors";
import type { Objection } from "../../lib/core/messages";
import type { DeviceContext } from "../../lib/device/context";
import { ChargeSwitch } from "../../lib/safety/charge-switch";
import { type ChargeLimits, objectToCharging } from "../../lib/safety/guard";
import type { StopLatch } from "../../lib/safety/stop-latch";
import { type BoardPins, drive } from "./pins";
import type { Snapshot } from "./reporter";
import { UndetectedPack } from "./undetected-pack";

export interface ControllerOptions {
  limits: ChargeLimits;
  /** The flow's stop. Only `release` ends it. */
  latch: StopLatch;
  /** Keeps the master's stop across a restart. Writing 74 = 0, removing the pack or `release` ends that stop. */
  masterLatch: StopLatch;
  openPins(isStopped: () => boolean): BoardPins;
}

const unknown = (code: string, text: string): Objection => ({ kind: "unknown", code, text });
const UNDETECTED = unknown("NO_PACK", "a pack sends frames, but the slot counts as empty");
const BLINDNESS = {
  empty: unknown("NO_PACK", "the slot is empty"),
  waiting: unknown("NO_DATA", "no data from the pack yet"),
  lost: unknown("PACK_LOST", "the pack's frames have stopped"),
};

/**
 * The slot board of the manual, commanded by both the Modbus master and the flow. It charges only while both
 * the board's state machine and the charge switch allow it.
 */
export class Controller implements RegisterBank {
  readonly pins: BoardPins;
  readonly board = new Board(() => this.refusal() === null);
  private readonly relay: ChargeSwitch;
  private readonly undetected = new UndetectedPack();
  private isMasterStopStored: boolean;
  private isMastersCharge = false;
  /** Why the master's charge command was last refused. A master may repeat it at every poll, and is reported once. */
  private refused: string | null = null;

  /** `changed` is called whenever the outputs or the board's mode may have changed. */
  constructor(
    private readonly context: DeviceContext,
    private readonly options: ControllerOptions,
    private readonly changed: () => void,
  ) {
    this.board.outputs.emergency = this.isMasterStopStored = options.masterLatch.isStopped();
    this.relay = new ChargeSwitch(context, { latch: options.latch, off: () => this.switchPin(false) });
    this.pins = options.openPins(() => this.isStopped);
  }

  get isStopped(): boolean {
    return this.relay.isStopped || this.board.outputs.emergency;
  }

  /** Brings the board, its outputs and the stored stop up to date with the switches and the time. */
  review(): void {
    const { board, relay, pins } = this;
    const now = this.context.clock.now();
    if (pins.present !== null) board.setPresent(pins.present, now);
    board.update(now);
    if (relay.isWanted && !board.outputs.charge) this.cut(this.refusal()?.text ?? "the pack was changed");
    if (!relay.isWanted) board.outputs.charge = this.isMastersCharge = false;
    drive(pins.emergency, this.isStopped);
    this.storeMasterStop();
    this.changed();
  }

  receive(frame: Frame, data: Buffer): void {
    const now = this.context.clock.now();
    this.undetected.receive(frame, data, this.board.mode === "empty", now);
    if (this.board.receive(frame, data, now) === "replaced") this.cut("the pack was changed");
    this.review();
  }

  setPresent(present: boolean): void {
    if (this.pins.hasSwitches)
      throw new StationError(
        "REFUSED",
        "the limit switches detect the pack. To use this command, clear their pins in the node",
      );
    this.board.setPresent(present, this.context.clock.now());
    this.review();
  }

  registers(): Buffer {
    this.review();
    const registers = this.board.registers();
    if (this.isStopped) registers.writeUInt16BE(1, 2 * REGISTER.emergency);
    // The master must not read "off" from a pin that could not be switched off.
    if (this.relay.state === "unconfirmed") registers.writeUInt16BE(1, 2 * REGISTER.charge);
    return registers;
  }

  write(start: number, values: number[]): boolean {
    this.review();
    if (!this.board.write(start, values)) return false;
    const charge = values[REGISTER.charge - start];
    if (charge === 0) this.relay.turnOff().catch(ignore);
    else if (charge !== undefined) this.chargeForMaster();
    this.review();
    return true;
  }

  /** A charge that the flow started does not depend on the master. */
  loseMaster(cause: string): void {
    if (this.isMastersCharge) this.cut(cause);
  }

  async chargeOn(leaseMs: number | undefined): Promise<void> {
    this.review();
    const refusal = this.refusal();
    if (refusal) throw new StationError("REFUSED", `not charging: ${refusal.text}`, refusal.code);
    this.board.write(REGISTER.charge, [1]);
    await this.relay.turnOn(leaseMs, () => this.switchPin(true));
  }

  chargeOff(): Promise<void> {
    return this.relay.turnOff();
  }

  /** Fails if a pin cannot be written. The stop is latched anyway, and the pin is set as soon as it works again. */
  async stop(): Promise<void> {
    const stopping = this.relay.stop();
    this.review();
    await stopping;
    if (this.pins.emergency.problem) throw this.pins.emergency.problem;
  }

  /**
   * Ends both stops. The master's is cleared first, so that a stop which the master sets during the release
   * stays.
   */
  async release(): Promise<void> {
    this.board.write(REGISTER.emergency, [0]);
    this.review();
    await this.relay.release();
    this.review();
    await this.options.masterLatch.settled();
  }

  /** `null` while a pin that charging depends on cannot be used. */
  snapshot(): Snapshot | null {
    const { board, pins } = this;
    if (pins.problem) return null;
    const outputs = { charge: pins.charge.active === true, emergency: this.isStopped };
    return { mode: board.mode, ...this.assess(), outputs };
  }

  async close(): Promise<void> {
    // A pin that cannot be opened was never switched on, or the failure to switch it off has been reported
    // already.
    if (this.pins.charge.active !== null || this.relay.state !== "off") await this.relay.close();
    await this.options.masterLatch.settled();
  }

  private assess(): Pick<Snapshot, "battery" | "objection"> {
    const { mode, image } = this.board;
    const undetected = mode === "empty" && this.undetected.image(this.context.clock.now());
    if (undetected) return { battery: decodeBattery(undetected), objection: UNDETECTED };
    if (mode !== "run" && mode !== "fault") return { battery: null, objection: BLINDNESS[mode] };
    const battery = image && decodeBattery(image);
    return { battery, objection: objectToCharging(battery, this.options.limits) };
  }

  private refusal(): { code: string; text: string } | null {
    const { problem } = this.pins;
    if (this.relay.isStopped)
      return { code: "STOPPED", text: "an emergency stop is latched. Send release first" };
    if (this.isStopped) return { code: "STOPPED", text: "the master has set the emergency stop" };
    if (problem) return { code: "GPIO_UNAVAILABLE", text: problem.message };
    if (this.relay.state === "unconfirmed")
      return { code: "OFF_NOT_CONFIRMED", text: "the charge output has not yet been confirmed off" };
    return this.assess().objection;
  }

  /** The master's write is acknowledged either way, so the flow is told why it had no effect. */
  private chargeForMaster(): void {
    const refusal = this.refusal();
    if (refusal && refusal.code !== this.refused) {
      const text = `The master's charge command was ignored: ${refusal.text}`;
      this.context.event("CHARGE_REFUSED", text, { reason: refusal.code });
    }
    this.refused = refusal?.code ?? null;
    if (refusal) return;
    this.isMastersCharge = true;
    // Switching on again would cancel a lease that the flow has set. A failed pin is reported as a lasting
    // fault.
    if (!this.relay.isWanted) this.relay.turnOn(undefined, () => this.switchPin(true)).catch(ignore);
  }

  private cut(cause: string): void {
    this.relay.cut("CHARGE_CUT", cause);
  }

  private switchPin(on: boolean): Promise<void> {
    return new Promise((resolve) => {
      this.pins.charge.set(on);
      this.review();
      resolve();
    });
  }

  private storeMasterStop(): void {
    const { emergency } = this.board.outputs;
    if (emergency === this.isMasterStopStored) return;
    this.isMasterStopStored = emergency;
    const { masterLatch } = this.options;
    (emergency ? masterLatch.stop() : masterLatch.release()).catch((error: unknown) => {
      if (!hasCode(error, "CANCELLED"))
        this.context.event("STORE_FAILED", `Register 74: ${messageOf(error)}`);
    });
  }
}
