import type { Node, NodeAPI, NodeDef, NodeMessageInFlow } from "node-red";
import {
  type Commands,
  findCommand,
  isSameDevice,
  readRequest,
  type Request,
  type Result,
  toPayload,
  unknownCommand,
} from "../config/commands";
import { deviceField } from "../config/common-fields";
import { type Config, credentialTypesOf, type Fields } from "../config/fields";
import { isRecord } from "../config/values";
import { systemClock, within } from "../core/clock";
import { asStationError, nodeClosing, StationError } from "../core/errors";
import { PING } from "../device/device-node";
import { configReader } from "./config";
import { Host } from "./host";
import { originOf } from "./origin";
import { shorten } from "./status";

/** One of several devices in a node, such as a relay of a board. Its host comes from `Host.channel`. */
export interface Channel {
  host: Host;
  commands: Commands;
}

/** A started node. */
export interface Running {
  commands: Commands;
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
  /** What it throws leaves the node inert, with the cause in its status and in each command's failure. */
  start(config: Config<F>, host: Host): R;
  /** For what must go on although the node could not start. It gets the config unchecked, and must not throw. */
  afterFailure?(saved: Record<string, unknown>, host: Host, error: StationError): void;
}

/** Node-RED gives a node 15 s to close. These two leave a margin. */
const SWITCH_OFF_MS = 10_000;
const CLEAN_UP_MS = 3000;

const PASSING_TYPES: unknown[] = ["reading", "event", "station", "result"];

type Send = (messages: (NodeMessageInFlow | null)[]) => void;
type Done = (error?: Error) => void;

/** Registers a node type. The function returned finds a deployed node of it, for the editor's routes. */
export function registerNode<F extends Fields, R extends Running>(
  RED: NodeAPI,
  definition: NodeDefinition<F, R>,
): (id: string) => R | undefined {
  const device = deviceField(definition.type);
  const readConfig = configReader<F>({ ...definition.fields, device });
  const deployed = new Map<string, R>();

  function StationNode(this: Node, saved: NodeDef): void {
    RED.nodes.createNode(this, saved);
    const host = new Host(
      RED,
      this,
      device.type.read((saved as { device?: unknown }).device) ?? definition.type,
    );
    let running: R | StationError;
    try {
      const config = readConfig(saved);
      host.simulation = config;
      running = definition.start(config, host);
      deployed.set(this.id, running);
      host.started();
    } catch (cause) {
      running = asStationError(cause);
      host.end();
      void host.cleanUp();
      this.status({ fill: "red", shape: "ring", text: shorten(running.message) });
      this.error(running.about(host.device));
      if (definition.afterFailure) {
        const standIn = new Host(RED, this, host.device);
        this.on("close", () => standIn.end());
        definition.afterFailure({ ...saved }, standIn, running);
      }
    }

    const isDevice = definition.isDevice ?? true;
    const channels = (running instanceof StationError ? null : running.channels) ?? [];
    // A station commands a node's channels, and never the node that holds them.
    if (isDevice)
      host.wires.list(running instanceof StationError ? null : running.channels ? {} : running.commands);
    for (const channel of channels) channel.host.wires.list(channel.commands);
    const dispatcher = new CommandDispatcher(host, running, isDevice);
    this.on("input", (message, send, done) => dispatcher.receive(message, send, guarded(done, host)));
    this.on("close", (done: () => void) => {
      deployed.delete(this.id);
      for (const each of [{ host }, ...channels]) each.host.wires.unlist();
      void dispatcher.close().finally(done);
    });
  }

  RED.nodes.registerType(definition.type, StationNode, { credentials: credentialTypesOf(definition.fields) });
  return (id) => deployed.get(id);
}

/** Node-RED's `done` throws on a message that it cannot inspect or clone for a Catch node. */
function guarded(done: Done, host: Host): Done {
  return (error) => {
    try {
      done(error);
    } catch (cause) {
      host.node.error(error ?? host.failure(cause), {});
    }
  };
}

/** Turns one node's input into commands, and sees to it that each ends exactly once. */
class CommandDispatcher {
  private readonly pending = new Set<Done>();
  private closing = false;

  constructor(
    private readonly host: Host,
    private readonly running: Running | StationError,
    private readonly isDevice: boolean,
  ) {}

  receive(message: NodeMessageInFlow, send: Send, done: Done): void {
    const { running } = this;
    let { host } = this;
    if (running instanceof StationError || this.closing) {
      const cause = running instanceof StationError ? running : nodeClosing();
      return done(this.isOwedAnswer(message) ? cause.about(host.device) : undefined);
    }
    const end = (error?: unknown): void => {
      if (this.pending.delete(end)) done(error === undefined ? undefined : host.failure(error));
    };
    this.pending.add(end);
    try {
      if (running.accept?.(message)) return end();
      const request = { ...readRequest(message.payload), origin: originOf(message) };
      if (this.isForOthers(request)) return end();
      const { channels = [] } = running;
      const channel = this.channelFor(request);
      const { commands } = channel ?? running;
      const command = findCommand(commands, request.name);
      host = channel?.host ?? host;
      for (const each of channel ? [channel] : [{ host }, ...channels])
        each.host.wires.noteCommand(request, message);
      if (request.broadcast && !command) return end();
      if (!command) throw unknownCommand(request, commands);
      const succeed = (result: Result): void => {
        const payload = toPayload(request, result, this.isDevice ? { device: host.device } : {});
        if (this.pending.has(end)) send([null, Object.assign(message, { payload })]);
        end();
      };
      Promise.resolve(command(request)).then(succeed).catch(end);
    } catch (error) {
      end(error);
    }
  }

  async close(): Promise<void> {
    const { running, host } = this;
    this.closing = true;
    if (running instanceof StationError) return;
    const switchOff = async (): Promise<void> => running.close?.();
    if (!(await within(systemClock, SWITCH_OFF_MS, switchOff().catch(host.report)))) {
      host.node.warn(
        `${host.device}: closed before switching off was confirmed. Make sure by hand that it is off`,
      );
    }
    await within(systemClock, CLEAN_UP_MS, host.cleanUp());
    for (const end of this.pending)
      end(new StationError("CLOSED", "the node closed before the command ended"));
    host.end();
  }

  /**
   * Whether a node that cannot act should fail this message. Failing every reading and heartbeat would flood the
   * log.
   */
  private isOwedAnswer(message: NodeMessageInFlow): boolean {
    const { payload } = message;
    if ("error" in message || (isRecord(payload) && PASSING_TYPES.includes(payload.type))) return false;
    try {
      const request = readRequest(payload);
      return !this.isForOthers(request) && !["heartbeat", PING].includes(request.name);
    } catch {
      return true;
    }
  }

  private channelFor({ device = "" }: Request): Channel | undefined {
    const { running } = this;
    if (running instanceof StationError) return undefined;
    return running.channels?.find(({ host }) => isSameDevice(host.device, device));
  }

  private isForOthers(request: Request): boolean {
    const { device } = request;
    return (
      this.isDevice &&
      device !== undefined &&
      !isSameDevice(device, this.host.device) &&
      !this.channelFor(request)
    );
  }
}
