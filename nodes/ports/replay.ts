import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { TextDecoder } from "node:util";
import { type Clock, ownedClock, sleep } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import { decoderFor } from "../../lib/core/text-file";
import type { CanFrame } from "../../lib/transport/can/frame";
import type { LinkEvents, Transport } from "../../lib/transport/port";
import { DEFAULT_PAUSE_MS, type LogEntry, openLog } from "./log";

/** Enough for about two hours of one pack's frames. */
const MAX_LOG_BYTES = 16 * 1024 * 1024;
const PIECE_BYTES = 16 * 1024;
/** What one turn of the event loop may send, where a log has no pauses. The time includes the nodes' decoding. */
const BURST = { frames: 200, ms: 1 };

async function sizeOf(file: string): Promise<number> {
  const info = await stat(file);
  if (!info.isFile()) throw new Error("it is not a file");
  if (info.size > MAX_LOG_BYTES) throw new Error(`it is larger than ${MAX_LOG_BYTES / 2 ** 20} MB. Split it`);
  return info.size;
}

async function* readText(file: string, signal: AbortSignal): AsyncGenerator<string> {
  const options = { highWaterMark: PIECE_BYTES, end: MAX_LOG_BYTES, signal };
  let decoder: TextDecoder | undefined;
  for await (const bytes of createReadStream(file, options) as AsyncIterable<Buffer>) {
    decoder ??= decoderFor(bytes);
    yield decoder.decode(bytes, { stream: true });
  }
}

interface ReplayOptions {
  file: string;
  /** Which of the log's interfaces to play. */
  bus: string;
  loop: boolean;
}

/** Plays a CAN log at its recorded speed. It counts as simulated, because the recorded packs are not connected. */
export function replayTransport({ file, bus, loop }: ReplayOptions, clock: Clock): Transport<CanFrame> {
  return {
    name: file,
    simulated: true,
    async open(events) {
      const isShort = (await sizeOf(file)) <= PIECE_BYTES;
      const closing = new AbortController();
      const log = await openLog(() => readText(file, closing.signal), bus);
      for (const [code, text] of log.notices) events.notice(code, `${file}: ${text}`);
      // A short log in a loop would open its file many times a second.
      const kept: LogEntry[][] = [];
      if (isShort) for await (const entries of log.read()) kept.push(entries);
      const timers = ownedClock(clock, (error) => events.lost(error));
      play(() => (isShort ? kept : log.read()), loop, timers, events).catch((error) => events.lost(error));
      return {
        write() {
          throw new StationError("REFUSED", `${file} is a replayed log, so frames cannot be sent`);
        },
        close() {
          timers.close();
          closing.abort();
        },
      };
    },
  };
}

async function play(
  read: () => AsyncIterable<LogEntry[]> | LogEntry[][],
  loop: boolean,
  clock: Clock,
  events: LinkEvents<CanFrame>,
): Promise<void> {
  let dueAt = clock.now();
  // The first frame waits too, until the port has told its listeners that it is open.
  let burst = { left: 0, endsAt: 0 };
  do {
    let isEmpty = true;
    for await (const entries of read())
      for (const { frame, pauseMs } of entries) {
        dueAt += pauseMs;
        const now = clock.now();
        if (dueAt > now || burst.left === 0 || now >= burst.endsAt) {
          await sleep(clock, Math.max(1, Math.ceil(dueAt - now)));
          burst = { left: BURST.frames, endsAt: clock.now() + BURST.ms };
        }
        burst.left--;
        isEmpty = false;
        events.data(frame);
      }
    if (isEmpty) throw new Error("its frames are gone");
    dueAt += DEFAULT_PAUSE_MS;
  } while (loop);
}
