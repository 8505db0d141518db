import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Node, NodeAPI } from "node-red";
import type { Config } from "../config/fields";
import { ownedClock, systemClock } from "../core/clock";
import { asStationError, StationError } from "../core/errors";
import type { Report } from "../core/messages";
import { copy } from "../core/plain-data";
import type { DeviceContext, EventDetails, Occupancy, StatusLevel } from "../device/context";
import { DeviceEvents } from "../device/device-events";
import { channelKey } from "../device/device-node";
import { PackSilence } from "../device/pack-silence";
import { StopLatch } from "../safety/stop-latch";
import { atomicFile } from "../storage/atomic-file";
import type { simulationFields } from "../simulation/fields";
import type { PortOwner, SimulatedDevice } from "../simulation/registry";
import type { CanBus, CanClaim, SharedCanBus } from "../transport/can/bus";
import type { PortListener } from "../transport/port";
import type { Line, LineClaim } from "../transport/serial/line";
import type { SharedLine } from "../transport/serial/shared-line";
import { uartWarnings } from "../transport/serial/uart";
import { providedBy } from "./config-node";
import { shareBaysAfterDeploy, simRegistry } from "./simulation";
import { channelStatus, type Status, StatusLine } from "./status";
import { NodeWires } from "./wires";

/**
 * Everything a running node gets from Node-RED. Its ports, timers and simulators are released when the node
 * closes.
 */
export class Host implements DeviceContext {
  readonly clock = ownedClock(systemClock, (error) => this.report(error));
  /** The node's config, for its `simBay` and `simSpeed`. */
  simulation: Partial<Config<typeof simulationFields>> = {};
  readonly wires: NodeWires;
  private readonly statusLine: Status;
  private readonly events: DeviceEvents;
  private readonly faults: PackSilence;
  private readonly cleanUps: (() => unknown)[] = [];
  private readonly channels: Host[] = [];
  private ownSimDevice: SimulatedDevice | undefined;

  constructor(
    private readonly RED: NodeAPI,
    readonly node: Node,
    readonly device: string,
    /** For a channel: the status of its node. */
    nodeStatus?: Status,
  ) {
    this.statusLine = nodeStatus ? channelStatus(nodeStatus, device) : new StatusLine(node, this.clock);
    this.events = new DeviceEvents(this);
    this.wires = new NodeWires(RED, this, nodeStatus && channelKey(node.id, device));
    const outlet = { fault: this.startFault.bind(this), recovered: this.endFault.bind(this) };
    this.faults = new PackSilence(this.clock, outlet, (slot) => this.occupancy(slot));
  }

  /** A further device in this node, with its own id, readings and events. It ends with the node. */
  channel(device: string, simulation: Host["simulation"] = {}): Host {
    const channel = new Host(this.RED, this.node, device, this.statusLine);
    channel.simulation = { ...this.simulation, ...simulation };
    this.channels.push(channel);
    this.onClose(() => channel.cleanUp());
    return channel;
  }

  emit(report: Report): void {
    const slot = report.type === "station" ? undefined : report.slot;
    const source = report.type === "reading" ? report.device : this.device;
    if (report.type === "reading") this.wires.noteReading(slot);
    this.send(1, report, slot === undefined ? source : `${source}/${slot}`);
  }

  /** Outputs count from 1. The flow gets a copy, so it cannot change what a driver acts on. */
  send(output: number, payload: unknown, topic: string): void {
    const message = { topic, payload: copy(payload), sourceNode: this.node.id };
    this.node.send([...Array<null>(output - 1).fill(null), message]);
  }

  event(code: string, text: string, details: EventDetails = {}): void {
    this.events.happened(code, text, details);
  }

  fault(code: string, text: string, slot?: number): void {
    this.faults.fault(code, text, slot);
  }

  warn(code: string, text: string, details: EventDetails = {}): void {
    this.events.happened(code, text, details, true);
  }

  recovered(code: string, text: string, slot?: number): void {
    this.faults.recovered(code, text, slot);
  }

  occupancy(slot?: number): Occupancy {
    return this.wires.occupancy(slot);
  }

  log(level: "warn" | "log", text: string, slot?: number): void {
    this.node[level](`${this.device}${slot === undefined ? "" : ` slot ${slot}`}: ${text}`);
  }

  status(level: StatusLevel, text: string): void {
    this.statusLine.set(level, text);
  }

  /** Shows a mistake in the flow in the status, since a missing wire would also stop an event. `null` ends it. */
  showMistake(code: string, text: string | null): void {
    this.statusLine.setFault(code, text);
  }

  /** Shows a failure on the status dot, and gives the error with the device's name in front. */
  failure(cause: unknown): StationError {
    const error = asStationError(cause);
    this.statusLine.flash(error.short);
    return error.about(this.device);
  }

  /** For a failure that belongs to no message. */
  readonly report = (error: unknown): void => this.node.error(this.failure(error), {});

  /** Claims the line of a `station-serial`. Its loss and return are reported as a lasting fault. */
  serial(portId: string | undefined, claim: LineClaim): Line {
    const line = this.hold(this.configNode<SharedLine>(portId, "station-serial").claim(claim, this.owner()));
    // A moment later, when the nodes that are wired to this one exist.
    this.clock.after(0, () => {
      for (const { code, text, fix } of uartWarnings(line.name, { baudRate: line.baudRate }))
        this.warn(code, `${text}. ${fix}`);
    });
    return line;
  }

  /** The same for a `station-can`. */
  can(portId: string | undefined, claim: CanClaim): CanBus {
    return this.hold(this.configNode<SharedCanBus>(portId, "station-can").claim(claim, this.owner()));
  }

  /** What the config node of that id and type provides. */
  configNode<T>(id: string | undefined, type: string): T {
    const node = id === undefined ? null : (this.RED.nodes.getNode(id) as Node | null);
    if (node?.type === type) return providedBy(node) as T;
    throw new StationError(
      "BAD_CONFIG",
      `it has no ${type}, or that is disabled. Open the node and choose one`,
    );
  }

  /** The node's simulated hardware. From the first call on, its status says "simulated". */
  simDevice(): SimulatedDevice {
    this.markSimulated();
    shareBaysAfterDeploy(this.RED);
    return (this.ownSimDevice ??= simRegistry.addDevice(this.device, this.clock, this.simulation, this.node));
  }

  /** The node's stop latch, which outlives redeploys and power cuts. */
  latch(name = "latch"): StopLatch {
    const path = this.dataPath(`${name}.json`);
    const latch = new StopLatch(atomicFile(path));
    if (latch.damage) this.log("warn", `starts stopped, as ${path} cannot be read: ${latch.damage}`);
    this.onClose(() => latch.settled());
    return latch;
  }

  /** A path of the node's own, under Node-RED's user directory. Its folder may not exist yet. */
  dataPath(name: string): string {
    const folder = join(this.RED.settings.userDir ?? this.standInUserDir(), "battery-station");
    return join(folder, `${encodeURIComponent(this.node.id)}.${name}`);
  }

  /** Runs after the node's own `close`, and also if its start failed half-way. */
  onClose(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
  }

  started(): void {
    this.statusLine.show();
  }

  async cleanUp(): Promise<void> {
    const steps = this.cleanUps
      .splice(0)
      .map((cleanUp) => Promise.resolve().then(cleanUp).catch(this.report));
    await Promise.all(steps);
  }

  end(): void {
    for (const channel of this.channels) channel.end();
    this.ownSimDevice?.close();
    this.clock.close();
  }

  private startFault(code: string, text: string, slot?: number): void {
    if (slot === undefined) this.statusLine.setFault(code, text.split(/[.:] /, 1)[0] ?? text);
    this.events.startFault(code, text, slot);
  }

  private endFault(code: string, text: string, slot?: number): void {
    if (this.events.endFault(code, text, slot) && slot === undefined) this.statusLine.setFault(code, null);
  }

  private hold<P extends Pick<Line, "name" | "simulated" | "close"> & Listenable>(port: P): P {
    if (port.simulated) this.markSimulated();
    this.onClose(() => port.close());
    port.listen({
      steady: () => this.recovered("PORT_CLOSED", `${port.name} is open again`),
      // A moment later, when the nodes that are wired to this one exist.
      notice: (code, text) => void this.clock.after(0, () => this.warn(code, text)),
      closed: (error) => {
        this.fault("PORT_CLOSED", error.message);
        // The cause and its remedy matter more here than a short status.
        this.statusLine.setFault("PORT_CLOSED", error.message);
      },
    });
    return port;
  }

  private markSimulated(): void {
    this.statusLine.simulated = true;
    this.wires.markSimulated();
  }

  private owner(): PortOwner {
    return { device: this.device, simDevice: () => this.simDevice(), onError: this.report };
  }

  /** An embedded Node-RED may have no user directory. Data then lasts as long as the node's context. */
  private standInUserDir(): string {
    const context = this.node.context();
    const known = context.get("dataFolder");
    if (typeof known === "string") return known;
    const folder = mkdtempSync(join(tmpdir(), "battery-station-"));
    context.set("dataFolder", folder);
    return folder;
  }
}

interface Listenable {
  listen(listener: Omit<PortListener<unknown>, "data">): void;
}
