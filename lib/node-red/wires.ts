// Keeps the facts that show a mistake in the flow: which nodes run, and whether messages reach them.
import type { Node, NodeAPI, NodeMessageInFlow } from "node-red";
import { type Commands, isSameDevice, type Request, runCommand } from "../config/commands";
import type { DeviceContext, Occupancy } from "../device/context";
import { type DeviceNode, type FlowView, PING } from "../device/device-node";
import { hasInputWire, isRoutedByCommand, receiversOf } from "./routing";

const STATION_COMMANDS = ["charge", "unlock", "emergency-stop", "heartbeat"];
/** A safety node says that it is not wired after this long, and looks again this often. */
const WIRE_CHECK = { afterMs: 12_000, everyMs: 2000 };

/** Both are by node id, or for a channel by `channelKey`. They are empty again once the nodes have closed. */
const deviceNodes = new Map<string, DeviceNode>();
/** `names` are the values of `device` that a station takes for itself. */
const stations = new Map<string, { tab: string; names: string[]; occupancy: OccupancyOf }>();

/** What a station knows of the slot whose BMS is that node, or that slot of it. */
type OccupancyOf = (node: DeviceNode, slot: number | undefined) => Occupancy;

/** The part of a node's `Host` that the wire checks use. */
interface WiredHost extends Pick<DeviceContext, "device" | "clock"> {
  readonly node: Node;
  onClose(cleanUp: () => unknown): void;
  showMistake(code: string, text: string | null): void;
}

/** The id of the node that sent a message, unless a node in between has dropped it. */
export function senderOf(message: NodeMessageInFlow): string | undefined {
  const { sourceNode } = message as { sourceNode?: unknown };
  return typeof sourceNode === "string" ? sourceNode : undefined;
}

/** The ids of the device nodes in the flows, whether they run or have failed. */
export const deployedDevices = (): string[] => [...deviceNodes.values()].map(({ device }) => device);

/** Lists a station until it closes. */
export function addStation(
  RED: NodeAPI,
  host: WiredHost,
  stationId: string,
  occupancy: OccupancyOf,
): FlowView {
  const { node } = host;
  stations.set(node.id, { tab: node.z, names: [stationId, host.device], occupancy });
  host.onClose(() => stations.delete(node.id));
  return {
    station: node.id,
    deviceNodes,
    isRoutedByCommand: ({ id }) => isRoutedByCommand(RED, node.id, id, (each) => deviceNodes.has(each)),
  };
}

/**
 * Whether a command for `device`, or for no device in particular, can be run by what is wired to a node's `output`.
 * Any node but a station or a device may pass it on or answer it.
 */
export function mayReach(RED: NodeAPI, node: Node, output: number, device: string | undefined): boolean {
  const { wires } = node as Node & { wires?: string[][] };
  return receiversOf(RED, wires?.[output - 1] ?? []).some((id) => {
    const names =
      stations.get(id)?.names ??
      [...deviceNodes.values()].filter((each) => each.id === id).map((each) => each.device);
    return device === undefined || names.length === 0 || names.some((name) => isSameDevice(name, device));
  });
}

/** One device node's or channel's entry among the deployed nodes. */
export class NodeWires {
  private readonly entry: DeviceNode;
  private hasHadInput = false;

  constructor(
    private readonly RED: NodeAPI,
    private readonly host: WiredHost,
    private readonly key = host.node.id,
  ) {
    this.entry = {
      id: host.node.id,
      device: host.device,
      startedAt: host.clock.now(),
      state: "running",
      takesCommands: false,
      isSimulated: false,
      slots: new Set(),
      commandCount: 0,
      addressed: null,
      readAt: -Infinity,
    };
  }

  /** `running` is `null` for a node that could not start. */
  list(running: ({ commands: Commands } & Pick<DeviceNode, "watch">) | null): void {
    const { commands, watch } = running ?? {};
    this.entry.watch = watch;
    this.entry.state = commands ? "running" : "failed";
    this.entry.takesCommands = STATION_COMMANDS.some((name) => commands?.[name]);
    const { device } = this.host;
    if (commands?.stats)
      this.entry.stats = async () => ({
        device,
        ...((await runCommand(commands, { command: "stats" })) as object),
      });
    deviceNodes.set(this.key, this.entry);
  }

  markSimulated(): void {
    this.entry.isSimulated = true;
  }

  unlist(): void {
    this.entry.state = "closed";
    if (deviceNodes.get(this.key) === this.entry) deviceNodes.delete(this.key);
  }

  noteReading(slot = 1): void {
    this.entry.slots.add(slot);
  }

  /** A device that takes commands stays in the cabinet, so an empty slot does not explain its silence. */
  occupancy(slot: number | undefined): Occupancy {
    if (this.entry.takesCommands) return "unwatched";
    const answers = [...stations.values()].map(({ occupancy }) => occupancy(this.entry, slot));
    return (["occupied", "empty", "unknown"] as const).find((each) => answers.includes(each)) ?? "unwatched";
  }

  /** Call it for each command that is not for another device. */
  noteCommand({ name }: Request, message: NodeMessageInFlow): void {
    const { entry } = this;
    const sender = senderOf(message);
    const station = sender !== undefined && stations.has(sender) ? sender : undefined;
    this.hasHadInput = true;
    if (station !== undefined || name === "heartbeat" || name === PING) entry.commandCount++;
    // The topic has the id that the station used, even where the flow has rewritten the payload's.
    const addressee = typeof message.topic === "string" ? message.topic.replace(/\/\d+$/, "") : "";
    if (station !== undefined && isSameDevice(addressee, entry.device))
      entry.addressed = { station, at: this.host.clock.now() };
  }

  /**
   * Shows in the status when a safety input or output is not wired. It would otherwise look the same either way.
   */
  require(wire: "readings" | "commands"): void {
    const { clock } = this.host;
    const check = (): void =>
      this.host.showMistake("NOT_WIRED", wire === "readings" ? this.findNoReader() : this.findNoCommander());
    clock.after(WIRE_CHECK.afterMs, () => {
      check();
      clock.every(WIRE_CHECK.everyMs, check);
    });
  }

  private findNoReader(): string | null {
    const { wires } = this.host.node as Node & { wires?: string[][] };
    const isRead = this.host.clock.now() - this.entry.readAt < WIRE_CHECK.afterMs;
    const isMissing = !wires?.[0]?.length || (this.hasStationOnTab() && !isRead);
    return isMissing ? "not wired: connect output 1 to the station's input" : null;
  }

  private findNoCommander(): string | null {
    const isMissing =
      !this.hasHadInput && (this.hasStationOnTab() || !hasInputWire(this.RED, this.host.node.id));
    return isMissing ? "not wired: connect the station's output 3 to this input" : null;
  }

  private hasStationOnTab(): boolean {
    return [...stations.values()].some(({ tab }) => tab === this.host.node.z);
  }
}
