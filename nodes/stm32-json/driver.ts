import type { Timer } from "../../lib/core/clock";
import { ignore, quote, StationError } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import { describeBattery } from "../../lib/device/describe";
import { ReadingPublisher } from "../../lib/device/publisher";
import { type ChargeLimits, type Objection, objectToCharging } from "../../lib/safety/guard";
import type { StopLatch } from "../../lib/safety/stop-latch";
import { WeldCheck } from "../../lib/safety/weld-check";
import type { Line } from "../../lib/transport/serial/line";
import type { Dialect } from "./battery";
import { PowerOutput } from "./output";
import { type Message, MessageReader, type OutputName } from "./protocol";
import { Requests } from "./requests";
import { type StateMessage, type StateName, States } from "./states";

interface BoardOptions extends Dialect {
  /** How often each state recurs. */
  stateIntervalMs: number;
  /** A */
  maxChargeCurrent: number | undefined;
  maxDischargeCurrent: number | undefined;
  /** False: the discharge output is reported, and never written. */
  switchDischarge: boolean;
  limits: ChargeLimits;
  latch: StopLatch;
}

interface SwitchCommand {
  on: boolean;
  leaseMs?: number;
  /** A */
  currentLimit?: number;
}

const TICK_MS = 250;
/** Unknown state types whose last content is remembered. The firmware has five. */
const MAX_OTHER_STATES = 32;

/** One power board. It cannot be polled: it pushes its states in turn, and acknowledges requests. */
export class PowerBoard {
  private readonly validMs: number;
  private readonly states: States;
  private readonly requests: Requests;
  private readonly publisher: ReadingPublisher;
  private readonly outputs: { charge: PowerOutput; discharge?: PowerOutput };
  private readonly passedOn = new Map<unknown, string>();
  private readonly weld: WeldCheck;
  private readonly timer: Timer;
  private reader = new MessageReader();
  /** When the last of the three states came; `null` while the board counts as silent. */
  private heardAt: number | null = null;
  private junk: string | null = null;

  constructor(
    private readonly context: DeviceContext,
    private readonly line: Line,
    private readonly options: BoardOptions,
  ) {
    const { clock } = context;
    this.validMs = 3 * options.stateIntervalMs;
    this.states = new States(options);
    this.states.reset(clock.now());
    this.publisher = new ReadingPublisher(context, { simulated: line.simulated, validMs: this.validMs });
    // The BMS's values may be one cycle old.
    this.weld = new WeldCheck(context, { limits: options.limits, minReadings: 2 });
    // Long enough for one state line to be lost.
    this.requests = new Requests(line, clock, 2 * options.stateIntervalMs + 1000);

    const shared = { latch: options.latch, requests: this.requests };
    const approve = (): void => this.checkPack();
    this.outputs = {
      charge: new PowerOutput(context, {
        ...shared,
        name: "charge",
        ceiling: options.maxChargeCurrent,
        approve,
      }),
    };
    if (options.switchDischarge) {
      const ceiling = options.maxDischargeCurrent;
      this.outputs.discharge = new PowerOutput(context, { ...shared, name: "discharge", ceiling });
    }

    this.timer = clock.every(TICK_MS, () => this.checkAges());
    line.listen({
      data: (chunk) => this.reader.read(chunk).forEach((message) => this.receive(message)),
      opened: () => this.opened(),
      closed: (error) => this.closed(error),
    });
    this.showStatus();
  }

  /** Switches an output. Resolves once the board reports the new state. */
  async set(name: OutputName, { on, leaseMs, currentLimit }: SwitchCommand): Promise<object> {
    const output = this.outputs[name];
    if (!output) {
      throw new StationError("REFUSED", "the node is set not to switch the discharge output", "NOT_SWITCHED");
    }
    if (on) return { on, currentLimit: await this.withStatusUpdates(output.turnOn(leaseMs, currentLimit)) };
    await this.withStatusUpdates(output.switch.turnOff());
    return { on };
  }

  async stop(): Promise<void> {
    const stops = Object.values(this.outputs).map((output) => output.switch.stop());
    this.publish();
    await this.withStatusUpdates(Promise.all(stops));
  }

  async release(): Promise<void> {
    await this.outputs.charge.switch.release();
    this.publish();
  }

  async close(): Promise<void> {
    this.timer.cancel();
    await Promise.all(Object.values(this.outputs).map((output) => output.switch.close()));
    this.publisher.close();
  }

  private get objection(): Objection | null {
    return objectToCharging(this.states.battery, this.options.limits);
  }

  private checkPack(): void {
    const { objection } = this;
    if (objection) throw new StationError("REFUSED", `cannot charge: ${objection.text}`, objection.code);
  }

  private opened(): void {
    this.reader = new MessageReader();
    this.states.reset(this.context.clock.now());
    for (const output of Object.values(this.outputs)) output.switch.turnOff().catch(ignore);
  }

  private closed(error: StationError): void {
    this.goOffline("the port was lost");
    this.requests.abort(error);
  }

  private receive(message: Message): void {
    if (message.kind === "junk") this.junk = message.text;
    else if (message.kind === "ack") this.requests.answer(message);
    else if (message.kind === "error") {
      if (this.requests.answer(message)) return;
      this.passOn("error", "BOARD_ERROR", `The board reports an error: ${quote(message.text)}`, {});
    } else if (message.kind === "other-state") {
      const { stateType, data } = message;
      const text = `The board sent a state ${stateType === null ? "without a type" : `of type ${stateType}`}`;
      this.passOn(stateType, "UNKNOWN_STATE", text, { stateType, data });
    } else this.receiveState(message);
  }

  /** The board repeats these messages in every cycle, so an event is emitted only when the content changes. */
  private passOn(key: unknown, code: string, text: string, details: Record<string, unknown>): void {
    const content = JSON.stringify([text, details]);
    if (this.passedOn.get(key) === content) return;
    if (this.passedOn.has(key) || this.passedOn.size < MAX_OTHER_STATES) this.passedOn.set(key, content);
    this.context.event(code, text, details);
  }

  private receiveState(message: StateMessage): void {
    const now = this.context.clock.now();
    if (this.heardAt === null) this.states.reset(now);
    this.heardAt = now;
    this.junk = null;
    this.context.recovered("BOARD_SILENT", "The board is sending again");
    this.states.accept(message, now);
    if (message.kind === "battery") this.watchPack();
    else {
      this.outputs[message.kind]?.observe(message.state);
      this.requests.observe(message.kind, message.state);
    }
    this.publish();
  }

  private watchPack(): void {
    const { battery, charge, current } = this.states;
    const output = this.outputs.charge;
    const { objection } = this;
    if (objection) output.switch.cut("CHARGE_CUT", objection.text);

    // The firmware stores the limit and does not apply it. The margin allows for whole amperes.
    const limit = output.settledLimit;
    if (limit !== null && current !== null && current > limit * 1.1 + 1) {
      output.switch.cut("CHARGE_CUT", `${current} A flows, and the limit is ${limit} A`);
    }

    const isOff = output.switch.state === "off" && charge?.enabled === false;
    this.weld.observe(battery === null ? 0 : current, isOff);
  }

  private checkAges(): void {
    const now = this.context.clock.now();
    const stale = this.line.isOpen ? this.states.olderThan(now - this.validMs) : [];
    const needed = stale.filter((name) => name === "battery" || this.outputs[name]);
    const hint = this.junk === null ? "" : `. The last unreadable line was ${quote(this.junk)}`;
    if (needed.length > 0 && (this.heardAt === null || now - this.heardAt > this.validMs / 2)) {
      this.context.fault(
        "BOARD_SILENT",
        `No states from the board. Check cable, power and baud rate${hint}${this.line.silenceHint}`,
      );
      return this.goOffline("the board is silent");
    }
    if (needed.length > 0) {
      const text = `No ${needed.join(" or ")} state for ${this.validMs / 1000} s. The others keep coming${hint}`;
      this.context.fault("STATE_STALE", text);
    } else if (this.states.battery !== undefined && this.states.charge) {
      this.context.recovered("STATE_STALE", "The board's states are coming again");
    }
    for (const name of stale) this.drop(name);
  }

  private drop(name: StateName): void {
    if (this.states[name] === undefined) return;
    this.states[name] = undefined;
    this.outputs[name === "battery" ? "charge" : name]?.lose(`its ${name} state is too old`);
    this.publish();
  }

  private goOffline(cause: string): void {
    this.heardAt = null;
    this.states.reset(this.context.clock.now());
    for (const output of Object.values(this.outputs)) output.lose(cause);
    this.publish();
  }

  private publish(): void {
    const values = this.states.values(this.options.latch.isStopped());
    if (values) this.publisher.update({ ...values, objection: this.objection });
    else this.publisher.offline();
    this.showStatus();
  }

  private withStatusUpdates<T>(work: Promise<T>): Promise<T> {
    this.showStatus();
    return work.finally(() => this.showStatus());
  }

  private showStatus(): void {
    const { context } = this;
    const { battery, charge, discharge } = this.states;
    const isStarting = Object.values(this.outputs).some((output) => output.switch.state === "starting");
    const active = [charge?.enabled && "charging", discharge?.enabled && "discharging"].filter(Boolean);
    if (this.options.latch.isStopped()) context.status("fault", "emergency stop");
    else if (isStarting) context.status("busy", "switching on, awaiting the board's state");
    else if (battery === undefined) context.status("waiting", "waiting for the board");
    else if (battery === null) context.status("waiting", "no pack");
    else if (battery.faults.some(({ level }) => level === "fault"))
      context.status("fault", describeBattery(battery));
    else context.status(active.length > 0 ? "busy" : "ok", [...active, describeBattery(battery)].join(", "));
  }
}
