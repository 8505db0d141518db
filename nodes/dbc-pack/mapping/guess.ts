// A first guess at a mapping, from the signals' names and units. A person must check it.
import type { Database } from "../dbc/database";
import { allSignals, findSignals, hasRepeatedName, type Located, shortNames } from "./names";
import type { SavedMapping } from "./syntax";
import { conversionOf, type Quantity } from "./units";

/** A longer list has other devices' faults in it, and any that never comes would keep the pack from charging. */
const MAX_FAULTS = 40;
/** It takes at least this many numbered signals to count as a list of cells. */
const LEAST_IN_LIST = 3;

const NOT_A_VALUE =
  /valid|flag|fault|error|warn|alarm|status$|mux|index|idx|\b(id|no|nr|num|number|pos|position)\b|balanc|checksum/;
const LIMIT = /limit|max|min|allow|target|request|\b[cd]cl\b|high|low/;
const [LOWEST, HIGHEST] = [/\b(min(imum)?|low(est)?)\b/, /\b(max(imum)?|high(est)?)\b/];
const OTHER_PART =
  /charger|motor|inverter|bus|coolant|ambient|pcb|board|fet|\blv\b|12 v|dcdc|precharge|discharg|dsg/;
const PACK = /\b(pack|batt?|battery|total)\b/;
const NAMED: Record<Quantity, RegExp> = { voltage: /volt/, current: /curr|amps/, temperature: /temp|therm/ };

interface Candidate extends Located {
  /** The name in lower case, with spaces between its words and numbers. */
  words: string;
}

const toWords = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])|([A-Z])([A-Z][a-z])|(\D)(\d)/g, "$1$3$5 $2$4$6")
    .replace(/_/g, " ")
    .toLowerCase();

function measures({ signal, words }: Candidate, quantity: Quantity): boolean {
  const unit = conversionOf(signal.unit);
  return signal.length > 4 && (unit ? unit.quantity === quantity : NAMED[quantity].test(words));
}

/** A vehicle's file has other senders too. Where one is named as a BMS, only its signals are of interest. */
function fromBms(all: Candidate[]): Candidate[] {
  const own = all.filter(
    ({ message }) =>
      /bms|bps|becm|batt|pack|tms|volt/i.test(message.sender) && !/charger/i.test(message.sender),
  );
  return own.length > 0 ? own : all;
}

export function guessMapping(database: Database): SavedMapping {
  const names = shortNames(database);
  const all = fromBms(
    allSignals(database.messages)
      .filter(({ signal }) => !signal.problem)
      .map((each): Candidate => ({ ...each, words: toWords(each.signal.name) })),
  );
  const values = all.filter(({ words }) => !NOT_A_VALUE.test(words) && !OTHER_PART.test(words));
  const [volts, amperes, degrees] = [
    values.filter((each) => measures(each, "voltage")),
    values.filter((each) => measures(each, "current")),
    values.filter((each) => measures(each, "temperature")),
  ];
  const having = (list: Candidate[], ...patterns: RegExp[]): Candidate[] =>
    list.filter(({ words }) => patterns.every((pattern) => pattern.test(words)));
  const without = (list: Candidate[], pattern: RegExp): Candidate[] =>
    list.filter(({ words }) => !pattern.test(words));
  /** The pack's own value is taken before any other, and then the one with the fewest words. */
  const best = (list: Candidate[]): Candidate | undefined =>
    list.toSorted(
      (a, b) => Number(PACK.test(b.words)) - Number(PACK.test(a.words)) || a.words.length - b.words.length,
    )[0];
  const nameOf = (list: Candidate[]): string | undefined => {
    const chosen = best(list);
    return chosen && names.get(chosen.signal);
  };
  const extremesOf = (list: Candidate[]): string[] | undefined => {
    const [low, high] = [LOWEST, HIGHEST].map((pattern) =>
      nameOf(having(without(list, /limit|allow/), pattern)),
    );
    return low && high ? [low, high] : undefined;
  };

  const voltages = without(without(volts, LIMIT), /cell|module|\d/);
  const cells = guessList(database, without(volts, LIMIT));
  const currents = without(amperes, LIMIT);
  const besideVoltage = currents.filter(({ message }) => message === best(voltages)?.message);
  const faults = having(all, /fault|error|alarm|protect/);
  const guess: SavedMapping = {
    voltage: nameOf(voltages),
    current: nameOf(besideVoltage) ?? nameOf(currents),
    soc: nameOf(without(having(values, /\br?soc\b|state of charge/), /capacity|soh|cycle|time/)),
    soh: nameOf(having(values, /\bsoh\b|state of health/)),
    cycles: nameOf(having(values, /cycle count|^(pack |batt\w* |charge )?cycles/)),
    cells: cells?.pattern,
    cellCount: cells?.count,
    cellRange: cells ? undefined : extremesOf(having(volts, /cell/)),
    temperatures: extremesOf(degrees) ?? guessList(database, degrees)?.pattern ?? nameOf(degrees),
    chargeVoltage: nameOf(having(volts, /charg|chg/, /limit|max/)),
    chargeCurrent: nameOf([...having(amperes, /charg|chg/, /limit|max/), ...having(amperes, /\bccl\b/)]),
    faults:
      faults.length > 0 && faults.length <= MAX_FAULTS
        ? faults.map(({ signal }) => names.get(signal))
        : undefined,
  };
  return Object.fromEntries(Object.entries(guess).filter(([, value]) => value !== undefined));
}

/** The pattern of the largest set of names that differ only in their numbers. */
function guessList(
  { messages }: Database,
  candidates: Candidate[],
): { pattern: string; count: number } | undefined {
  const sets = new Map<string, Candidate[]>();
  for (const each of candidates) {
    const pattern = each.signal.name.replace(/\d+/g, "#").replace(/(?<=#_?)[A-Z]$/, "*");
    const set = sets.get(pattern) ?? [];
    set.push(each);
    sets.set(pattern, set);
  }
  const usable = [...sets].filter(
    ([pattern, set]) => set.length >= LEAST_IN_LIST && /^([^#*]*[#*]){1,3}[^#*]*$/.test(pattern),
  );
  const [largest] = usable.sort(([, a], [, b]) => b.length - a.length);
  if (!largest) return undefined;
  const [name, set] = largest;
  const pattern = hasRepeatedName(set) ? `${set[0]?.message.name}.${name}` : name;
  return { pattern, count: findSignals(messages, pattern).length };
}
