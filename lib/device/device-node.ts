/**
 * A deployed device node, as a station in the same process sees it. Messages alone cannot show a missing
 * wire or two nodes with one id, so the node glue keeps these facts beside them.
 */
export interface DeviceNode {
  /** Its node id, which the channels of one node share. */
  readonly id: string;
  /** Its id in messages. */
  readonly device: string;
  /** Monotonic ms */
  readonly startedAt: number;
  /** `failed`: it could not start, and sends nothing. */
  state: "running" | "failed" | "closed";
  /** Whether it has a command that a station sends. */
  takesCommands: boolean;
  isSimulated: boolean;
  /** Runs its `stats` command, if it has one. */
  stats?: () => Promise<unknown>;
  /**
   * A rider waits for this device, or for that slot of it. For the next `WATCH_MS` the node polls it at once and
   * many times a second, and sends a reading after each poll even if nothing has changed.
   */
  watch?: (slot: number | undefined) => void;
  /** The slots that it has sent readings for. A reading without a slot counts as slot 1. */
  readonly slots: Set<number>;
  /** How many of a station's commands have reached it. */
  commandCount: number;
  /** The node id of the station that last sent a command to this device id, and when. */
  addressed: { station: string; at: number } | null;
  /** When a station last had a reading from it. */
  readAt: number;
}

/** A station renews a `watch` twice a second. */
export const WATCH_MS = 1500;

/** What a station can see of the deployed flows. */
export interface FlowView {
  /** The station's own node id. */
  station: string;
  /** By node id, and a node's channels by `channelKey`. */
  deviceNodes: ReadonlyMap<string, DeviceNode>;
  /** For each slot whose simulated devices have a Bay that contradicts the slot table: what is wrong. */
  bayConflicts?: ReadonlyMap<number, string>;
  /** Whether a Switch node sorts the commands for this node by their name, and so may drop a ping. */
  isRoutedByCommand(node: DeviceNode): boolean;
}

export const channelKey = (nodeId: string, device: string): string => `${nodeId}/${device.toLowerCase()}`;

/** A station sends this to a device that its heartbeat does not reach, as in a flow that routes by `device`. */
export const PING = "ping";
