// Runs work whose size a file or a caller decides in short steps, so that it cannot delay a stop.
import { setImmediate as nextTurn } from "node:timers/promises";
import { systemClock } from "./clock";

/** Work that yields wherever it may be paused. It must do only a bounded amount between two yields. */
export type Steps<T = void> = Generator<undefined, T, undefined>;

const TURN_MS = 4;
/** Each job waits behind the last one in line, so a turn of the event loop is as short with many jobs as with one. */
let lastInLine: Promise<void> = Promise.resolve();

/** Rejects with the signal's reason once that is aborted. */
export async function runInSteps<T>(steps: Steps<T>, signal?: AbortSignal): Promise<T> {
  for (;;) {
    await (lastInLine = lastInLine.then(() => nextTurn()));
    signal?.throwIfAborted();
    const end = systemClock.now() + TURN_MS;
    do {
      const step = steps.next();
      if (step.done) return step.value;
    } while (systemClock.now() < end);
  }
}

/** Without a pause, for work that is known to be small, and for programs that control no charger. */
export function runAtOnce<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

export function* mapInSteps<T, R>(items: Iterable<T>, convert: (item: T) => R): Steps<R[]> {
  const results: R[] = [];
  for (const item of items) {
    results.push(convert(item));
    yield;
  }
  return results;
}

export function* filterInSteps<T>(items: Iterable<T>, keeps: (item: T) => boolean): Steps<T[]> {
  const kept: T[] = [];
  let count = 0;
  for (const item of items) {
    if (keeps(item)) kept.push(item);
    // Most tests cost less than a yield does.
    if (++count % 64 === 0) yield;
  }
  return kept;
}
