import { isEnter, type Key, usCharacter } from "./us-keyboard";

/** Keys before a pause this long are no part of the next card. In a field, they are a person's. */
const PAUSE_MS = { inField: 250, elsewhere: 1500 };
/** A key this soon after one of a reader is the reader's too. */
const STRAY_MS = 115;
const MAX_ID_LENGTH = 100;
const MODIFIERS = ["Shift", "CapsLock", "NumLock"];
const LIKE_AN_ID = /^\S*\d\S*$/;

/** What counts as a reader in a field. The nearer its pace is to a person's, the more else must speak for it. */
const READERS = [
  { paceMs: 30, minLength: 4, id: /./, mustBeSteady: false },
  { paceMs: 50, minLength: 4, id: LIKE_AN_ID, mustBeSteady: false },
  { paceMs: 115, minLength: 7, id: LIKE_AN_ID, mustBeSteady: true },
];

interface KeyPress extends Key {
  /** When the key went down, in ms. A busy page hears of it later. */
  timeStamp: number;
  repeat?: boolean;
}

interface Stroke<Field> {
  character: string;
  /** The time until the next key. */
  gapMs: number;
  field: Field | undefined;
}

export interface Card<Field> {
  id: string;
  /** The field as it was before each of the card's keys that went into one. */
  fields: Field[];
}

/** Finds the cards among the keys that a USB reader and a person type. */
export class CardReader<Field> {
  private strokes: Stroke<Field>[] = [];
  private pressedAt = -Infinity;
  private endedAt = -Infinity;

  /** Whether it is a reader's key that would press a button: a space within an id, or a second Enter after it. */
  isStray(press: KeyPress): boolean {
    if (isEnter(press)) return press.timeStamp - this.endedAt < STRAY_MS;
    return press.code === "Space" && press.timeStamp - this.pressedAt < STRAY_MS && this.strokes.length > 0;
  }

  /** Gives the card when its Enter comes. `field` has the focus. Without one, nobody types but a reader. */
  take(press: KeyPress, field?: Field): Card<Field> | null {
    if (MODIFIERS.includes(press.key) || press.code.startsWith("Shift")) return null;
    const last = this.strokes.at(-1);
    if (last) last.gapMs = press.timeStamp - this.pressedAt;
    if (press.repeat || (last && last.gapMs > PAUSE_MS[last.field ? "inField" : "elsewhere"]))
      this.strokes = [];
    this.pressedAt = press.timeStamp;
    const character = press.repeat ? undefined : usCharacter(press);
    const { strokes } = this;
    this.strokes = character ? [...strokes.slice(-2 * MAX_ID_LENGTH), { character, gapMs: 0, field }] : [];
    if (!isEnter(press)) return null;

    const own = field ? readersPart(strokes) : strokes;
    const id = textOf(own);
    if (id === "" || id.length > MAX_ID_LENGTH) return null;
    this.endedAt = press.timeStamp;
    return { id, fields: own.flatMap((stroke) => stroke.field ?? []) };
  }
}

const textOf = (strokes: Stroke<unknown>[]): string =>
  strokes
    .map(({ character }) => character)
    .join("")
    .trim();

function paceOf(strokes: Stroke<unknown>[]): number {
  const gaps = strokes.map(({ gapMs }) => gapMs).sort((a, b) => a - b);
  return gaps[(gaps.length - 1) >> 1] ?? Infinity;
}

/** The last keys, if a reader has typed them. What a person typed before them has another pace. */
function readersPart<Field>(strokes: Stroke<Field>[]): Stroke<Field>[] {
  const lastPaceMs = paceOf(strokes.slice(-5));
  const slowestMs = Math.max(1.5 * lastPaceMs, lastPaceMs + 30);
  // The card starts where fast keys lead slow ones by the most, so one late key does not cut it in two.
  let [start, lead, bestLead] = [strokes.length, 0, 0];
  for (const [index, { gapMs }] of [...strokes.entries()].reverse()) {
    lead += gapMs <= slowestMs ? 1 : -1;
    if (lead >= bestLead) [start, bestLead] = [index, lead];
  }
  const part = strokes.slice(start);
  const [text, paceMs] = [textOf(part), paceOf(part)];
  const isSteady = part.filter(({ gapMs }) => Math.abs(gapMs - paceMs) > 0.2 * paceMs).length <= 1;
  const isReader = READERS.some(
    (reader) =>
      paceMs < reader.paceMs &&
      text.length >= reader.minLength &&
      reader.id.test(text) &&
      (isSteady || !reader.mustBeSteady),
  );
  return isReader ? part : [];
}
