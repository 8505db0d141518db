// What a word in a signal's value table says about the value that it names.

/** `unsupported`: the standard mark for a value that is not given. `absent`: any other word for that. */
export type Mark = "unsupported" | "absent" | "broken";

const UNSUPPORTED = /^(.*_)?(SNA|invalid|not[ _]?available|n\/a)$/i;
const ABSENT =
  /\b(sna|n\/a|na|invalid|unavailable|unknown|undefined|unused|absent|not? ?(available|valid|value|data|sensor$|fitted|present|installed|connected|used))\b/;
const BROKEN =
  /\b(init|initiali[sz]ing|err|error|faulty?|fail(ed|ure)?|defect(ive)?|broken|shorted|disconnected|(open|short) ?(circuit|wire)|sensor (open|short))\b/;
/** "No cell fault" and "Init done" are good news, and "No charge due to fault" is not. */
const DENIED =
  /\b(no|non|not|without|free of)( (?!due|by|on|after)\w+){0,3} (err|fault|fail|defect)|\b(free|cleared|done|complete|none)\b/;

/** True for "Error" or "Not available", and false for a phrase that only has such a word in it. */
export const isSingleTerm = (word: string): boolean => /^((not|sensor|signal)[ _])?[a-z/]+$/i.test(word);

/** `undefined` for a word that names an ordinary value. */
export function markOf(word: string): Mark | undefined {
  if (UNSUPPORTED.test(word)) return "unsupported";
  const words = word.replace(/_|(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase();
  if (BROKEN.test(words) && !DENIED.test(words)) return "broken";
  return ABSENT.test(words) ? "absent" : undefined;
}
