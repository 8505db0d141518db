import { failureOf } from "./transport";

type Answer<Result> = { result: Result; failure: null } | { result: null; failure: string };

/**
 * Sends one request at a time, because the station cannot end a search that it has begun. Of the requests that are
 * made meanwhile, only the last is sent.
 */
export class LatestRequest {
  private latest: Promise<unknown> | null = null;

  get isBusy(): boolean {
    return this.latest !== null;
  }

  /** Gives `null` if a later request has taken this one's place. */
  async run<Result>(send: () => Promise<Result>): Promise<Answer<Result> | null> {
    const turn: Promise<Answer<Result> | null> = Promise.resolve(this.latest).then(async () => {
      try {
        return this.latest === turn ? { result: await send(), failure: null } : null;
      } catch (error) {
        return { result: null, failure: failureOf(error).message };
      }
    });
    this.latest = turn;
    const answer = await turn;
    if (this.latest !== turn) return null;
    this.latest = null;
    return answer;
  }
}
