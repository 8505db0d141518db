import type { Clock } from "../../../../lib/core/clock";

/** Keys that are older than this are no part of the next card's id. */
const KEY_GAP_MS = 1500;
/** A reader sends most keys faster than this, and a person types few as fast. */
const READER_GAP_MS = 70;
const MAX_ID_LENGTH = 100;

/** Makes card ids from the keys that a USB reader types. */
export class CardReader {
  private typed = "";
  private typedAt = -Infinity;
  /** The keys that came fast, less those that did not. */
  private fastLead = 0;

  constructor(private readonly clock: Clock) {}

  /** Gives the id when its Enter comes. With `onlyFast`, what a person has typed is no id. */
  take({ key, code }: { key: string; code: string }, onlyFast = false): string | null {
    const now = this.clock.now();
    if (now - this.typedAt > KEY_GAP_MS) this.typed = "";
    if (this.typed === "") this.fastLead = 0;
    else this.fastLead += now - this.typedAt < READER_GAP_MS ? 1 : -1;
    this.typedAt = now;
    if (key === "Enter") {
      const id = this.typed.trim();
      this.typed = "";
      return id === "" || id.length > MAX_ID_LENGTH || (onlyFast && this.fastLead <= 0) ? null : id;
    }
    // A reader sends the keys of a US keyboard. With a French layout, or without Num Lock, those give no digits.
    const character = /^(?:Digit|Numpad)(\d)$/.exec(code)?.[1] ?? key;
    if (character.length === 1 && this.typed.length <= MAX_ID_LENGTH) this.typed += character;
    return null;
  }
}
