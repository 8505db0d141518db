import type { NodeMessageInFlow } from "node-red";
import {
  findCommand,
  isSameDevice,
  readRequest,
  type Request,
  type Result,
  toPayload,
  unknownCommand,
} from "../config/commands";
import { isRecord } from "../config/values";
import { systemClock, within } from "../core/clock";
import { nodeClosing, StationError } from "../core/errors";
import { PING } from "../device/device-node";
import type { Channel, Running } from "./definition";
import type { Host } from "./host";
import { originOf } from "./origin";

/** Node-RED gives a node 15 s to close. These two leave a margin. */
const SWITCH_OFF_MS = 10_000;
const CLEAN_UP_MS = 3000;

const PASSING_TYPES: unknown[] = ["reading", "event", "station", "result"];

type Send = (messages: (NodeMessageInFlow | null)[]) => void;
export type Done = (error?: Error) => void;

/** Turns one node's input into commands, and sees to it that each ends exactly once. */
export class CommandDispatcher {
  private readonly pending = new Set<Done>();
  private closing = false;

  constructor(
    private readonly host: Host,
    private running: Running | StationError,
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

  /** The node's start has failed in the background. */
  fail(error: StationError): void {
    this.running = error;
  }

  async close(): Promise<void> {
    const { running, host } = this;
    this.closing = true;
    if (running instanceof StationError) return;
    const switchOff = async (): Promise<void> => running.close?.();
    if (!(await within(systemClock, SWITCH_OFF_MS, switchOff().catch(host.report)))) {
      host.node.warn(
        `${host.device}: closed before switching off was confirmed. Check at the cabinet that the output is off`,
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
