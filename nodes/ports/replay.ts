import { readFile, stat } from "node:fs/promises";
import type { Clock, Timer } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import type { CanFrame } from "../../lib/transport/can/frame";
import type { Transport } from "../../lib/transport/port";
import { DEFAULT_PAUSE_MS, parseLog } from "./log";

/** Enough for about two hours of one pack's frames. */
const MAX_LOG_BYTES = 16 * 1024 * 1024;
/** Frames sent in one turn of the event loop, where a log has no pauses. */
const MAX_BURST = 200;

async function readLog(file: string): Promise<string> {
  const info = await stat(file);
  if (!info.isFile()) throw new Error("it is not a file");
  if (info.size > MAX_LOG_BYTES) throw new Error(`it is larger than ${MAX_LOG_BYTES / 2 ** 20} MB. Split it`);
  const bytes = await readFile(file);
  // PowerShell saves redirected output as UTF-16.
  return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8");
}

export interface ReplayOptions {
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
      const { entries, notices } = await parseLog(await readLog(file), bus);
      for (const [code, text] of notices) events.notice(code, `${file}: ${text}`);
      let timer: Timer;
      let next = 0;
      let lastAt = clock.now();

      const play = (): void => {
        for (let sent = 0; ; sent++) {
          if (next === entries.length && loop) {
            next = 0;
            lastAt += DEFAULT_PAUSE_MS;
          }
          const entry = entries[next];
          if (!entry) return;
          const wait = lastAt + entry.pauseMs - clock.now();
          if (wait > 0 || sent === MAX_BURST) {
            timer = clock.after(Math.max(1, Math.ceil(wait)), play);
            return;
          }
          lastAt += entry.pauseMs;
          next++;
          events.data(entry.frame);
        }
      };
      timer = clock.after(1, play);
      return {
        write() {
          throw new StationError("REFUSED", `${file} is a replayed log, so frames cannot be sent`);
        },
        close: () => timer.cancel(),
      };
    },
  };
}
