import { readFileSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Clock } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import type { CanFrame } from "../../lib/transport/can/frame";
import { loadNative } from "../../lib/transport/native";
import type { Link, LinkEvents, Transport } from "../../lib/transport/port";

interface RawFrame {
  id: number;
  data: Buffer;
  ext?: boolean;
  rtr?: boolean;
  err?: boolean;
}

interface RawChannel {
  addListener(event: "onMessage", listener: (frame: RawFrame) => void): void;
  addListener(event: "onStopped", listener: () => void): void;
  start(): void;
  stop(): void;
  /** Gives -1, and does not throw, when the interface is down or its queue is full. */
  send(frame: RawFrame): number;
}

interface SocketCan {
  createRawChannelWithOptions(name: string, options: { non_block_send: boolean }): RawChannel;
}

/**
 * Listeners refer to this object and never to the channel, because a channel that they hold is never garbage-
 * collected.
 */
interface Holder {
  channel: RawChannel | null;
  stopped: boolean;
}

/** socketcan 4.0.7 aborts the process if a stopped channel is collected before libuv has closed its handles. */
const closing = new Set<Holder>();

const IFF_UP = 1;
const WATCH_MS = 1000;

export function socketCanTransport(name: string, clock: Clock): Transport<CanFrame> {
  const open = (events: LinkEvents<CanFrame>): Link<CanFrame> => {
    const socketcan = loadNative<SocketCan>("socketcan");
    const problem = problemOf(name);
    if (problem) throw problem;
    const index = attribute(name, "ifindex");
    // A blocking send would halt the whole process once the socket is full of unacknowledged frames.
    const channel = socketcan.createRawChannelWithOptions(name, { non_block_send: true });
    const holder: Holder = { channel, stopped: false };
    listen(holder, name, events);

    // socketcan 4.3 says nothing when the interface goes down.
    const watch = clock.every(WATCH_MS, () => {
      const replaced =
        attribute(name, "ifindex") === index
          ? null
          : new Error("the interface was removed and created again");
      const cause = problemOf(name) ?? replaced;
      if (cause) events.lost(cause);
    });
    return {
      write({ id, data, extended = false, remote = false }) {
        if ((holder.channel?.send({ id, data, ext: extended, rtr: remote }) ?? -1) >= 0) return;
        const hint = "It is down, or nothing acknowledges its frames: check the bit rate and the termination";
        throw new StationError("PORT_CLOSED", `${name} did not take the frame. ${hint}`);
      },
      async close() {
        watch.cancel();
        // Returns from the calling listener first: stop() inside onStopped aborts the process.
        await nextTurn();
        if (!holder.stopped) holder.channel?.stop();
        await retire(holder);
      },
    };
  };
  return { name, simulated: false, open: (events) => Promise.resolve(events).then(open) };
}

function listen(holder: Holder, name: string, events: LinkEvents<CanFrame>): void {
  holder.channel?.addListener("onMessage", ({ id, data, ext, rtr, err }) => {
    events.data({ id, data, extended: ext, remote: rtr, error: err, flexible: data.length > 8 });
  });
  holder.channel?.addListener("onStopped", () => {
    holder.stopped = true;
    void retire(holder);
    events.lost(problemOf(name) ?? new Error("the interface went down"));
  });
  holder.channel?.start();
}

async function retire(holder: Holder): Promise<void> {
  closing.add(holder);
  await nextTurn();
  await nextTurn();
  holder.channel = null;
  closing.delete(holder);
}

function problemOf(name: string): Error | null {
  const bringUp = `sudo ip link set ${name} up type can bitrate 1000000 restart-ms 100`;
  const flags = attribute(name, "flags");
  if (flags === null) return new Error(`no such interface. Enable the HAT's overlay, then run "${bringUp}"`);
  return Number(flags) & IFF_UP ? null : new Error(`it is down. Run "${bringUp}"`);
}

function attribute(name: string, file: string): string | null {
  try {
    return readFileSync(`/sys/class/net/${name}/${file}`, "utf8");
  } catch {
    return null;
  }
}
