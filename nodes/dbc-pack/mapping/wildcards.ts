import { badConfig, quote } from "../../../lib/core/errors";

/** No real file needs more. */
const MAX_WILDCARDS = 4;

export const hasWildcard = (pattern: string): boolean => /[#*]/.test(pattern);

export function checkWildcards(pattern: string): void {
  if ((pattern.match(/#+|\*+/g)?.length ?? 0) > MAX_WILDCARDS)
    throw badConfig(`${quote(pattern)} has more than ${MAX_WILDCARDS} wildcards`);
}

/**
 * `#` matches digits, and `*` anything. A regular expression would backtrack for seconds on a long name, so this
 * follows every place that the pattern's parts can have reached, all at once.
 */
export function matcherOf(pattern: string): (name: string) => boolean {
  const parts = pattern.match(/#+|\*+|[^#*]+/g) ?? [];
  const literals = parts.filter((part) => !hasWildcard(part));
  return (name) =>
    literals.every((literal) => name.includes(literal)) &&
    parts.reduce((places, part) => placesAfter(part, name, places), [0]).at(-1) === name.length;
}

/** Where `part` can end if it starts at one of `places`. Both lists are in rising order. */
function placesAfter(part: string, name: string, places: number[]): number[] {
  if (!hasWildcard(part))
    return places.filter((place) => name.startsWith(part, place)).map((place) => place + part.length);
  const ends: number[] = [];
  const isAnything = part.startsWith("*");
  for (const place of places) {
    if (place < (ends.at(-1) ?? 0)) continue;
    if (isAnything && ends.length === 0) ends.push(place);
    for (let at = place; at < name.length && (isAnything || isDigit(name.charAt(at)));) ends.push(++at);
  }
  return ends;
}

const isDigit = (character: string): boolean => character >= "0" && character <= "9";
