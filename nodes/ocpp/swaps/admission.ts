import { randomUUID } from "node:crypto";
import { text } from "../../../lib/config/values";
import { Backoff } from "../../../lib/core/backoff";
import { sleep } from "../../../lib/core/clock";
import { hasCode, messageOf, oneLine } from "../../../lib/core/errors";
import { SCREEN_OWNER, type StationState, type SwapState } from "../../../lib/core/messages";
import { type Answer, answer, rejected } from "../answer";
import { isReported, type OcppContext } from "../context";
import { isFinalError } from "../protocol";
import type { IdToken, Request, Response } from "../schemas";
import { shortenId } from "./battery-data";
import type { SwapReporter, SwapEntry } from "./swap-reporter";
import type { SwapFollower } from "./swap-follower";

/** The longest id of a rider that the station takes. */
const MAX_RIDER = 100;
const AUTHORIZE_RETRY = { firstMs: 1000, maxMs: 4000 };
/** Authorize is sent again after this long without an answer. */
const SILENCE_MS = 7000;
/** The last attempt leaves this long for its answer, so that a denial with the cause comes before the time-out. */
const LAST_ANSWER_MS = 1000;
/** A rider waits this long for a connection that broke during Authorize. A plain reconnect takes less time. */
const RECONNECT_MS = 5000;

/** Why a rider is denied. With `cause`, it was not the CSMS's decision about that rider. */
interface Denial {
  reason: string;
  cause?: "NO_ANSWER";
}

/** Lets swaps begin: those at the cabinet through Authorize, and those that the CSMS asks for. */
export class Admission {
  private readonly asking = new Set<string>();

  constructor(
    private readonly context: OcppContext,
    private readonly reporter: SwapReporter,
    private readonly follower: SwapFollower,
    /** Why no swap may begin now. */
    private readonly obstacle: () => string | null,
  ) {}

  /** Asks the CSMS about each rider who waits for approval. */
  take({ swaps, time }: StationState): void {
    for (const swap of swaps) {
      const { requestId, approval } = swap;
      if (approval !== "rider" || this.asking.has(requestId) || this.reporter.entries.get(requestId))
        continue;
      this.asking.add(requestId);
      void this.admit(swap, this.context.clock.now() + swap.deadline - time)
        .catch(this.context.onError)
        .finally(() => this.asking.delete(requestId));
    }
  }

  /** The station gets a new random id. If the CSMS reused its id, the station would answer with the old swap. */
  async requestSwap({ requestId, idToken }: Request<"RequestBatterySwap">): Promise<Answer> {
    const obstacle = this.obstacle();
    if (obstacle !== null) return rejected("Unspecified", obstacle);
    // A CSMS that has missed the answer asks again.
    const isRepeat = ([, known]: [string, SwapEntry]): boolean =>
      known.requestId === requestId &&
      known.idToken.idToken === idToken.idToken &&
      !known.packIn &&
      !known.isWatched;
    if ([...this.reporter.entries].some(isRepeat)) return answer("Accepted");

    const id = `ocpp-${randomUUID()}`;
    const rider = text(MAX_RIDER).read(shortenId(idToken.idToken, MAX_RIDER));
    try {
      const { cause } = await this.begin(id, { requestId, idToken }, async () => {
        const swap = { command: "swap", requestId: id, rider, owner: SCREEN_OWNER } as const;
        const begun = await this.context.cabinet.command(swap);
        const approval = { command: "approve", requestId: id, stage: "rider" } as const;
        return (begun.approval === "rider" && (await this.follower.reply(approval))) || begun;
      });
      return cause === null ? answer("Accepted") : refusal(cause, `The swap could not begin: ${cause}`);
    } catch (error) {
      if (!hasCode(error, "REFUSED", "QUEUE_FULL") && !isReported(error)) throw error;
      return refusal(hasCode(error, "REFUSED") ? error.reason : undefined, messageOf(error));
    }
  }

  /** `until` is when the station stops waiting for the approval, on the monotonic clock. */
  private async admit({ requestId, rider }: SwapState, until: number): Promise<void> {
    const denial = await this.authorize(requestId, rider, until).catch((error: unknown): Denial => {
      if (!hasCode(error, "REFUSED", "TIMEOUT", "BAD_REPLY") && !isReported(error)) throw error;
      return { reason: messageOf(error), cause: "NO_ANSWER" };
    });
    if (denial) await this.follower.reply({ command: "deny", requestId, stage: "rider", ...denial });
  }

  /** Gives `null` for a rider who is let in. The follower then tells the station. */
  private async authorize(id: string, rider: string | null, until: number): Promise<Denial | null> {
    const { config, link } = this.context;
    if (rider === null) return { reason: "the CSMS needs a card" };
    const obstacle = this.obstacle();
    if (obstacle !== null) return { reason: obstacle, cause: link.isOnline ? undefined : "NO_ANSWER" };
    const idToken = { idToken: rider, type: config.tokenType };
    const { status } = (await this.askCsms(id, idToken, until)).idTokenInfo;
    if (status !== "Accepted") return { reason: `the CSMS answers ${oneLine(status, 50)}` };
    // The CSMS may have closed the station while the rider waited.
    const lateObstacle = this.obstacle();
    if (lateObstacle !== null) return { reason: lateObstacle };
    return this.begin(id, { requestId: this.reporter.nextRequestId(), idToken }, () => Promise.resolve(null));
  }

  /** Sends Authorize, and again after silence or an error that may pass, while the rider waits. The first result holds. */
  private askCsms(id: string, idToken: IdToken, until: number): Promise<Response<"Authorize">> {
    const { cabinet, clock, link } = this.context;
    let isAnswered = false;
    const isWanted = (): boolean =>
      !isAnswered &&
      (cabinet.state?.swaps.some(({ requestId, approval }) => requestId === id && approval === "rider") ??
        false);
    const backoff = new Backoff(AUTHORIZE_RETRY);
    async function ask(
      answeredLate: (response: Response<"Authorize">) => void,
    ): Promise<Response<"Authorize">> {
      const options = { isUrgent: () => true, isWanted, timeoutMs: SILENCE_MS, answeredLate };
      for (;;) {
        try {
          return await link.call("Authorize", { idToken }, options);
        } catch (error) {
          const mayPass = hasCode(error, "REFUSED", "TIMEOUT", "PORT_CLOSED") && !isFinalError(error.reason);
          const waitMs = backoff.next();
          const hasTime = clock.now() + waitMs + LAST_ANSWER_MS < until && link.offlineMs < RECONNECT_MS;
          // A slow answer may still come while the rider waits.
          if (!hasTime && hasCode(error, "TIMEOUT"))
            await sleep(clock, Math.max(0, until - LAST_ANSWER_MS - clock.now()));
          if (!mayPass || !hasTime || !isWanted()) throw error;
          await sleep(clock, waitMs);
        }
      }
    }
    return new Promise<Response<"Authorize">>(
      (resolve, reject) => void ask(resolve).then(resolve, reject),
    ).finally(() => (isAnswered = true));
  }

  /** The entry is on disk before any lock opens, so that a restart cannot lose the swap's messages. */
  private async begin<Result>(id: string, entry: SwapEntry, start: () => Promise<Result>): Promise<Result> {
    const { reporter, follower } = this;
    follower.starting.add(id);
    reporter.entries.set(id, entry);
    try {
      await this.context.storage.save().catch((error: unknown) => {
        reporter.entries.delete(id);
        throw error;
      });
      return await start().catch((error: unknown) => {
        // After any other failure the swap may exist all the same. The follower finds that out.
        if (hasCode(error, "REFUSED", "QUEUE_FULL", "UNAVAILABLE")) reporter.entries.delete(id);
        throw error;
      });
    } finally {
      follower.starting.delete(id);
      follower.wake();
    }
  }
}

const refusal = (cause: string | undefined, words: string): Answer =>
  rejected(cause === "NO_STOCK" ? "NoBatteryAvailable" : "Unspecified", words);
