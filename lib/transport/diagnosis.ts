import { type Cause, describeError } from "./network-errors";

/** The text of the first cause that matches the error, or else `fallback`, followed by the server and the raw error. */
export function explainFailure(error: unknown, server: string, causes: Cause[], fallback: string): string {
  const { subject, detail } = describeError(error);
  const [, text = fallback] = causes.find(([pattern]) => pattern.test(subject)) ?? [];
  return `${text} (${server}: ${detail})`;
}
