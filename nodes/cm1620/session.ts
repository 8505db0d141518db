import type { Clock } from "../../lib/core/clock";
import { hasCode, StationError } from "../../lib/core/errors";
import type { JobOptions } from "../../lib/core/queue";
import { SilenceWait } from "../../lib/device/silence-wait";
import type { Line, Turn } from "../../lib/transport/serial/line";
import { type ChargerQuery, CONFUSED, DEFAULT_PASSWORD, findReply, isSlaveSocket, login } from "./protocol";

/** After a missing or incomplete reply, the line must be quiet for this long before the next request. */
const SILENCE_MS = 500;
/** Bytes in the status of eight units, each with cell and resistance lines. */
const LONGEST_REPLY = 2000;
/** The firmware forgets a login 3 s after the last command, though the manual says 5 minutes. */
const LOGIN_MS = 2500;

const GAVE_WAY = Symbol("gave way");

/** Carries queries to the charger one at a time, and logs in whenever that is needed. */
export class ChargerSession {
  private readonly loginQuery: ChargerQuery<boolean[]>;
  private readonly silence: SilenceWait;
  private isLoggedIn = false;
  private answeredAt = -Infinity;
  private urgentQueries = 0;

  constructor(
    private readonly clock: Clock,
    private readonly line: Line,
    private readonly password: string,
  ) {
    this.loginQuery = login(password);
    this.silence = new SilenceWait(clock, line, SILENCE_MS);
    line.listen({ closed: () => this.forgetLogin() });
  }

  /** A request is repeated only after `@confused`, which says that it was not carried out. */
  async ask<R>(query: ChargerQuery<R>, options: JobOptions): Promise<R> {
    if (options.lane === "urgent") {
      this.urgentQueries++;
      return this.line
        .run((turn) => this.askUrgently(turn, query), options)
        .finally(() => this.urgentQueries--);
    }
    for (let rank = 0; ; rank = -1) {
      const reply = await this.line.run((turn) => this.askWithLogin(turn, query), {
        ...options,
        rank,
        mustNotBeLate: options.lane === "command",
      });
      if (reply !== GAVE_WAY) return reply;
    }
  }

  /** Gives the number of units. */
  logIn(): Promise<number> {
    return this.line.run(async (turn) => checkLogin(await this.offerPassword(turn)), { lane: "command" });
  }

  forgetLogin(): void {
    this.isLoggedIn = false;
  }

  /** Masks the password in free text from the charger, where an echo may have put it. */
  conceal(text: string): string {
    if (this.password === DEFAULT_PASSWORD) return text;
    return text.replace(new RegExp(this.password.replace(/\W/g, "\\$&"), "gi"), "***");
  }

  /** Logs in if needed, and asks. Between any two exchanges it gives up its turn if a stop is waiting. */
  private async askWithLogin<R>(turn: Turn, query: ChargerQuery<R>): Promise<R | typeof GAVE_WAY> {
    const isFresh = this.isLoggedIn && this.clock.now() - this.answeredAt < LOGIN_MS;
    if (isFresh || !query.needsLogin) {
      const reply = await this.exchange(turn, query);
      if (reply !== CONFUSED) return reply;
      if (this.urgentQueries > 0) return GAVE_WAY;
    }
    if (query.needsLogin) checkLogin(await this.offerPassword(turn));
    return this.urgentQueries > 0 ? GAVE_WAY : this.exchangeOrFail(turn, query);
  }

  /** Sends a stop first, and logs in only if the charger asks for that. The lead unit's login is enough. */
  private async askUrgently<R>(turn: Turn, query: ChargerQuery<R>): Promise<R> {
    const reply = await this.exchange(turn, query);
    if (reply !== CONFUSED) return reply;
    checkLogin((await this.offerPassword(turn)).slice(0, 1));
    return this.exchangeOrFail(turn, query);
  }

  private async offerPassword(turn: Turn): Promise<boolean[]> {
    this.forgetLogin();
    const accepted = await this.exchangeOrFail(turn, this.loginQuery);
    this.isLoggedIn = accepted.every(Boolean);
    return accepted;
  }

  private async exchangeOrFail<R>(turn: Turn, query: ChargerQuery<R>): Promise<R> {
    const reply = await this.exchange(turn, query);
    if (reply !== CONFUSED) return reply;
    const text = `the charger did not understand ${query.name}. Check the cable and its bias resistors`;
    throw new StationError("BAD_REPLY", text, "CONFUSED");
  }

  private async exchange<R>(turn: Turn, query: ChargerQuery<R>): Promise<R | typeof CONFUSED> {
    let heard: Buffer = Buffer.alloc(0);
    try {
      const reply = await turn.exchange({
        request: query.request,
        timeoutMs: SILENCE_MS + this.line.wireMs(LONGEST_REPLY),
        match: (received) => findReply(query, (heard = received)),
      });
      if (reply === CONFUSED) this.forgetLogin();
      else this.answeredAt = this.clock.now();
      return reply;
    } catch (error) {
      if (!hasCode(error, "TIMEOUT")) throw error;
      await this.silence.wait();
      const remedy = isSlaveSocket(heard)
        ? "The cable is in a Slave socket. Move it to the first unit's Host socket"
        : `Check its power, the cable to its Host socket and the rate of ${this.line.baudRate} baud${this.line.silenceHint}`;
      throw new StationError("TIMEOUT", `${query.name} got ${error.message}. ${remedy}`);
    }
  }
}

function checkLogin(accepted: boolean[]): number {
  const refusing = accepted.flatMap((ok, unit) => (ok ? [] : `SL${unit}`));
  if (refusing.length === 0) return accepted.length;
  const text = `wrong password for ${refusing.join(", ")}. Open the node and type the charger's password`;
  throw new StationError("LOGIN_FAILED", text);
}
