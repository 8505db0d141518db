export interface Timer {
  cancel(): void;
}

/** All time comes from a clock, so that tests can hand in a fake one. */
export interface Clock {
  /** Monotonic milliseconds. Every age and deadline uses this: a Pi's wall clock jumps. */
  now(): number;
  /** Epoch milliseconds, for time stamps only. */
  wall(): number;
  after(ms: number, action: () => void): Timer;
  every(ms: number, action: () => void): Timer;
  /** Blocks the whole thread, for the last millisecond or so of a wait that must be finer than timers are. */
  blockUntil(time: number): void;
}

/** Linux wakes a sleeping thread about this late, so the end of a wait is spent in a loop. */
const WAKE_UP_MS = 0.1;
/** These take longer than `WAKE_UP_MS` on any processor. The limit is for faked time, which stands still. */
const MAX_TURNS = 20_000;
let neverNotified: Int32Array | undefined;

export const systemClock: Clock = {
  now: () => performance.now(),
  wall: () => Date.now(),
  after(ms, action) {
    const handle = setTimeout(action, ms);
    return { cancel: () => clearTimeout(handle) };
  },
  every(ms, action) {
    const handle = setInterval(action, ms);
    return { cancel: () => clearInterval(handle) };
  },
  blockUntil(time) {
    const rest = time - performance.now();
    // The panel's page loads this file too, and a browser has no SharedArrayBuffer.
    neverNotified ??= new Int32Array(new SharedArrayBuffer(4));
    if (rest > WAKE_UP_MS) Atomics.wait(neverNotified, 0, 0, rest - WAKE_UP_MS);
    for (let turn = 0; turn < MAX_TURNS && performance.now() < time; turn++);
  },
};

/** A clock for one owner: what its timers throw goes to `onError`, and `close` ends them all. */
export function ownedClock(base: Clock, onError: (error: unknown) => void): Clock & { close(): void } {
  const timers = new Set<Timer>();
  let closed = false;

  const start = (kind: "after" | "every", ms: number, action: () => void): Timer => {
    if (closed) return { cancel: () => undefined };
    const timer = base[kind](ms, () => {
      if (kind === "after") timers.delete(timer);
      try {
        action();
      } catch (error) {
        onError(error);
      }
    });
    timers.add(timer);
    return {
      cancel() {
        timers.delete(timer);
        timer.cancel();
      },
    };
  };

  return {
    now: () => base.now(),
    wall: () => base.wall(),
    after: (ms, action) => start("after", ms, action),
    every: (ms, action) => start("every", ms, action),
    blockUntil: (time) => base.blockUntil(time),
    close() {
      closed = true;
      for (const timer of timers) timer.cancel();
      timers.clear();
    },
  };
}

export function sleep(clock: Clock, ms: number): Promise<void> {
  return new Promise((resolve) => clock.after(ms, resolve));
}

/** Waits until `work` ends either way, but no longer than `ms`. Tells whether it ended. */
export function within(clock: Clock, ms: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = clock.after(ms, () => resolve(false));
    const ended = (): void => {
      timer.cancel();
      resolve(true);
    };
    work.then(ended, ended);
  });
}
