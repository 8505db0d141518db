// Finds mistakes in the flow: two nodes with one id, a missing wire, simulated safety devices and wrong bays.
// Only this package's own device nodes can be checked. A device made of Function nodes is assumed to be wired correctly.
import { isSameDevice } from "../../../lib/config/commands";
import { channelKey, type DeviceNode, PING } from "../../../lib/device/device-node";
import { type AlarmCause, START_GRACE_MS, type StationContext } from "../context";
import type { Address } from "./address";
import { type Devices, type DeviceSource, listNames } from "./devices";

/**
 * Counted in ticks of 500 ms in which no command arrives: the time between pings, and the time until the wire
 * counts as missing.
 */
const TICKS = { ping: 4, missing: 20 };
/** A node that has not used a device id for this long no longer counts as sharing it. */
const SHARED_MS = 10_000;
/** This long after the start, every node of the deploy exists. */
export const DEPLOY_MS = 2000;

/** The wires from the station's output 3 to one node. */
interface CommandPath {
  commandCount: number;
  ticks: number;
  quietTicks: number;
  /** A Switch node may drop a ping on this path, so a missing answer does not count. */
  isTrusted: boolean;
}

const isSafetyRole = ({ last }: DeviceSource): boolean =>
  last?.role === "emergency" || last?.role === "heartbeat";

export class FlowCheck {
  private readonly paths = new WeakMap<DeviceNode, CommandPath>();
  /** The nodes whose messages have arrived here, under whatever id. */
  private readonly heard = new WeakSet<DeviceNode>();
  private readonly startedAt: number;
  private found: AlarmCause[] = [];

  constructor(
    private readonly context: StationContext,
    private readonly devices: Devices,
  ) {
    this.startedAt = context.now();
  }

  /** The node that sent a reading, or nothing if the flow has changed the reading's device id. */
  identify(nodeId: string | undefined, device: string): DeviceNode | null {
    const nodes = this.context.flow?.deviceNodes;
    const node = nodeId && (nodes?.get(channelKey(nodeId, device)) ?? nodes?.get(nodeId));
    if (!node) return null;
    this.heard.add(node);
    node.readAt = this.context.now();
    return isSameDevice(node.device, device) ? node : null;
  }

  /** Call it once a tick. It sets each source's `commandPath` and `isDuplicate`. */
  tick(): void {
    const now = this.context.now();
    const nodes = this.nodes();
    const sourcesOf = new Map<DeviceNode, DeviceSource[]>();
    for (const source of this.devices.all()) {
      const { node } = source;
      if (node?.state !== "running") continue;
      const sources = sourcesOf.get(node) ?? [];
      sourcesOf.set(node, sources);
      sources.push(source);
    }
    const unheard = nodes.filter((node) => node.state === "running" && !this.heard.has(node));
    const idsUnheard = new Set(unheard.map(({ device }) => device.toLowerCase()));
    for (const node of unheard) this.lookFor(node, now);
    for (const source of this.devices.all()) source.expireSenders(now, SHARED_MS);

    this.found = this.findUnread(unheard, now);
    for (const [node, sources] of sourcesOf) {
      // A second node with this id may answer the ping while its readings never arrive. It would get the station's
      // commands unnoticed.
      const hasTwin = idsUnheard.has(node.device.toLowerCase());
      if (node.takesCommands) this.testPath(node, sources, hasTwin);
    }
  }

  /** `hasRealSlots`: some slot has a real switch, so the safety devices must be real too. */
  alarmCauses(hasRealSlots: boolean): AlarmCause[] {
    const sources = [...this.devices.all()];
    const simulated = hasRealSlots ? sources.filter((each) => each.isSimulated && isSafetyRole(each)) : [];
    const names = listNames(simulated.map(({ name }) => name));
    const text = `These safety devices are simulated, and do not protect the real packs: ${names}. Untick Simulated in those nodes`;
    const unsafe: AlarmCause[] = names === "" ? [] : [{ code: "SIMULATED_SAFETY", text }];
    return [
      ...sources.filter(({ isDuplicate }) => isDuplicate).map(duplicateAlarmCause),
      ...this.found,
      ...unsafe,
      ...[...(this.context.flow?.bayConflicts ?? [])].map(bayAlarmCause),
    ];
  }

  /** Whether the flow has no node that can be the device at `address`. False until that is certain. */
  isDeleted(address: Address): boolean {
    const now = this.context.now();
    if (!this.context.flow || now - this.startedAt < DEPLOY_MS) return false;
    return !this.nodes().some(
      ({ device, state, startedAt, slots }) =>
        isSameDevice(device, address.device) &&
        (state === "failed" || now - startedAt < START_GRACE_MS || slots.has(address.slot ?? 1)),
    );
  }

  private nodes(): DeviceNode[] {
    return [...(this.context.flow?.deviceNodes.values() ?? [])];
  }

  /**
   * Looks for readings under the id of a node whose messages do not arrive. The flow may pass its readings on in new
   * messages.
   */
  private lookFor(node: DeviceNode, now: number): void {
    const { addressed } = node;
    const isCommanded =
      addressed?.station === this.context.flow?.station && now - (addressed?.at ?? 0) < SHARED_MS;
    for (const slot of node.slots) {
      const source = this.devices.find({ device: node.device, slot });
      if (!source?.isHeard(now)) continue;
      if (!source.node) node.readAt = now;
      else if (isCommanded && node.takesCommands) source.noteSender(node, addressed?.at ?? now);
    }
  }

  /**
   * Finds the nodes that get commands while their readings never arrive. Such a bus would leave a station
   * without slots, and with no alarm.
   */
  private findUnread(unheard: DeviceNode[], now: number): AlarmCause[] {
    const isLate = now - this.startedAt >= START_GRACE_MS;
    if (!isLate || [...this.devices.all()].some(({ has }) => has.switch)) return [];
    return unheard
      .filter(({ takesCommands, commandCount, readAt }) => takesCommands && commandCount > 0 && readAt < 0)
      .filter(({ device, startedAt }) => now - startedAt >= START_GRACE_MS && !this.devices.find({ device }))
      .map(({ device }) =>
        notWired(device, `No reading comes from ${device}. Wire its output 1 to the station's input`),
      );
  }

  private testPath(node: DeviceNode, sources: DeviceSource[], hasTwin: boolean): void {
    const path = this.paths.get(node) ?? { commandCount: 0, ticks: 0, quietTicks: 0, isTrusted: false };
    this.paths.set(node, path);
    path.quietTicks = node.commandCount === path.commandCount ? path.quietTicks + 1 : 0;
    path.commandCount = node.commandCount;

    const [first] = sources;
    const isDue = path.quietTicks % TICKS.ping === 2 || (hasTwin && path.ticks % TICKS.ping === 0);
    if (first && isDue) this.context.command({ command: PING, ...first.address, broadcast: true });
    if (path.quietTicks % TICKS.ping === 3)
      path.isTrusted = this.context.flow?.isRoutedByCommand(node) ?? false;
    path.ticks++;
    const isMissing = path.quietTicks >= TICKS.missing && !path.isTrusted;
    const isSound = node.commandCount > 0 || path.isTrusted;
    for (const source of sources) source.commandPath = isMissing ? "missing" : isSound ? "sound" : "untested";
    if (!isMissing) return;
    const text = `No command reaches ${node.device}. Wire the station's output 3 to its input, and let ping through`;
    this.found.push(notWired(node.device, text));
  }
}

function notWired(device: string, text: string): AlarmCause {
  return { code: "NOT_WIRED", device, text };
}

function duplicateAlarmCause({ address }: DeviceSource): AlarmCause {
  const { device } = address;
  const text = `Two nodes have the id "${device}", so their slots do not charge. Give each node its own device id`;
  return { code: "DUPLICATE_DEVICE", device, text };
}

function bayAlarmCause([slot, conflict]: [number, string]): AlarmCause {
  const text = `Slot ${slot}: the simulation contradicts the slot table: ${conflict}. Clear the field Bay in these nodes`;
  return { code: "BAY_CONFLICT", slot, text };
}
