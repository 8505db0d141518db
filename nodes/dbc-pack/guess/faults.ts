// Which signals are the pack's faults. A part of them would pass for all, so one unclear flag is a doubt about the list.
import { filterInSteps, type Steps } from "../../../lib/core/steps";
import type { Message } from "../dbc/database";
import { MAX_FAULTS } from "../mapping/syntax";
import type { Clue } from "./clues";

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

export interface FaultList {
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

/** The likeliest list first. */
export function* findFaults(clues: Clue[]): Steps<FaultList[]> {
  const found = yield* filterInSteps(clues, mayBeFault);
  const hasOwn = found.some(({ frame }) => frame.weight > 0);
  const frames = new Map<Message, { clues: Clue[]; named: number }>();
  let isDoubtful = found.length > MAX_SURE_FAULTS;
  for (const clue of found) {
    yield;
    isDoubtful ||= !isSure(clue);
    // A whole vehicle's file has the faults of every device.
    if (hasOwn && found.length > MAX_FAULTS && clue.frame.weight === 0) continue;
    const frame = frames.get(clue.message) ?? { clues: [], named: 0 };
    frames.set(clue.message, frame);
    frame.clues.push(clue);
    if (FAULT.test(clue.words) || FAULT_FRAME.test(clue.frame.words)) frame.named++;
  }
  const faultFrames = [...frames.values()].filter(({ named }) => named > 0).sort((a, b) => b.named - a.named);
  const likely = faultFrames.flatMap((frame) => frame.clues);
  if (likely.length === 0) return [];
  const all = [...frames.values()].flatMap((frame) => frame.clues);
  const lists =
    likely.length > MAX_FAULTS
      ? faultFrames.map((frame) => frame.clues)
      : [likely, ...(all.length > likely.length ? [all] : [])];
  return lists.filter(({ length }) => length <= MAX_FAULTS).map((list) => ({ clues: list, isDoubtful }));
}
