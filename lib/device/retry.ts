import { hasCode, type StationError } from "../core/errors";

/** Whether the line lost or garbled a request or its reply, so that asking again may help. */
export const isLineError = (error: unknown): error is StationError => hasCode(error, "TIMEOUT", "BAD_REPLY");

/**
 * Calls `attempt` until it ends without a line error, or `mayRetry` says no. Both get the number of the try,
 * from 1. Use it only for requests that do no harm when they are carried out twice.
 */
export async function retry<R>(
  mayRetry: (tries: number, error: StationError) => boolean,
  attempt: (tries: number) => Promise<R>,
): Promise<R> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt(tries);
    } catch (error) {
      if (!isLineError(error) || !mayRetry(tries, error)) throw error;
    }
  }
}

/**
 * For the `catch` of an optional read. Gives `undefined` after a line error or a refusal, and throws any
 * other error.
 */
export function ignoreFailedRead(error: unknown): undefined {
  if (isLineError(error) || hasCode(error, "REFUSED")) return undefined;
  throw error;
}
