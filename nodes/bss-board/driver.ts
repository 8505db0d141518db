import { packFrameOf } from "../../lib/bss/pack/receiver";
import type { Timer } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { CanBus } from "../../lib/transport/can/bus";
import { BusErrorWatch } from "../../lib/transport/can/bus-errors";
import type { CanFrame } from "../../lib/transport/can/frame";
import type { Gpio } from "../../lib/transport/gpio/gpio";
import type { Line } from "../../lib/transport/serial/line";
import { Controller, type ControllerOptions } from "./controller";
import { Leds, type Pattern } from "./leds";
import { BoardPins, type PinSettings } from "./pins";
import { Reporter } from "./reporter";
import { Responder } from "./responder";

interface BoardOptions extends Omit<ControllerOptions, "openPins"> {
  line: Line;
  /** Without a bus, frames come through `receive`. */
  bus: CanBus | null;
  gpio: Gpio;
  wiring: PinSettings;
  /** The Modbus address, unless a DIP switch is wired. */
  address: number;
  /** 0 means no time-out. */
  masterTimeoutMs: number;
  /** Called with the charge output's level, at least after every change. */
  onCharge?(on: boolean): void;
}

/** Changed values go out this often. A change of mode or of an output goes out at once. */
const TICK_MS = 250;

/** The Pi as one slot board: joins the controller to the line, the bus, the LEDs and the flow. */
export class SlotBoard {
  private readonly controller: Controller;
  private readonly leds: Leds;
  private readonly busErrors: BusErrorWatch;
  private readonly timer: Timer;
  /** The address is read once, as on the real board. `null` until the DIP switch can be read. */
  private address: number | null = null;
  private responder: Responder | undefined;
  private reporter: Reporter | undefined;
  private masterHeardAt: number;
  private reported = "";
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: BoardOptions,
  ) {
    const { clock } = context;
    const { gpio, wiring, bus } = options;
    const openPins = (isStopped: () => boolean): BoardPins => new BoardPins(gpio, wiring, isStopped);
    this.controller = new Controller(context, { ...options, openPins }, () => this.reportChange());
    this.leds = new Leds(clock, this.controller.pins.leds);
    this.busErrors = new BusErrorWatch(context);
    this.masterHeardAt = clock.now();
    this.timer = clock.every(TICK_MS, () => this.tick());
    this.takeAddress();
    gpio.listen(() => this.controller.review());
    bus?.listen({ data: (frame) => this.receive(frame) });
  }

  /** Like the real board, this takes only the frames of pack 1. */
  receive(can: CanFrame): void {
    if (this.closed) return;
    if (can.error) return this.busErrors.notice(can);
    const found = packFrameOf(can);
    if (found?.pack === 1) this.controller.receive(found.frame, can.data);
  }

  setPresent(present: boolean): void {
    this.controller.setPresent(present);
  }

  async chargeOn(slot: number | undefined, leaseMs: number | undefined): Promise<object> {
    if (!this.address) throw new StationError("REFUSED", "the DIP switch gives no address", "NO_ADDRESS");
    this.assertOurs(slot);
    await this.controller.chargeOn(leaseMs);
    return { on: true, leaseMs: leaseMs ?? null };
  }

  async chargeOff(): Promise<object> {
    await this.controller.chargeOff();
    return { on: false };
  }

  async stop(): Promise<object> {
    await this.controller.stop();
    return { stopped: true };
  }

  async release(slot: number | undefined): Promise<object> {
    this.assertOurs(slot);
    await this.controller.release();
    return { stopped: this.controller.isStopped };
  }

  async close(): Promise<void> {
    this.closed = true;
    this.timer.cancel();
    this.responder?.close();
    this.busErrors.close();
    this.leds.close();
    await this.controller.close();
    this.reporter?.report(this.controller.snapshot());
    this.reporter?.close();
  }

  /** Switching off is never refused for naming another slot. Switching on and releasing are. */
  private assertOurs(slot: number | undefined): void {
    if (slot === undefined || slot === this.address) return;
    throw new StationError("BAD_COMMAND", `slot ${slot} is not this board's address. Leave the slot out`);
  }

  private takeAddress(): void {
    const { context, controller, options } = this;
    const { line, bus, gpio } = options;
    this.address = controller.pins.address(options.address);
    if (!this.address) return;
    this.reporter = new Reporter(
      context,
      this.address,
      options.limits,
      line.simulated || gpio.simulated || !!bus?.simulated,
    );
    this.responder = new Responder(context, line, this.address, {
      registers: () => controller.registers(),
      write: (start, values) => controller.write(start, values),
      served: (succeeded) => this.hearMaster(succeeded),
      disconnected: (cause) => controller.loseMaster(cause),
    });
  }

  private hearMaster(succeeded: boolean): void {
    this.masterHeardAt = this.context.clock.now();
    this.context.recovered("MASTER_SILENT", "The master is sending requests again");
    if (succeeded) this.leds.flash();
  }

  private tick(): void {
    if (this.address === null) this.takeAddress();
    if (this.address === 0)
      this.context.fault(
        "NO_ADDRESS",
        "The DIP switch is at 0. Set an address from 1 to 31, then restart the flow",
      );
    this.watchMaster();
    this.controller.review();
    this.report();
  }

  private watchMaster(): void {
    const { masterTimeoutMs, line } = this.options;
    const silentMs = this.context.clock.now() - this.masterHeardAt;
    if (!this.address || masterTimeoutMs === 0 || silentMs < masterTimeoutMs) return;
    this.controller.loseMaster(`the master has been silent for ${masterTimeoutMs} ms`);
    const hint = `Check the master, the wiring, the address (${this.address}) and the baud rate (${line.baudRate})`;
    this.context.fault("MASTER_SILENT", `No request for ${masterTimeoutMs} ms. ${hint}`);
  }

  private reportChange(): void {
    const { board, pins, isStopped } = this.controller;
    const state = [board.mode, pins.charge.active, isStopped, pins.problem === null].join();
    if (state === this.reported) return;
    this.reported = state;
    this.options.onCharge?.(pins.charge.active === true);
    this.report();
  }

  private report(): void {
    if (this.closed) return;
    const snapshot = this.controller.snapshot();
    this.reporter?.report(snapshot);
    this.leds.show(this.pattern(snapshot === null || snapshot.objection?.kind === "fault"));
  }

  private pattern(isFaulty: boolean): Pattern {
    if (!this.address) return "no-address";
    if (this.controller.board.mode === "lost") return "lost";
    return isFaulty ? "fault" : "normal";
  }
}
