import { isRecord } from "../../lib/config/values";
import type { Clock, Timer } from "../../lib/core/clock";
import { sum } from "../../lib/core/numbers";
import { type Bay, RELAY_CURRENT } from "../../lib/simulation/bay";
import { Faults } from "../../lib/simulation/faults";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Simulator } from "../../lib/simulation/wire";
import type { Flavour } from "./fields";
import { MAX_LINE, parseJson } from "./protocol";

export const BOARD_FAULTS = {
  silent: "the board neither sends nor listens",
  reboot: "the board restarts once, with boot text and both outputs off",
  refuse: "every request gets status 0",
  "lost-ack": "requests take effect, and get no ACK",
  "ignore-requests": "requests get status 1, and have no effect",
  "stuck-on": "the charge output is on, whatever is asked",
  "discharge-load": "2 A flow out of the pack while discharge is on",
  "no-charge-state": "the charge state stops, and the others go on",
  "torn-lines": "each line is preceded by a cut-off copy of itself",
} as const;

/** The firmware sends one state in each of seven steps. The document describes only the first three. */
const ROTATION = [0, 1, 2, 3, 4, 5, 7];
/** The firmware takes one command from its queue in this time. */
const HANDLING_MS = 50;
/** A */
const LOAD_CURRENT = 2;
/** The firmware's cycle takes 6.65 s, a little less than the node's default of 7 s. */
const CYCLE_SHARE = 0.95;

/** A power board with the pack of its bay. */
export class BoardSimulator implements Simulator<Buffer> {
  private readonly faults: Faults<keyof typeof BOARD_FAULTS>;
  private readonly bay: Bay;
  private readonly clock: Clock;
  private readonly syncTimer: Timer;
  private handlingTimer: Timer | undefined;
  private readonly unwatch: () => void;
  private readonly commands: string[] = [];
  private charge = { current_limit: 0, enabled: 0 };
  private discharge = { current_limit: 0, enabled: 0 };
  private input = "";
  private lastReply: object | undefined;
  private step = 0;
  private bmsErrors = 0;
  private lastBattery: object = {};

  constructor(
    private readonly send: (bytes: Buffer) => void,
    simDevice: SimulatedDevice,
    private readonly flavour: Flavour,
    stateIntervalMs: number,
  ) {
    this.faults = simDevice.expose(new Faults(BOARD_FAULTS));
    this.bay = simDevice.bay();
    this.unwatch = this.faults.watch((name, on) => (name === "reboot" && on ? this.reboot() : this.apply()));
    this.clock = simDevice.clock;
    const stepMs = Math.round((stateIntervalMs * CYCLE_SHARE) / ROTATION.length);
    this.syncTimer = this.clock.every(stepMs, () => this.sync());
  }

  receive(bytes: Buffer): void {
    if (this.faults.has("silent")) return;
    const lines = (this.input + bytes.toString("latin1")).split("\r\n");
    this.input = (lines.pop() ?? "").slice(-MAX_LINE);
    // Like the firmware, it drops what does not fit its queue of 14.
    this.commands.push(...lines.filter((line) => line.startsWith(">")).slice(0, 14 - this.commands.length));
    this.handlingTimer ??= this.clock.every(HANDLING_MS, () => this.handleNext());
  }

  close(): void {
    this.syncTimer.cancel();
    this.handlingTimer?.cancel();
    this.unwatch();
    this.bay.supply(0);
  }

  private get isCharging(): boolean {
    return this.charge.enabled === 1 || this.faults.has("stuck-on");
  }

  private reboot(): void {
    this.charge = { current_limit: 0, enabled: 0 };
    this.discharge = { current_limit: 0, enabled: 0 };
    this.send(Buffer.from("\0\r\nSystem init\r\n"));
    this.faults.set("reboot", false);
  }

  /** Only the document's board applies the limit. */
  private apply(): void {
    const isLimited = this.flavour === "document" && this.charge.enabled === 1;
    const amperes = isLimited ? this.charge.current_limit / 1000 : RELAY_CURRENT;
    this.bay.supply(this.isCharging ? amperes : 0);
  }

  private handleNext(): void {
    const line = this.commands.shift();
    if (line === undefined) {
      this.handlingTimer?.cancel();
      this.handlingTimer = undefined;
      return;
    }
    const request = parseJson(line.slice(1));
    this.lastReply = this.execute(isRecord(request) ? request : {});
    if (this.lastReply && !this.faults.has("lost-ack")) this.write(this.lastReply);
  }

  private execute({ id, type, data }: Record<string, unknown>): object | undefined {
    if (typeof id !== "string" || type === undefined || !isRecord(data)) {
      return { id: id ?? "", error: "missing field" };
    }
    // This version has no discharge handler, and sends its reply buffer again.
    if (type === 1 && this.flavour === "firmware-b") return this.lastReply;
    const isFirmware = this.flavour !== "document";
    const { current_limit: limit } = data;
    const enabled = isFirmware && typeof data.enable === "boolean" ? 0 : data.enable;
    const isValid =
      (type === 0 || type === 1) && typeof limit === "number" && (enabled === 0 || enabled === 1);
    if (!isValid || this.faults.has("refuse")) return { type: 1, id, status: 0 };
    if (!this.faults.has("ignore-requests")) {
      this[type === 0 ? "charge" : "discharge"] = {
        current_limit: isFirmware ? limit & 0xff : limit,
        enabled,
      };
      this.apply();
    }
    return { type: 1, id, status: 1 };
  }

  private sync(): void {
    const stateType = ROTATION[this.step++ % ROTATION.length];
    const data = this.stateOf(stateType);
    if (data) this.write({ type: 0, state_type: stateType, data });
  }

  private stateOf(stateType: number | undefined): object | null {
    if (stateType === 0) return this.batteryState();
    if (stateType === 2) return this.discharge;
    if (stateType !== 1) return this.flavour === "document" ? null : {};
    return this.faults.has("no-charge-state") ? null : { ...this.charge, enabled: Number(this.isCharging) };
  }

  private batteryState(): object | null {
    if (!this.bay.pack?.faults.has("bms-silent")) return (this.lastBattery = this.measure());
    if (this.flavour !== "firmware-b") return null;
    this.bmsErrors = (this.bmsErrors % 200) + 1;
    return { ...this.lastBattery, fault: this.bmsErrors };
  }

  private measure(): object {
    const { cells = [], voltage = 0, current: into = 0, soc = 0, temperature = 0 } = this.bay.measure() ?? {};
    const current = into - (this.discharge.enabled && this.faults.has("discharge-load") ? LOAD_CURRENT : 0);
    const millivolts = cells.map((cell) => Math.round(cell * 1000));
    const documented = {
      // The document's current has no sign.
      current: Math.abs(Math.round(current * 1000)),
      temp: Math.round(temperature),
      voltage: Math.round(voltage * 1000),
      cell_voltages: millivolts,
      percent: Math.floor(soc),
      fault: this.bay.pack?.faults.has("short-circuit") ? 1 : 0,
      health: 0,
    };
    if (this.flavour === "document") return documented;

    const four = [...millivolts, 0, 0, 0, 0].slice(0, 4);
    const common = { ...documented, current: Math.trunc(current), health: 1, status: 1 };
    if (this.flavour === "firmware-b") {
      const wrapped = ((Math.round(voltage * 10) * 100) << 16) >> 16;
      return { ...common, voltage: wrapped, cell_voltages: four, fault: this.bmsErrors };
    }
    const three = four.slice(0, 3);
    const fault =
      (cells.some((cell) => cell > 4.3) ? 0b11 : 0) | (cells.some((cell) => cell < 2.5) ? 0b1100 : 0);
    const listed = [...three, Math.round(sum(three) / 3)];
    return { ...common, voltage: Math.trunc(voltage), cell_voltages: listed, fault };
  }

  private write(frame: object): void {
    if (this.faults.has("silent")) return;
    const line = `>${JSON.stringify(frame)}\r\n`;
    this.send(Buffer.from(this.faults.has("torn-lines") ? line.slice(0, line.length >> 1) + line : line));
  }
}
