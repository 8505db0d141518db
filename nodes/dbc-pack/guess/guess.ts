// A first guess at a mapping. A wrong signal is worse than none, so a field is filled in only if one signal fits it
// without a doubt, and better than every other.
import { MAX_CELLS } from "../../../lib/core/messages";
import { filterInSteps, type Steps } from "../../../lib/core/steps";
import { type Catalog, shortName } from "../dbc/catalog";
import { SignalFinder } from "../mapping/names";
import { type Key, type SavedMapping, SINGLE_KEYS } from "../mapping/syntax";
import { type Clue, cluesIn, namesBattery } from "./clues";
import { findFaults } from "./faults";
import { type Fit, fitOf, type Role, ROLES } from "./roles";

const MAX_CANDIDATES = 5;
/** A candidate is not offered with a lower score, or this far behind the best. */
const [LEAST_SCORE, FAR_BEHIND] = [-1, 3];
/** It takes at least this many numbered signals to count as a list of cells. */
const LEAST_CELLS = 3;

export interface Guess {
  mapping: SavedMapping;
  /** For each key that is left blank for doubt: what it might be, as it is typed into the form. */
  candidates: Partial<Record<Key, string[]>>;
}

/** What a key might be set to. */
interface Option extends Fit {
  value: string | string[];
  /** Of a list: how many signals it has. */
  count?: number;
}

export function* guessMapping(catalog: Catalog): Steps<Guess> {
  const clues = yield* cluesIn(catalog);
  const guess: Guess = { mapping: {}, candidates: {} };
  const batteryClues = yield* filterInSteps(
    clues,
    ({ words, frame, isOther }) => frame.weight > 0 || (!isOther && namesBattery(words)),
  );
  if (batteryClues.length === 0) return guess;

  const decide = (key: Key, options: Option[]): Option | undefined => {
    const [best, second] = options;
    if (best && !best.isDoubtful && best.score > (second?.score ?? -Infinity)) {
      guess.mapping[key] = best.value;
      return best;
    }
    const likely = options.filter(
      ({ score }) => score >= LEAST_SCORE && score > (best?.score ?? 0) - FAR_BEHIND,
    );
    if (likely.length > 0) guess.candidates[key] = likely.map(({ value }) => [value].flat().join(", "));
    return undefined;
  };
  const search = new Search(catalog, clues);
  for (const key of SINGLE_KEYS) decide(key, yield* search.singles(ROLES[key]));

  const cells = decide("cells", yield* search.lists(ROLES.cell, LEAST_CELLS));
  if (cells) guess.mapping.cellCount = cells.count;
  else {
    decide("cellRange", yield* search.pairs(ROLES.lowestCell, ROLES.highestCell));
    decide("cellCount", yield* search.singles(ROLES.cellCount));
  }
  // The extremes hold for any number of fitted sensors, which a list does not.
  const extremes = yield* search.pairs(ROLES.coldest, ROLES.hottest);
  const sensors = yield* search.lists(ROLES.sensor, 1);
  decide(
    "temperatures",
    ranked([...extremes.map((each) => ({ ...each, score: each.score + 2 })), ...sensors]),
  );
  decide("faults", yield* search.faults());
  return guess;
}

const ranked = (options: Option[]): Option[] =>
  options.sort((a, b) => b.score - a.score).slice(0, MAX_CANDIDATES);

/** Each method gives the best options, the best first. */
class Search {
  constructor(
    private readonly catalog: Catalog,
    private readonly clues: Clue[],
  ) {}

  *singles(role: Role): Steps<Option[]> {
    let options: Option[] = [];
    for (const [clue, fit] of yield* this.fitting(role)) {
      options = ranked([...options, { ...fit, value: shortName(this.catalog, clue) }]);
      yield;
    }
    return options;
  }

  /** A lowest and a highest value in one frame, whose names differ only in that. */
  *pairs(lowest: Role, highest: Role): Steps<Option[]> {
    const keyOf = ({ message, words }: Clue): string =>
      `${message.id} ${words.replace(/\b(min|max|low|high)\w*/, "")}`;
    const highs = new Map<string, [Clue, Fit]>();
    for (const high of yield* this.fitting(highest)) {
      highs.set(keyOf(high[0]), high);
      yield;
    }
    let options: Option[] = [];
    for (const [low, fit] of yield* this.fitting(lowest)) {
      yield;
      const [high, highFit] = highs.get(keyOf(low)) ?? [];
      if (!high || !highFit) continue;
      const value = [low, high].map((clue) => shortName(this.catalog, clue));
      options = ranked([
        ...options,
        { value, score: fit.score, isDoubtful: fit.isDoubtful || highFit.isDoubtful },
      ]);
    }
    return options;
  }

  /** Signals whose names, and whose messages' names, differ only in their numbers or in a last letter. */
  *lists(role: Role, least: number): Steps<Option[]> {
    const sets = new Map<string, Option & { first: Clue; count: number }>();
    for (const [clue, fit] of yield* this.fitting(role)) {
      const name = clue.signal.name.replace(/\d+/g, "#").replace(/(?<=[#_])[A-Z]$/, "*");
      const isRepeated = this.catalog.repeated.has(clue.signal.name);
      const value = isRepeated ? `${clue.message.name.replace(/\d+/g, "#")}.${name}` : name;
      const set = sets.get(value) ?? { ...fit, value, first: clue, count: 0 };
      set.count++;
      set.isDoubtful ||= fit.isDoubtful;
      sets.set(value, set);
      yield;
    }
    let options: Option[] = [];
    for (const [pattern, { first, count, score, isDoubtful }] of sets) {
      yield;
      const { index } = first.frame;
      const name = count === 1 ? shortName(this.catalog, first) : pattern;
      if ((name.match(/[#*]/g)?.length ?? 0) > 4) continue;
      if (index && !first.signal.condition) {
        // The file does not say how many values an index runs over.
        const value = JSON.stringify({ signal: name, index: index.name });
        options = ranked([...options, { value, score, isDoubtful: true }]);
      } else if (count >= least)
        options = ranked([...options, { value: name, count, score: score + Number(count > 1), isDoubtful }]);
    }
    const [best] = options;
    if (best && !best.isDoubtful) {
      // The pattern may catch signals that are not of the list.
      const { length } = yield* new SignalFinder(this.catalog).search(String(best.value));
      best.isDoubtful = length !== best.count || length > MAX_CELLS;
    }
    return options;
  }

  *faults(): Steps<Option[]> {
    return (yield* findFaults(this.clues)).slice(0, MAX_CANDIDATES).map(({ clues, isDoubtful }) => ({
      value: clues.map((clue) => shortName(this.catalog, clue)),
      score: 0,
      isDoubtful,
    }));
  }

  private *fitting(role: Role): Steps<[Clue, Fit][]> {
    const found: [Clue, Fit][] = [];
    for (const [place, clue] of this.clues.entries()) {
      const fit = fitOf(role, clue);
      if (fit) found.push([clue, fit]);
      if (place % 16 === 0) yield;
    }
    return found;
  }
}
