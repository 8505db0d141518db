import type { Config } from "../../lib/config/fields";
import { ignore } from "../../lib/core/errors";
import type { StationEvent, StationState } from "../../lib/core/messages";
import type { StationLink, StationListener } from "../../lib/core/station-link";
import type { DeviceContext } from "../../lib/device/context";
import { EXCEPTION } from "../../lib/protocol/modbus/rtu";
import type { modbusFields } from "./fields";
import { ModbusException } from "./protocol";
import { encode, HOLDING_COUNT, HOLDING_REGISTERS, inputRegisters, TYPES } from "./registers";
import { ModbusServer } from "./server";
import { RemoteLimit, RemoteStop } from "./writes";

/** Some clients connect for each request, so the status follows a timer and not each connection. */
const STATUS_MS = 1000;

interface ModbusOptions extends Config<typeof modbusFields> {
  /** The name of this node's limit at the station. */
  source: string;
  join(listener: StationListener): StationLink;
}

/** Answers a client's reads from the station's latest state, and passes its writes on. */
export class ModbusDriver {
  private readonly link: StationLink;
  private readonly server: ModbusServer;
  private readonly stop: RemoteStop;
  private readonly limit: RemoteLimit | undefined;
  private latest: { state: StationState; at: number } | undefined;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: ModbusOptions,
  ) {
    this.link = options.join({ report: (report) => this.take(report), changed: () => this.rejoin() });
    const link: Pick<StationLink, "command"> = {
      // The station's next state may be a second away, and a client reads back what it has written.
      command: (payload, origin) =>
        this.link.command(payload, origin).finally(() => origin && this.refresh()),
    };
    this.stop = new RemoteStop(context.clock, link);
    if (options.allowWrites) this.limit = new RemoteLimit(context.clock, link, options.source);
    this.server = new ModbusServer(context, {
      ...options,
      read: (kind, address, count) => this.read(kind, address, count),
      write: (values, client) => this.write(values, `Modbus client ${client}`),
    });
    context.clock.every(STATUS_MS, () => this.showStatus());
  }

  stats(): { listening: boolean; clients: string[]; limit: number | null } {
    const watts = this.limit?.watts ?? Infinity;
    const clients = [...this.server.clients.values()].map(({ address }) => address);
    return { listening: this.server.isListening, clients, limit: watts === Infinity ? null : watts };
  }

  close(): Promise<void> {
    return this.server.close();
  }

  private get freshState(): StationState | undefined {
    const { latest } = this;
    return latest && this.context.clock.now() - latest.at < latest.state.validMs ? latest.state : undefined;
  }

  private take(report: StationEvent | StationState): void {
    if (report.type === "station") this.latest = { state: report, at: this.context.clock.now() };
    // An event with a `device` has only been passed on.
    else if (report.code === "RELEASED" && report.device === undefined) this.stop.reset();
  }

  private refresh(): Promise<void> {
    return this.link.command({ command: "status" }).then((state) => this.take(state), ignore);
  }

  private rejoin(): void {
    this.latest = undefined;
    this.stop.reset();
    this.limit?.renew();
  }

  private read(kind: "input" | "holding", address: number, count: number): number[] {
    const state = this.freshState;
    if (!state) throw new ModbusException(EXCEPTION.deviceFailure);
    if (kind === "input") return inputRegisters(state, address, count);
    if (this.limit && this.limit.watts === undefined) throw new ModbusException(EXCEPTION.deviceFailure);
    const words = encode(HOLDING_REGISTERS, HOLDING_COUNT, { ...state, limit: this.limit?.watts ?? null });
    return words.slice(address, address + count);
  }

  /** The stop goes first, and is carried out even if the limit in the same request fails. */
  private async write(values: Map<number, number>, origin: string): Promise<void> {
    if (this.link.problem !== null) throw new ModbusException(EXCEPTION.deviceFailure);
    const { stop, limit } = HOLDING_REGISTERS;
    const [stopValue, steps] = [values.get(stop.at), values.get(limit.at)];
    await Promise.all([
      stopValue !== undefined && this.stop.write(stopValue !== 0, origin),
      steps !== undefined &&
        this.limit?.write(steps === TYPES.u16.unknown ? Infinity : steps * limit.step, origin),
    ]);
  }

  private showStatus(): void {
    const { host, tcpPort } = this.options;
    const { clients, limit } = this.stats();
    const text = `${host}:${tcpPort}, ${clients.length} connected${limit === null ? "" : `, limit ${limit} W`}`;
    if (this.freshState) this.context.status("ok", text);
    else this.context.status("waiting", this.link.problem ?? "the station does not report");
  }
}
