// Which signals are the pack's faults. A part of them would pass for all, so one unclear flag is a doubt about the list.
import { filterInSteps, type Steps } from "../../../lib/core/steps";
import { MAX_FAULTS } from "../mapping/syntax";
import type { Clue, Frame } from "./clues";

/** A longer list has other devices' faults in it, and any that never comes would keep the pack from charging. */
const MAX_SURE_FAULTS = 40;
const FAULT =
  /fault|error|alarm|protect|fail|short circuit|runaway|open wire|stuck|weld|exceeded|\b(over|under) ?(volt|temp|cur)|\b(flt|err|[ou][vt]p?|oc[cdp]|sc[dp])\b/;
const FAULT_FRAME = /fault|error|alarm|alert|protect|fail|safety|flags|diag|\bdtc/;
const NEVER_A_FAULT =
  /\b(no|clear|reset) (fault|error|alarm)|reserved|^(?!.*(fault|error|alarm)).*warn|\b(free|count|counter|mask|mux|index|num|number)( \d+)?$/;
/** Of a signal that has more bits than a flag. */
const SETTING = /\b(limit|threshold|delay|time|crc|checksum|id)$/;
/** What a healthy pack sets too. */
const STATE =
  /\b(ok|on|may|allow\w*|permit\w*|enable\w*|ready|closed|charging|discharging|balanc\w*|heartbeat|alive|toggle)\b/;

interface FaultList {
  clues: Clue[];
  isDoubtful: boolean;
}

function mayBeFault({ signal, words, frame, unit, isOther }: Clue): boolean {
  if (unit || frame.weight < 0 || (frame.isSide && !/diag/.test(frame.words))) return false;
  if (NEVER_A_FAULT.test(words) || (signal.length > 2 && SETTING.test(words))) return false;
  if (FAULT.test(words)) return frame.weight > 0 || !isOther;
  if (STATE.test(words)) return false;
  return FAULT_FRAME.test(frame.words) || (frame.weight > 0 && signal.length <= 2);
}

const isSure = ({ words, frame }: Clue): boolean =>
  FAULT.test(words) && !STATE.test(words) && frame.weight > 0 && !frame.isSide && !frame.isOther;

/** The shortest list first. A list has all that may be faults in each of its frames. */
export function* findFaults(clues: Clue[]): Steps<FaultList[]> {
  const all = yield* filterInSteps(clues, mayBeFault);
  const named = yield* filterInSteps(
    all,
    ({ words, frame }) => FAULT.test(words) || FAULT_FRAME.test(frame.words),
  );
  const frames = new Set(named.map(({ frame }) => frame));
  const likely = all.filter(({ frame }) => frames.has(frame));
  if (likely.length === 0) return [];
  const isDoubtful = all.length > MAX_SURE_FAULTS || !all.every(isSure);
  // A whole vehicle's file has the faults of every device.
  const own = likely.filter(({ frame }) => frame.weight > 0);
  const lists = [own, likely, all].filter(({ length }, at, each) => length > (each[at - 1]?.length ?? 0));
  const whole = lists.filter(({ length }) => length <= MAX_FAULTS);
  return (whole.length > 0 ? whole : splitByFrame(lists[0] ?? [])).map((list) => ({
    clues: list,
    isDoubtful,
  }));
}

function splitByFrame(clues: Clue[]): Clue[][] {
  const frames = new Map<Frame, Clue[]>();
  for (const clue of clues) if (!frames.get(clue.frame)?.push(clue)) frames.set(clue.frame, [clue]);
  return [...frames.values()].filter(({ length }) => length <= MAX_FAULTS);
}
