import { StationError } from "../../../lib/core/errors";
import type { Reading } from "../../../lib/core/messages";
import type { DeviceNode } from "../../../lib/device/device-node";
import { START_GRACE_MS } from "../context";
import { type Address, keyOf, nameOf } from "./address";

/** Five devices for each of the most slots that a station can have, and some to spare. */
const MAX_SOURCES = 6000;

/** One device, or one slot of a device, with its latest reading. */
export class DeviceSource {
  /** The address in the device's own letter case, once it has sent a reading. */
  address: Address;
  last: Reading | null = null;
  heardAt = -Infinity;
  /**
   * What the device's readings have contained so far. An offline reading says nothing of this, so these are
   * never unset.
   */
  readonly has = { beenOnline: false, presence: false, switch: false, outputs: false };
  /** Whether the station's config names this device. */
  isNamed = false;
  /** The node that its last reading came from. `null`: not one of this package's, or not known. */
  node: DeviceNode | null = null;
  /** Whether the station's commands reach it. A device that cannot be tested counts as `sound`. */
  commandPath: "untested" | "sound" | "missing" = "sound";
  /** What failed in its self-test. It stays while the device is offline. */
  failedTest: string | undefined;
  /** The nodes that use this device id, and when each last did. */
  private readonly senders = new Map<DeviceNode, number>();
  /** Whether the device's present node has sent a reading that is online. */
  private isNodeOnline = false;

  constructor({ device, slot }: Address) {
    this.address = slot === undefined ? { device } : { device, slot };
  }

  get name(): string {
    return nameOf(this.address);
  }

  get validMs(): number {
    return this.last?.validMs ?? 0;
  }

  get isSimulated(): boolean {
    return this.last?.simulated ?? false;
  }

  get isDuplicate(): boolean {
    return this.senders.size > 1;
  }

  take(reading: Reading, now: number, node: DeviceNode | null): void {
    const { device, slot, online, present, outputs } = reading;
    this.address = slot === undefined ? { device } : { device, slot };
    this.last = reading;
    this.heardAt = now;
    if (node) this.follow(node, now);
    if (online || reading.failedTest !== undefined) this.failedTest = reading.failedTest;
    if (!online) return;
    this.isNodeOnline = true;
    this.has.beenOnline = true;
    this.has.presence ||= present !== undefined;
    this.has.switch ||= outputs?.charge !== undefined;
    this.has.outputs ||= outputs !== undefined;
  }

  noteSender(node: DeviceNode, at: number): void {
    this.senders.set(node, at);
  }

  /** Forgets the nodes that have closed, or have not shown its id for `ms` and for as long as a reading lasts. */
  expireSenders(now: number, ms: number): void {
    for (const [node, at] of this.senders)
      if (node.state === "closed" || now - at >= Math.max(ms, this.validMs)) this.senders.delete(node);
  }

  /** Whether a deploy is replacing the device's node, so that its silence is expected. */
  isRedeploying(now: number): boolean {
    const { node } = this;
    if (node?.state === "closed") return now - this.heardAt < START_GRACE_MS;
    return node !== null && !this.isNodeOnline && now - node.startedAt < START_GRACE_MS;
  }

  /** For a device that was deleted from the flow. */
  forget(): void {
    this.last = this.node = null;
    this.heardAt = -Infinity;
    this.failedTest = undefined;
    this.commandPath = "sound";
    Object.assign(this.has, { beenOnline: false, presence: false, switch: false, outputs: false });
  }

  /** Whether its node still sends readings, if only to say that the device is offline. */
  isHeard(now: number): boolean {
    return now - this.heardAt < this.validMs;
  }

  /** The latest reading, or `null` if it is offline or too old. */
  fresh(now: number): Reading | null {
    return this.last?.online && this.isHeard(now) ? this.last : null;
  }

  /** Why the device cannot be relied on to carry out a command, or `null` if it can. */
  describeProblem(now: number): string | null {
    if (!this.fresh(now)) return this.describeSilence(now);
    if (this.isDuplicate) return `two nodes have the id of ${this.name}`;
    return this.commandPath === "missing" ? `no command reaches ${this.name}` : null;
  }

  /** Why there is no fresh reading. */
  describeSilence(now: number): string {
    if (!this.last) return `unknown device "${this.name}": no reading has come from it`;
    return this.isHeard(now) ? `${this.name} is offline` : `${this.name} has stopped sending readings`;
  }

  private follow(node: DeviceNode, now: number): void {
    if (node !== this.node) {
      this.expireSenders(now, Infinity);
      this.isNodeOnline = false;
      if (node.takesCommands && node.commandCount === 0 && this.commandPath === "sound")
        this.commandPath = "untested";
      this.node = node;
    }
    this.noteSender(node, now);
  }
}

/** Every source that was named in the config or has sent a reading. */
export class Devices {
  private readonly sources = new Map<string, DeviceSource>();

  all(): Iterable<DeviceSource> {
    return this.sources.values();
  }

  find(address: Address): DeviceSource | undefined {
    return this.sources.get(keyOf(address));
  }

  /** Gives the source of that address, which is made on first use. */
  at(address: Address): DeviceSource {
    let source = this.find(address);
    if (source) return source;
    if (this.sources.size >= MAX_SOURCES) {
      throw new StationError("REFUSED", `the station has ${MAX_SOURCES} devices already, which is its limit`);
    }
    source = new DeviceSource(address);
    this.sources.set(keyOf(address), source);
    return source;
  }

  /** A source that the config names. */
  named(address: Address): DeviceSource {
    return Object.assign(this.at(address), { isNamed: true });
  }

  forget(source: DeviceSource): void {
    source.forget();
    if (!source.isNamed) this.sources.delete(keyOf(source.address));
  }

  /** The running nodes that have sent readings. */
  runningNodes(): DeviceNode[] {
    return [
      ...new Set([...this.sources.values()].flatMap(({ node }) => (node?.state === "running" ? [node] : []))),
    ];
  }

  /** The kinds of device that have been heard. */
  kinds(counts: (source: DeviceSource) => boolean = () => true): { simulated: boolean; real: boolean } {
    const kinds = { simulated: false, real: false };
    for (const source of this.sources.values())
      if (source.last && counts(source)) kinds[source.isSimulated ? "simulated" : "real"] = true;
    return kinds;
  }
}

/** Lists names for a message, as in "a, b, c and 4 more". */
export function listNames(names: string[]): string {
  const shown = names.slice(0, 12).join(", ");
  return names.length > 12 ? `${shown} and ${names.length - 12} more` : shown;
}
