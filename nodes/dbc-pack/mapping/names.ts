// Finds a file's signals by the names and patterns of a mapping.
import { badConfig, quote } from "../../../lib/core/errors";
import { filterInSteps, mapInSteps, type Steps } from "../../../lib/core/steps";
import { type Catalog, fullName, type Located } from "../dbc/catalog";
import type { Message } from "../dbc/database";
import { checkWildcards, hasWildcard, matcherOf } from "./wildcards";

export const MAX_MATCHES = 2048;
/** Enough for 256 names with wildcards in a file at the size limit. */
const MAX_COMPARISONS = 15_000_000;

/** Serves one mapping, and bounds the work that all of its names cause together. */
export class SignalFinder {
  private comparisons = 0;

  constructor(private readonly catalog: Catalog) {}

  /** As `search`, and throws `BAD_CONFIG` if there is no match. */
  *find(pattern: string, within?: Set<Message>): Steps<Located[]> {
    const found = yield* this.search(pattern, within);
    if (found.length === 0) throw badConfig(`no signal matches ${quote(pattern)}`);
    if (found.length > MAX_MATCHES)
      throw badConfig(`${quote(pattern)} matches ${found.length} signals, and ${MAX_MATCHES} is the limit`);
    return found;
  }

  /**
   * `pattern` is `Signal` or `Message.Signal`, with wildcards. Up to `MAX_MATCHES` matches are sorted by the numbers
   * in their names. Letter case counts only where it tells signals apart.
   */
  *search(pattern: string, within?: Set<Message>): Steps<Located[]> {
    checkWildcards(pattern);
    const [signalPart = "", messagePart, extra] = pattern
      .split(".")
      .map((part) => part.trim())
      .reverse();
    if (extra !== undefined) return [];
    const { signals, byName } = this.catalog;
    const pool = hasWildcard(signalPart) ? signals : (byName.get(signalPart.toLowerCase()) ?? []);
    this.comparisons += pool.length;
    if (this.comparisons > MAX_COMPARISONS)
      throw badConfig("the mapping has too many names with wildcards for a file of this size");

    for (const fold of [(name: string) => name, (name: string) => name.toLowerCase()]) {
      const isSignal = matcherOf(fold(signalPart));
      const isMessage = messagePart === undefined ? () => true : matcherOf(fold(messagePart));
      const found = yield* filterInSteps(
        pool,
        ({ message, signal }) =>
          (within?.has(message) ?? true) && isSignal(fold(signal.name)) && isMessage(fold(message.name)),
      );
      if (found.length > 0) return found.length > MAX_MATCHES ? found : yield* sortByNumbers(found);
    }
    return [];
  }
}

function* sortByNumbers(found: Located[]): Steps<Located[]> {
  // Where each module has a message with the same names, the messages give the order.
  const nameOf = hasRepeatedName(found) ? fullName : ({ signal }: Located): string => signal.name;
  const keyed = yield* mapInSteps(found, (located) => ({ located, key: sortKey(nameOf(located)) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ located }) => located);
}

/** A number sorts by its length first, and an underscore before all else. */
const sortKey = (name: string): string =>
  name
    .toLowerCase()
    .replaceAll("_", " ")
    .replace(/0*(\d+)/g, (_, digits: string) => String(digits.length).padStart(3, "0") + digits);

export const hasRepeatedName = (found: Located[]): boolean =>
  new Set(found.map(({ signal }) => signal.name)).size < found.length;

export function describeMatches(pattern: string, found: Located[]): string {
  const repeated = found.filter(({ signal }) => signal.name === found[0]?.signal.name);
  const examples = (repeated.length > 1 ? repeated : found).slice(0, 2).map(fullName);
  return `${quote(pattern)} matches ${found.length} signals, such as ${examples.join(" and ")}`;
}
