/** The delay before the first retry, and the longest that doubling it may give. */
export interface BackoffRange {
  firstMs: number;
  maxMs: number;
}

/** The delay after that many failures in a row: `firstMs` after one or none, doubled by each further one. */
export function backoffMs({ firstMs, maxMs }: BackoffRange, failures: number): number {
  return Math.min(firstMs * 2 ** Math.max(0, failures - 1), maxMs);
}

/** Exponential back-off that counts the failures itself. */
export class Backoff {
  private failures = 0;

  constructor(private readonly range: BackoffRange) {}

  /** Counts a failure, and gives the delay in ms before the next try. */
  next(): number {
    return backoffMs(this.range, ++this.failures);
  }

  reset(): void {
    this.failures = 0;
  }
}
