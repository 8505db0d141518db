// Tells the notes and totals in a list from its entries. They come in any language, so their form decides.
import { filterInSteps, type Steps } from "../../../lib/core/steps";
import { isCode } from "./id-words";

/** More small numbers than this are ids. */
const MAX_COUNTS = 5;
/** Among ids of this length, a lone 2026 is a year. */
const MIN_CARD_LENGTH = 6;
/** Such as alice, Spare or Pack 12. */
const LABEL = /^\S*[^\s:：]( \d+)?$/;
/** Among codes, `guest,Our guest` is an entry, and `note,call first` and `lost,Old Guy` are not. */
const USER_NAME = /^(?!(lost|stolen|pending|returned|cancell?ed|missing|tbd)$)[a-z][a-z._@-]*$/;
const PERSON = /^[^\d\p{Ll}]\D*$/u;

interface Row {
  id: string;
  name: string | undefined;
}

/** Gives the rows whose id is unlike those of the rest: words among codes, phrases among words, a count or a year. */
export function* findNotes<R extends Row>(rows: R[]): Steps<Set<R>> {
  const codes = yield* filterInSteps(rows, ({ id }) => isCode(id));
  const words = yield* filterInSteps(rows, ({ id }) => !isCode(id));
  const labels = yield* filterInSteps(words, ({ id }) => LABEL.test(id));
  const hasCodes = codes.length > 0 && codes.length * 2 >= labels.length;
  const hasLabels = (codes.length + labels.length) * 4 >= rows.length;
  const notes = yield* filterInSteps(words, ({ id, name = "" }) => {
    if (hasCodes && hasLabels) return !(USER_NAME.test(id) && PERSON.test(name));
    return (hasLabels && !LABEL.test(id)) || (/^\d+$/.test(name) && rows.length > 1);
  });

  const isCount = ({ id }: Row): boolean => /^(0|[1-9]\d*)$/.test(id) && Number(id) <= rows.length;
  const counts = yield* filterInSteps(codes, isCount);
  const isLong = (row: Row): boolean => row.id.length >= String(rows.length).length + 2;
  const areCounts =
    counts.length <= Math.min(MAX_COUNTS, codes.length / 2) &&
    (yield* filterInSteps(codes, isLong)).length === codes.length - counts.length;
  const short = yield* filterInSteps(codes, ({ id }) => id.length < MIN_CARD_LENGTH);
  const isYear = short.length === 1 && codes.length > 2 && /^20\d\d$/.test(short[0]?.id ?? "");
  return new Set(notes.concat(areCounts ? counts : [], isYear ? short : []));
}
