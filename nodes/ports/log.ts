import { setImmediate as nextTurn } from "node:timers/promises";
import { quote, StationError } from "../../lib/core/errors";
import { clamp } from "../../lib/core/numbers";
import type { CanFrame, LoggedFrame } from "../../lib/transport/can/frame";
import { FORMAT_NAMES, readerFor } from "./log-formats";

/** Without time stamps, frames follow each other at one pack's average rate. */
export const DEFAULT_PAUSE_MS = 20;
/** A longer gap in a log is shortened to this, which is still long enough for a pack to count as lost. */
const MAX_PAUSE_MS = 60_000;
/** Lines read in one turn of the event loop, so that a long log does not hold up a stop. */
const LINES_PER_TURN = 2000;
const MAX_LINE = 1000;
/** If this many lines hold no frame, the file is not a log, and reading stops. */
const MAX_LINES_BEFORE_FRAME = 10_000;
const MAX_NAMED = 8;

export interface LogEntry {
  frame: CanFrame;
  /** The delay after the previous frame. */
  pauseMs: number;
}

export interface Log {
  entries: LogEntry[];
  /** The code and text of an event for each part of the log that is not played. */
  notices: [code: string, text: string][];
}

/** `bus` chooses among the interfaces of a log that has several. If it is not one of them, the first is played. */
export async function parseLog(text: string, bus?: string): Promise<Log> {
  const { frames, skipped } = await readLines(text.split(/\r\n|\r|\n/));
  const firstSkipped = skipped && `line ${skipped.number}: ${quote(skipped.line)}`;
  if (frames.length === 0) {
    const example = firstSkipped ? ` (${firstSkipped} is not a CAN frame)` : "";
    throw new StationError("BAD_DATA", `it holds no frames${example}. Give a log from ${FORMAT_NAMES}`);
  }
  const notices: Log["notices"] = [];
  if (skipped) {
    const lines =
      skipped.count === 1
        ? "1 line is not a CAN frame, and is"
        : `${skipped.count} lines are not CAN frames, and are`;
    notices.push(["LOG_LINES_SKIPPED", `${lines} skipped. The first is ${firstSkipped}`]);
  }

  const buses = [...new Set(frames.flatMap((frame) => frame.bus ?? []))];
  const names = buses.slice(0, MAX_NAMED).map(quote).join(", ");
  const chosen = buses.find((name) => name.toLowerCase() === bus?.toLowerCase()) ?? buses[0];
  if (buses.length > 1) {
    const text = `the log has frames from the interfaces ${names}, and only ${quote(chosen)} is played`;
    notices.push(["LOG_INTERFACES", `${text}. To play another, give its name as the port's interface`]);
  }
  return { entries: withPauses(frames, (frame) => frame.bus === null || frame.bus === chosen), notices };
}

interface Lines {
  frames: LoggedFrame[];
  /** The first line that is not a frame, and the number of such lines. */
  skipped?: { number: number; line: string; count: number };
}

async function readLines(lines: string[]): Promise<Lines> {
  const read = readerFor(lines);
  const found: Lines = { frames: [] };
  for (const [index, text] of lines.entries()) {
    if (index % LINES_PER_TURN === LINES_PER_TURN - 1) await nextTurn();
    if (found.frames.length === 0 && found.skipped?.count === MAX_LINES_BEFORE_FRAME) break;
    const line = text.slice(0, MAX_LINE).trim();
    try {
      const frame = line === "" ? null : read(line);
      if (frame) found.frames.push(frame);
    } catch {
      (found.skipped ??= { number: index + 1, line, count: 0 }).count++;
    }
  }
  return found;
}

/** The delays of skipped frames are added to the next frame that is played. */
function withPauses(frames: LoggedFrame[], isPlayed: (frame: LoggedFrame) => boolean): LogEntry[] {
  // `candump -td` stamps each line with the time since the last one, so its stamps often fall.
  const falls = frames.filter(
    ({ seconds }, index) => (seconds ?? 0) < (frames[index - 1]?.seconds ?? 0),
  ).length;
  const areDeltas = falls > frames.length / 10 && frames.every(({ seconds }) => (seconds ?? 0) < 3600);
  const entries: LogEntry[] = [];
  let pauseMs = 0;
  for (const [index, logged] of frames.entries()) {
    const { frame, seconds } = logged;
    const before = areDeltas ? 0 : (frames[index - 1]?.seconds ?? null);
    if (seconds !== null && before !== null) pauseMs += (seconds - before) * 1000;
    else if (isPlayed(logged)) pauseMs += DEFAULT_PAUSE_MS;
    if (!isPlayed(logged)) continue;
    entries.push({ frame, pauseMs: clamp(pauseMs, 0, MAX_PAUSE_MS) });
    pauseMs = 0;
  }
  return entries;
}
