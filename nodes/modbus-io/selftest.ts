// No maker's document says that a timer can be renewed or ended early. This tries both on one relay.
import { type Clock, sleep } from "../../lib/core/clock";
import { ignore, StationError } from "../../lib/core/errors";
import type { BoardLink } from "./link";
import { type BoardProfile, type BoardRequest, timedOn } from "./protocol";

export interface SelftestResult {
  passed: boolean;
  channel: number;
  /** Whether each part works. `null`: an earlier failure kept it from being tried. */
  timedOn: boolean;
  renewal: boolean | null;
  expiry: boolean | null;
  cancel: boolean | null;
  text: string;
}

/**
 * Times count from the first timer command. A timer that counts whole seconds may end up to a second early, so
 * the renewed timer runs until 3.8 to 4.8 s. A board that adds the two times up would run until 6 s.
 */
const RENEWAL = { timerMs: 3000, renewAt: 1800, stillOnAt: 3200, offAt: 5600 };
/** The relay is read again when its timer would have ended, in case that switches it back on. */
const CANCEL = { timerMs: 2000, staysOffAt: 2400 };
/** A request that is delayed by more than this makes the test invalid. */
const MAX_LATE_MS = 600;
/** A relay gets this long to move before it is read. */
const MOVE_MS = 100;

export const FAILURES = {
  timedOn: "the relay does not close on the timer command",
  renewal: "the timer cannot be restarted, so every charge ends after 9 s",
  expiry: "the relay does not open in time, so it may stay on if the Pi dies",
  cancel: "the timer cannot be cancelled, so a stop may take up to 9 s",
};

export function noTimerResult(channel: number): SelftestResult {
  const text = "the board has no timer, so its relays stay on if the Pi dies";
  return { passed: false, channel, timedOn: false, renewal: null, expiry: null, cancel: null, text };
}

/** Takes about 8 s. It leaves the relay off, also when it fails or `signal` ends it. */
export async function runSelftest(
  { link, profile, clock }: { link: BoardLink; profile: BoardProfile; clock: Clock },
  channel: number,
  signal: AbortSignal,
): Promise<SelftestResult> {
  const [read] = profile.readRelays([channel]);
  const [long, short] = [RENEWAL, CANCEL].map(({ timerMs }) => timedOn(profile, channel, timerMs));
  if (!read || !long || !short) return noTimerResult(channel);

  const job = { lane: "command", rank: -1, signal } as const;
  const aborted = new Promise<void>((resolve) => signal.addEventListener("abort", () => resolve()));
  const until = (time: number): Promise<void> =>
    Promise.race([aborted, sleep(clock, Math.max(0, time - clock.now()))]);
  const isOnAt = async (time: number): Promise<boolean> => {
    await until(time);
    return read.isOn(await link.send(read, job), channel);
  };
  const sendAt = async (request: BoardRequest, time = 0): Promise<number> => {
    await until(time);
    let sentAt = 0;
    await link.send(request, job, () => (sentAt = clock.now()));
    return sentAt;
  };

  const found: Pick<SelftestResult, keyof typeof FAILURES> = {
    timedOn: false,
    renewal: null,
    expiry: null,
    cancel: null,
  };
  // A spare channel has never been read, and nothing is written before the board has shown that it is a relay.
  await link.send(read, job);
  try {
    const start = await sendAt(long);
    found.timedOn = await isOnAt(start + MOVE_MS);
    if (found.timedOn) {
      const lateMs = (await sendAt(long, start + RENEWAL.renewAt)) - start - RENEWAL.renewAt;
      found.renewal = await isOnAt(start + RENEWAL.stillOnAt);
      const isLate =
        lateMs > MAX_LATE_MS || (!found.renewal && clock.now() - start - RENEWAL.stillOnAt > MAX_LATE_MS);
      if (isLate) throw new StationError("UNAVAILABLE", "the line was too busy for the self-test. Try again");
      found.expiry = !(await isOnAt(start + lateMs + RENEWAL.offAt));

      const again = await sendAt(short);
      const wasOn = await isOnAt(again + MOVE_MS);
      for (const request of profile.off(channel)) await sendAt(request);
      found.cancel =
        wasOn && !(await isOnAt(clock.now() + MOVE_MS)) && !(await isOnAt(again + CANCEL.staysOffAt));
      await until(again + CANCEL.staysOffAt);
    }
  } finally {
    for (const request of profile.off(channel)) await link.send(request, { lane: "urgent" }).catch(ignore);
  }
  const failures = Object.entries(FAILURES).filter(
    ([part]) => found[part as keyof typeof FAILURES] === false,
  );
  const text =
    failures.map(([, failure]) => failure).join("; ") ||
    "the timer starts, restarts, expires and can be cancelled";
  return { passed: failures.length === 0, channel, ...found, text };
}
