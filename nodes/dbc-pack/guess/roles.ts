// What the signal for each field of a mapping looks like, and how well a signal fits that.
import type { Quantity } from "../mapping/units";
import { type Clue, namesBattery } from "./clues";

export interface Role {
  /** `undefined` for a plain number. */
  quantity?: Quantity;
  /** Of a plain number: the units that it may have. Any other is a doubt. */
  units?: RegExp;
  /** The value is one that the pack asks for, and not one that it measures. */
  isLimit?: boolean;
  /** A candidate's name matches all of these, and not `never`. */
  needs: RegExp[];
  never?: RegExp;
  /** The words that a name may have besides `PLAIN` and those of its quantity. Any other word is a doubt. */
  words: string;
  /** False for a signal whose range cannot hold the value. */
  canHold?(clue: Clue): boolean;
  /** True for a candidate that must not be chosen without a person. */
  isDoubtful?(clue: Clue): boolean;
  /** The name has numbers, and stands for one of several cells or sensors. */
  isListed?: boolean;
}

export interface Fit {
  score: number;
  isDoubtful: boolean;
}

const PLAIN =
  "bms bps pack bat batt battery hv hvb total main sum inst instant actual act real meas measured value val status info data of";
const QUANTITIES: Record<Quantity, { named: RegExp; words: string }> = {
  voltage: { named: /volt|\b[uv]\b/, words: "voltage voltages volt volts vol u v m mv" },
  current: { named: /curr|\b(amps?|i|ccl)\b/, words: "current curr cur amp amps i a m ma" },
  temperature: { named: /temp|therm/, words: "temperature temperatures temp therm thermistor ntc t c deg" },
};
const NOT_A_VALUE =
  /valid|flag|fault|error|warn|alarm|status$|state$|mux|counter|balanc|checksum|\b(index|idx|id|no|nr|num|number|pos|position|adc)\b/;
const [LOW, HIGH] = ["min minimum low lowest", "max maximum high highest"];
const anyOf = (words: string): RegExp => new RegExp(`\\b(${words.replaceAll(" ", "|")})\\b`);
const LIMIT = "limit lim allowed allowable permitted available rec recommended request requested req target";
const CHARGE = "charge charging chg chrg";
const DISCHARGE = /discha?rg|dsg|dchg|\bdcl\b/;
const NOT_MEASURED = anyOf(`${LIMIT} threshold nominal rated setpoint ccl dcl cvl delta diff`);
const NOT_PRESENT = new RegExp(`${NOT_MEASURED.source}|${anyOf(`${LOW} ${HIGH} peak`).source}`);

const PERCENT = /^\W*$|%|per ?cent|pct/i;

const holdsCell = ({ min, max }: Clue): boolean => min <= 2.5 && max >= 3.65;
const holdsPack = ({ max }: Clue): boolean => max >= 10;
const holdsWarmth = ({ min, max }: Clue): boolean => min <= 0 && max >= 60;
const holdsPercent = ({ max }: Clue): boolean => max >= 99;
const saysCharge = ({ words, frame }: Clue): boolean =>
  anyOf(`${CHARGE} ccl cvl`).test(`${words} ${frame.words}`);

const extreme = (quantity: Quantity, end: string): Role => ({
  quantity,
  needs: quantity === "voltage" ? [anyOf(end), /cell|brick/] : [anyOf(end)],
  never: new RegExp(`${NOT_MEASURED.source}|charg|chg`),
  words: `${end} cell brick`,
  canHold: quantity === "voltage" ? holdsCell : holdsWarmth,
});

export const ROLES = {
  voltage: {
    quantity: "voltage",
    needs: [],
    never: new RegExp(`${NOT_PRESENT.source}|cell|brick|module|tap`),
    words: "",
    canHold: holdsPack,
    // A range that ends here is that of a 12 V supply.
    isDoubtful: ({ max }) => max <= 30,
  },
  current: {
    quantity: "current",
    needs: [],
    never: NOT_PRESENT,
    words: "",
    canHold: ({ max }) => max >= 10,
    isDoubtful: ({ max }) => max < 20,
  },
  soc: {
    needs: [/\br?soc\b|state of charge/],
    never: /capacity|soh|cycle|time/,
    words: "soc rsoc state charge percent pct mean avg ave average",
    units: PERCENT,
    canHold: holdsPercent,
  },
  soh: {
    needs: [/\bsoh\b|state of health/],
    words: "soh soc state health percent pct mean avg ave average",
    units: PERCENT,
    canHold: holdsPercent,
  },
  cycles: {
    needs: [/cycle count|\bcycles\b/],
    words: "cycle cycles count charge soc",
    // A counter of frames has a byte at most.
    canHold: ({ max }) => max > 255,
  },
  cellCount: { needs: [/cell count|(populated|series) cells/], words: "cell cells count populated series" },
  chargeVoltage: {
    isLimit: true,
    quantity: "voltage",
    needs: [anyOf(`${LIMIT} max maximum cvl ${CHARGE}`)],
    never: new RegExp(`${DISCHARGE.source}|cell|brick|${anyOf(LOW).source}`),
    words: `${LIMIT} max maximum cvl ${CHARGE}`,
    canHold: holdsPack,
    // "Maximum voltage" may as well be the highest that was measured, and "charge voltage" the present one.
    isDoubtful: (clue) =>
      !/limit|cvl/.test(`${clue.words} ${clue.frame.words}`) &&
      !(saysCharge(clue) && anyOf(`${LIMIT} max maximum`).test(clue.words)),
  },
  chargeCurrent: {
    isLimit: true,
    quantity: "current",
    needs: [anyOf(`${LIMIT} max maximum ccl`)],
    never: new RegExp(`${DISCHARGE.source}|${anyOf(LOW).source}`),
    words: `${LIMIT} max maximum ccl continuous cont ${CHARGE}`,
    isDoubtful: (clue) => !saysCharge(clue),
  },
  lowestCell: extreme("voltage", LOW),
  highestCell: extreme("voltage", HIGH),
  coldest: extreme("temperature", LOW),
  hottest: extreme("temperature", HIGH),
  cell: {
    quantity: "voltage",
    needs: [],
    never: NOT_PRESENT,
    words: "cell cells brick module mod tap",
    canHold: holdsCell,
    isDoubtful: ({ words, frame, max }) => max > 10 && !/cell|brick/.test(`${words} ${frame.words}`),
    isListed: true,
  },
  sensor: {
    quantity: "temperature",
    needs: [],
    never: NOT_PRESENT,
    words: "cell module mod sensor tap",
    canHold: holdsWarmth,
    isListed: true,
  },
} satisfies Record<string, Role>;

const knownWords = new Map<Role, Set<string>>();

function countUnknownWords(role: Role, { words }: Clue): number {
  const known =
    knownWords.get(role) ??
    new Set(`${PLAIN} ${role.words} ${role.quantity ? QUANTITIES[role.quantity].words : ""}`.split(" "));
  knownWords.set(role, known);
  return words.split(" ").filter((word) => !known.has(word) && !(role.isListed && /^(\d+|.)$/.test(word)))
    .length;
}

/** `null` for a signal that is no candidate. */
export function fitOf(role: Role, clue: Clue): Fit | null {
  const { quantity, needs, never } = role;
  const { signal, words, frame, unit } = clue;
  if (clue.isOther || signal.length <= 4 || !needs.every((pattern) => pattern.test(words))) return null;
  if (unit ? unit.quantity !== quantity : quantity && !QUANTITIES[quantity].named.test(words)) return null;
  if (NOT_A_VALUE.test(words) || never?.test(words) || role.canHold?.(clue) === false) return null;

  const unknownWords = countUnknownWords(role, clue);
  // Without a unit, a whole number may be in mV or in tenths, and only a scale shows that somebody converted it.
  const lacksUnit = quantity !== undefined && !unit && (signal.unit.trim() !== "" || signal.scale === 1);
  const isOfPart =
    !role.isListed && (frame.isPart || (frame.index !== undefined && !/min|max|low|high/.test(words)));
  const hasOtherUnit = role.units?.test(signal.unit) === false;
  const mayBeLimit = quantity !== undefined && !role.isLimit && frame.holdsLimits;
  const score =
    frame.weight +
    (namesBattery(words) ? 2 : 0) -
    (frame.isSide ? 6 : 0) -
    (frame.isOther ? 4 : 0) -
    (hasOtherUnit ? 3 : 0) -
    (mayBeLimit ? 2 : 0) -
    (isOfPart ? 2 : 0) -
    (lacksUnit ? 1 : 0) -
    (signal.condition && !role.isListed ? 1 : 0) -
    Math.min(unknownWords, 3);
  const isForeign = frame.weight < 0 || frame.isOther;
  const hasDoubt =
    unknownWords > 0 || lacksUnit || hasOtherUnit || mayBeLimit || isOfPart || isForeign || frame.isSide;
  return { score, isDoubtful: hasDoubt || (role.isDoubtful?.(clue) ?? false) };
}
