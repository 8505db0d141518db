import type { Clock } from "../../lib/core/clock";
import type { PackState } from "../../lib/simulation/pack";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Simulator } from "../../lib/simulation/wire";
import type { Flavour } from "./fields";
import { SimulatedChain } from "./simulated-chain";
import { MAX_CELLS } from "./status";

/** Where a real charger departs from its manual. */
const DIALECTS = {
  firmware: {
    loginMs: 3000,
    junk: "?",
    space: " ",
    lastEnd: "\n\r",
    helloPrefix: "",
    logout: "logout ok",
    pending: "abnormal",
    calibrate: "calibrate",
    beforeHelp: "\n",
    unusedCell: "0.000",
  },
  manual: {
    loginMs: 300_000,
    junk: "",
    space: "  ",
    lastEnd: "\n",
    helloPrefix: "hello-",
    logout: "logout",
    pending: "refuse",
    calibrate: "calibration",
    beforeHelp: " ",
    unusedCell: "0.0",
  },
};

const FIRMWARE_NAMES: Record<string, string> = { lipo: "LiPo", lihv: "LiHv", life: "LiFe", ulihv: "ULiHv" };
const CHARGE_ARGUMENTS = /^([a-z]+) (\d+\.?\d*)v (?:(\d+)s|auto) (\d+)mah (\d+\.?\d*)a (bln|ubl)$/;
const MAX_REQUEST = 512;
const EFFICIENCY = 0.94;

interface SimulatorOptions {
  flavour: Flavour;
  units: number;
  password: string;
}

/** Gives the reply's text after the `@`, or `null` for "confused". */
type Handler = (args: string) => string | null;

/** A chain of CM1620 units, which answers either as the manual describes or like the real firmware. */
export class ChargerSimulator implements Simulator<Buffer> {
  private readonly chain: SimulatedChain;
  private readonly clock: Clock;
  private readonly dialect: (typeof DIALECTS)["firmware"];
  private readonly handlers: Map<string, Handler>;
  private readonly isFirmware: boolean;
  private pending = "";
  private loginEndsAt = -Infinity;

  constructor(
    private readonly send: (bytes: Buffer) => void,
    simDevice: SimulatedDevice,
    private readonly options: SimulatorOptions,
  ) {
    this.clock = simDevice.clock;
    this.chain = new SimulatedChain(simDevice, options.units);
    this.dialect = DIALECTS[options.flavour];
    this.isFirmware = options.flavour === "firmware";
    this.handlers = new Map(Object.entries(this.makeHandlers()));
  }

  receive(bytes: Buffer): void {
    const { faults } = this.chain;
    if (faults.has("silent")) return;
    if (faults.has("slave-socket")) return this.send(Buffer.from("#hello SL1\n\r"));
    const requests = (this.pending + bytes.toString("latin1")).split("\r");
    this.pending = (requests.pop() ?? "").slice(-MAX_REQUEST);
    for (const request of requests) {
      const reply = this.answer(request) ?? "confused";
      if (reply === "charge start" && faults.has("lost-charge-reply")) continue;
      this.send(Buffer.from(this.frame(reply), "latin1"));
    }
  }

  close(): void {
    this.chain.close();
  }

  private frame(reply: string): string {
    const { junk, lastEnd } = this.dialect;
    if (/^calibration (ok|error)$/.test(reply)) return `# ${reply}\n\r`;
    return `${junk}@${reply}${/^(confused|recover +(ok|refuse))$/.test(reply) ? lastEnd : "\n\r"}`;
  }

  private answer(request: string): string | null {
    if (/[^\n -~]/.test(request) || !request.includes("#")) return null;
    const [word = "", ...rest] = request
      .slice(request.indexOf("#") + 1)
      .trim()
      .split(/\s+/);
    const [name, args] = [word.toLowerCase(), rest.join(" ")];
    const handler = this.handlers.get(name);
    const isLoggedIn = this.clock.now() < this.loginEndsAt;
    const isOpen = ["hello", "login", "help"].includes(name);
    if (!handler || !(isLoggedIn || isOpen)) return null;
    if (isLoggedIn) this.loginEndsAt = this.clock.now() + this.dialect.loginMs;
    if (args === "?" && !isOpen) return `${name} infor:${this.dialect.beforeHelp}simulated help for ${name}`;
    this.chain.measure();
    return handler(name === "login" ? args : args.toLowerCase());
  }

  private makeHandlers(): Record<string, Handler> {
    const { chain, dialect } = this;
    const identity = ["CM1620", "AP1.2.0.7", "BT1.0.0.0", "HW1.0.0.0"].join(dialect.space);
    return {
      hello: () => this.perUnit("hello", (unit) => `${dialect.helloPrefix}SL${unit} ${identity}`),
      login: (password) => {
        const ok = password === this.options.password && !chain.faults.has("wrong-password");
        this.loginEndsAt = ok ? this.clock.now() + dialect.loginMs : -Infinity;
        return this.perUnit("login", (unit) => `SL${unit} ${ok ? "ok" : "error"}`);
      },
      logout: () => {
        this.loginEndsAt = -Infinity;
        return dialect.logout;
      },
      help: () => `help infor:${dialect.beforeHelp}${[...this.handlers.keys()].join("\n")}`,
      charge: (args) => this.charge(args),
      ...(this.isFirmware ? { discharge: (args: string) => this.charge(args) } : {}),
      stop: () => {
        chain.stop();
        return "stop";
      },
      adjust: (args) =>
        /^\d+\.?\d*a$/.test(args) ? `adjust ${chain.adjust(parseFloat(args)).toFixed(1)}A` : null,
      task: () => this.perUnit("task", (unit) => `SL${unit} charge ${this.taskText()}`),
      status: () => this.perUnit("status", (unit) => this.statusText(unit, chain.measure())),
      recover: () => {
        chain.recover();
        return `recover${dialect.space}${this.isFirmware || chain.error === 0 ? "ok" : "refuse"}`;
      },
      [dialect.calibrate]: (args: string) =>
        `${dialect.calibrate} ${/^(\d+\.?\d*v ?){18}$/.test(args) ? "ok" : "error"}`,
    };
  }

  private perUnit(name: string, line: (unit: number) => string): string {
    const { units } = this.chain;
    return [`${name} ${units}`, ...Array.from({ length: units }, (_, unit) => line(unit))].join("\n");
  }

  private charge(args: string): string | null {
    const { chain } = this;
    const [, chemistry, volts, cells, mAh, amperes, mode] = CHARGE_ARGUMENTS.exec(args) ?? [];
    if (chemistry === undefined) return null;
    if (chain.error !== 0) return `charge ${this.dialect.pending}`;
    if (chain.phase !== "standby") return "charge busy";
    const task = {
      chemistry,
      cellVoltage: Number(volts),
      cells: cells === undefined ? null : Number(cells),
      capacity: Number(mAh) / 1000,
      current: Number(amperes),
      balance: mode === "bln",
    };
    const code = chain.check(task);
    if (code !== 0) return this.isFirmware ? `charge error ${code}` : "charge error";
    chain.start(task);
    return "charge start";
  }

  private taskText(): string {
    const { chemistry, cellVoltage, cells, capacity, current, balance } = this.chain.task;
    return [
      this.isFirmware ? FIRMWARE_NAMES[chemistry] : chemistry,
      `${cellVoltage.toFixed(2)}V`,
      `${cells}S`,
      `${Math.round(capacity * 1000)}mAh`,
      `${current.toFixed(1)}A`,
      balance ? "BLN" : "UBL",
    ].join(this.dialect.space);
  }

  private statusText(unit: number, pack: PackState | null): string {
    const { faults, phase, error } = this.chain;
    const hasLead = unit === 0 && pack !== null && !faults.has("no-balance-lead");
    const hasTask = unit === 0 && phase !== "standby";
    const head = [
      `SL${unit} ${faults.has("input-low") ? "9.0" : "48.0"}V`,
      `${(pack?.voltage ?? 0).toFixed(1)}V`,
      `${faults.has("charger-hot") ? 95 : phase === "charging" ? 42 : 30}C N ${Math.floor(pack?.soc ?? 0)}%`,
      hasLead ? (hasTask ? "BVR" : "BV") : "UBL",
      `${String(unit === 0 ? error : 0).padStart(3, "0")} ${this.stateOf(unit, pack)}`,
    ];
    const lines = [head.join(this.dialect.space)];
    if (hasTask) lines.push(this.progressText(pack));
    if (hasLead) lines.push(this.cellText(pack.cells.map((volts) => volts.toFixed(3))));
    if (hasLead && hasTask) lines.push(this.cellText(pack.cells.map(() => "8.0")));
    return lines.join("\n");
  }

  private stateOf(unit: number, pack: PackState | null): string {
    const { phase, error, task, seconds } = this.chain;
    if (unit > 0) return phase === "charging" ? "ParallelChging" : "standby";
    if (error !== 0) return "abnormal";
    if (phase !== "charging") return phase === "finished" ? "NormalEnd" : "standby";
    if (seconds < 10) return "CurrentClimb";
    return (pack?.current ?? 0) < task.current ? "ConstVolChging" : "ConstCurChging";
  }

  private progressText(pack: PackState | null): string {
    const { phase, task, charged, seconds } = this.chain;
    const current = phase === "charging" ? (pack?.current ?? 0) : 0;
    const watts = Math.round((current * (pack?.voltage ?? 0)) / EFFICIENCY);
    const time = [seconds / 3600, (seconds / 60) % 60, seconds % 60]
      .map((part) => String(Math.floor(part)).padStart(2, "0"))
      .join(":");
    return `${task.current.toFixed(1)}A ${watts}W ${current.toFixed(1)}A ${Math.round(charged * 1000)}mAh ${time}`;
  }

  private cellText(values: string[]): string {
    return Array.from({ length: MAX_CELLS }, (_, port) => values[port] ?? this.dialect.unusedCell).join(" ");
  }
}
