// Reads a CAN log piece by piece, so that neither memory nor a turn of the event loop grows with its length.
import { quote, StationError } from "../../lib/core/errors";
import { clamp } from "../../lib/core/numbers";
import { runInSteps, type Steps } from "../../lib/core/steps";
import type { CanFrame, LoggedFrame } from "../../lib/transport/can/frame";
import { FORMAT_NAMES, type LineReader, readerFor } from "./log-formats";

/** Without time stamps, frames follow each other at one pack's average rate. */
export const DEFAULT_PAUSE_MS = 20;
/** A longer gap in a log is shortened to this, which is still long enough for a pack to count as lost. */
const MAX_PAUSE_MS = 60_000;
const MAX_LINE = 1000;
/** If this many lines hold no frame, the file is not a log, and reading stops. */
const MAX_LINES_BEFORE_FRAME = 20_000;
const MAX_NAMED = 8;

/** Gives the log's text from its start, in short pieces. */
type LogText = () => AsyncIterable<string> | Iterable<string>;

export interface LogEntry {
  frame: CanFrame;
  /** The delay after the previous frame. */
  pauseMs: number;
}

export interface Log {
  /** Reads the text again, and gives the frames of one piece at a time. */
  read(): AsyncGenerator<LogEntry[]>;
  /** The code and text of an event for each part of the log that is not played. */
  notices: [code: string, text: string][];
}

/**
 * Reads the whole text once, to learn how it is to be played. `bus` chooses among the interfaces of a log that has
 * several. If it is not one of them, the first is played.
 */
export async function openLog(text: LogText, bus?: string): Promise<Log> {
  const reader = new FrameReader();
  const buses = new Set<string>();
  let wanted: string | undefined;
  let [falls, last, latest] = [0, 0, 0];
  for await (const frames of reader.read(text))
    for (const { seconds, bus: name } of frames) {
      if ((seconds ?? 0) < last) falls++;
      last = seconds ?? 0;
      latest = Math.max(latest, last);
      if (name === null) continue;
      if (buses.size < MAX_NAMED) buses.add(name);
      if (name.toLowerCase() === bus?.toLowerCase()) wanted ??= name;
    }

  const { skipped, frameCount } = reader;
  const firstSkipped = skipped && `line ${skipped.number}: ${quote(skipped.line)}`;
  if (frameCount === 0) {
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
  const chosen = wanted ?? [...buses][0];
  if (buses.size > 1) {
    const names = [...buses].map(quote).join(", ");
    const text = `the log has frames from the interfaces ${names}, and only ${quote(chosen)} is played`;
    notices.push(["LOG_INTERFACES", `${text}. To play another, give its name as the port's interface`]);
  }
  // `candump -td` stamps each line with the time since the last one, so its stamps often fall.
  const areDeltas = falls > frameCount / 10 && latest < 3600;
  return { read: () => withPauses(new FrameReader().read(text), chosen, areDeltas), notices };
}

/** One pass over a log. */
class FrameReader {
  frameCount = 0;
  /** The first line that is not a frame, and the number of such lines. */
  skipped: { number: number; line: string; count: number } | undefined;
  private lineCount = 0;
  private readLine: LineReader | undefined;
  /** The start of a line that the next piece continues. */
  private rest = "";
  private endedInReturn = false;

  async *read(text: LogText): AsyncGenerator<LoggedFrame[]> {
    for await (const piece of text()) {
      yield await runInSteps(this.framesIn(piece));
      if (this.frameCount === 0 && this.lineCount >= MAX_LINES_BEFORE_FRAME) return;
    }
    yield await runInSteps(this.framesIn("\n"));
  }

  private *framesIn(piece: string): Steps<LoggedFrame[]> {
    const continued = this.endedInReturn && piece.startsWith("\n") ? piece.slice(1) : piece;
    this.endedInReturn = piece.endsWith("\r");
    const lines = (this.rest + continued).split(/\r\n?|\n/);
    this.rest = lines.pop()?.slice(0, MAX_LINE) ?? "";
    const frames: LoggedFrame[] = [];
    for (const whole of lines) {
      this.readLine ??= readerFor(lines);
      this.lineCount++;
      const line = whole.slice(0, MAX_LINE).trim();
      try {
        const frame = line === "" ? null : this.readLine(line);
        if (frame) frames.push(frame);
      } catch {
        (this.skipped ??= { number: this.lineCount, line, count: 0 }).count++;
      }
      yield;
    }
    this.frameCount += frames.length;
    return frames;
  }
}

/** The delays of the frames of other interfaces are added to the next frame that is played. */
async function* withPauses(
  pieces: AsyncIterable<LoggedFrame[]>,
  chosen: string | undefined,
  areDeltas: boolean,
): AsyncGenerator<LogEntry[]> {
  let before: number | null = areDeltas ? 0 : null;
  let pauseMs = 0;
  for await (const frames of pieces) {
    const entries: LogEntry[] = [];
    for (const { frame, seconds, bus } of frames) {
      const isPlayed = bus === null || bus === chosen;
      if (seconds !== null && before !== null) pauseMs += (seconds - before) * 1000;
      else if (isPlayed) pauseMs += DEFAULT_PAUSE_MS;
      if (!areDeltas) before = seconds;
      if (!isPlayed) continue;
      entries.push({ frame, pauseMs: clamp(pauseMs || 0, 0, MAX_PAUSE_MS) });
      pauseMs = 0;
    }
    yield entries;
  }
}
