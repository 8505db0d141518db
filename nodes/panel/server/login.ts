import { createHash, timingSafeEqual } from "node:crypto";
import { backoffMs } from "../../../lib/core/backoff";
import type { Clock } from "../../../lib/core/clock";
import { newToken } from "./caller";
import { HttpError, tooManyTries } from "./http";

/** Wrong PINs in a row that cost no delay. */
const FREE_TRIES = 2;
const DELAY = { firstMs: 1000, maxMs: 15 * 60_000 };
/** Wrong PINs are forgotten after this long without one. */
const FORGET_MS = 24 * 3_600_000;
const LONGEST_SESSION_MS = 8 * 3_600_000;
/** A further login ends the oldest. */
const MAX_SESSIONS = 50;

/** Digests have one length, so comparing them takes the same time for every guess. */
const digest = (pin: string): Buffer => createHash("sha256").update(pin.normalize("NFC")).digest();

interface Failures {
  count: number;
  lastAt: number;
}

/** The staff's PIN and their sessions. */
export class Logins {
  private readonly sessions = new Map<string, { startedAt: number; usedAt: number }>();
  /**
   * All remote callers share one count, so changing address gives no extra tries. The Pi's own screen has
   * its own count, so that remote callers cannot lock it out.
   */
  private readonly failures: Record<"local" | "remote", Failures> = {
    local: { count: 0, lastAt: -Infinity },
    remote: { count: 0, lastAt: -Infinity },
  };

  constructor(
    private readonly clock: Clock,
    private readonly pin: string,
    private readonly idleMs: number,
  ) {}

  /** Gives a new session's token. During a delay it does not look at the PIN. */
  logIn(guess: string, isLocal: boolean): string {
    const now = this.clock.now();
    const failures = this.failures[isLocal ? "local" : "remote"];
    if (now - failures.lastAt >= FORGET_MS) failures.count = 0;
    const waitMs = failures.lastAt + delayAfter(failures.count) - now;
    if (waitMs > 0) throw tooManyTries("too many wrong PINs", waitMs);
    if (!timingSafeEqual(digest(guess), digest(this.pin))) {
      failures.count++;
      failures.lastAt = now;
      throw new HttpError(401, "LOGIN_FAILED", "the PIN is wrong", delayAfter(failures.count) || undefined);
    }
    failures.count = 0;
    const [oldest] = this.sessions.keys();
    if (oldest !== undefined && this.sessions.size >= MAX_SESSIONS) this.sessions.delete(oldest);
    const token = newToken();
    this.sessions.set(token, { startedAt: now, usedAt: now });
    return token;
  }

  isValid(token: string | undefined): boolean {
    const session = this.sessions.get(token ?? "");
    const now = this.clock.now();
    return !!session && now - session.usedAt < this.idleMs && now - session.startedAt < LONGEST_SESSION_MS;
  }

  /** Call it for what a person does, and not for what a page asks by itself. */
  noteUse(token: string | undefined): void {
    const session = this.sessions.get(token ?? "");
    if (session && this.isValid(token)) session.usedAt = this.clock.now();
  }

  logOut(token: string | undefined): void {
    this.sessions.delete(token ?? "");
  }

  /** Gives how many logins it has ended. */
  logOutAll(): number {
    const count = [...this.sessions.keys()].filter((token) => this.isValid(token)).length;
    this.sessions.clear();
    return count;
  }
}

const delayAfter = (count: number): number => (count > FREE_TRIES ? backoffMs(DELAY, count - FREE_TRIES) : 0);
