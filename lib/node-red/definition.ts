import type { NodeMessageInFlow } from "node-red";
import type { Commands } from "../config/commands";
import type { Config, Fields } from "../config/fields";
import type { StationError } from "../core/errors";
import type { DeviceNode } from "../device/device-node";
import type { Host } from "./host";

/** One of several devices in a node, such as a relay of a board. Its host comes from `Host.channel`. */
export interface Channel extends Pick<DeviceNode, "watch"> {
  host: Host;
  commands: Commands;
}

/** A started node. */
export interface Running extends Pick<DeviceNode, "watch"> {
  commands: Commands;
  /** For a start that goes on in the background. If it rejects, the node becomes inert, as if `start` had thrown. */
  ready?: Promise<unknown>;
  /** A command with a channel's id goes to that channel. One without an id goes to the node's own `commands`. */
  channels?: Channel[];
  /**
   * Is called first for each message. Gives true if the message was data, such as a frame or a reading, and no
   * command.
   */
  accept?(message: NodeMessageInFlow): boolean;
  /** Switches off. The node's ports stay open until this has ended. */
  close?(): Promise<void> | void;
}

export interface NodeDefinition<F extends Fields, R extends Running = Running> {
  type: string;
  /** Whether it has a `device` id, and so passes over commands for other devices. Default true. */
  isDevice?: boolean;
  fields: F;
  /**
   * A slice loads its `start.ts` only here, so that a type which no flow uses loads no driver. An error that this
   * throws leaves the node inert, with the cause in its status and in each command's failure.
   */
  start(config: Config<F>, host: Host): R;
  /** For what must go on although the node could not start. It gets the config unchecked, and must not throw. */
  afterFailure?(saved: Record<string, unknown>, host: Host, error: StationError): void;
}
