import { ignore, StationError } from "../../lib/core/errors";

/** Runs jobs in the order of their arrival, and refuses one at once if `most` have not ended yet. */
export function oneAtATime(most: number, jobs: string): <T>(job: () => Promise<T>) => Promise<T> {
  let lastInLine: Promise<unknown> = Promise.resolve();
  let count = 0;
  return (job) => {
    if (count >= most)
      return Promise.reject(new StationError("QUEUE_FULL", `${most} ${jobs} are waiting. Try again`));
    count++;
    const result = lastInLine.then(job).finally(() => count--);
    lastInLine = result.then(ignore, ignore);
    return result;
  };
}
