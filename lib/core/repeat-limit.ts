/** Once an event has used up its burst, one more may pass in each period of this length. */
const REFILL_MS = 5 * 60_000;
/**
 * Past these limits the oldest subject or kind is forgotten. A station has 1,000 slots at most, and a slot about
 * ten kinds of event.
 */
const MAX_SUBJECTS = 4000;
const MAX_KINDS = 50;

/** What an event says about the repeats that are left out. */
export interface Repeats {
  /** On the last event of a burst, and on those after it. */
  flapping?: true;
  /** How many like it were left out since the one before. */
  omitted?: number;
}

interface Allowance {
  left: number;
  countedAt: number;
  omitted: number;
}

interface Subject {
  allowances: Map<string, Allowance>;
  latest: { allowance: Allowance; send(repeats: Repeats): void } | null;
}

/** An event's text, with a note of the repeats that are left out. */
export function withRepeats(text: string, { flapping, omitted }: Repeats): string {
  if (omitted) return `${text} (${omitted} more like it were left out)`;
  return flapping ? `${text} (this keeps happening, so repeats will be left out)` : text;
}

/**
 * Limits how often one event is repeated. A subject's latest event is delayed and never left out, so the last
 * event always shows the present state. The class has no timers: call `tick` about once a second while
 * `isHolding` is true.
 */
export class RepeatLimit {
  private readonly subjects = new Map<string, Subject>();
  private readonly holding = new Set<Subject>();

  constructor(
    private readonly now: () => number,
    private readonly burst = 20,
  ) {}

  get isHolding(): boolean {
    return this.holding.size > 0;
  }

  /** Events of one `subject` stay in order. Within it, each `kind` has an allowance of its own. */
  pass(subjectKey: string, kind: string, send: (repeats: Repeats) => void): void {
    const subject = entryOf(this.subjects, subjectKey, MAX_SUBJECTS, () => ({
      allowances: new Map(),
      latest: null,
    }));
    const allowance = entryOf(subject.allowances, kind, MAX_KINDS, () => ({
      left: this.burst,
      countedAt: this.now(),
      omitted: 0,
    }));
    if (this.refill(allowance) >= 1) this.release(subject);
    if (subject.latest) subject.latest.allowance.omitted++;
    subject.latest = { allowance, send };
    if (allowance.left >= 1) this.release(subject);
    else this.holding.add(subject);
  }

  /** Gives a subject its whole burst again, as when a person has acted on it. */
  reset(subjectKey: string): void {
    const subject = this.subjects.get(subjectKey);
    this.subjects.delete(subjectKey);
    if (subject) this.release(subject);
  }

  tick(): void {
    for (const subject of this.holding) {
      if (subject.latest && this.refill(subject.latest.allowance) >= 1) this.release(subject);
    }
  }

  /** Sends all that is held back. */
  flush(): void {
    for (const subject of this.holding) this.release(subject);
  }

  private refill(allowance: Allowance): number {
    const now = this.now();
    allowance.left = Math.min(this.burst, allowance.left + (now - allowance.countedAt) / REFILL_MS);
    allowance.countedAt = now;
    return allowance.left;
  }

  private release(subject: Subject): void {
    const { latest } = subject;
    if (!latest) return;
    const { allowance } = latest;
    const { omitted } = allowance;
    subject.latest = null;
    this.holding.delete(subject);
    allowance.left = Math.max(0, allowance.left - 1);
    allowance.omitted = 0;
    latest.send({ ...(allowance.left < 1 && { flapping: true }), ...(omitted > 0 && { omitted }) });
  }
}

function entryOf<V>(map: Map<string, V>, key: string, limit: number, make: () => V): V {
  const known = map.get(key);
  if (known !== undefined) return known;
  const [oldest] = map.keys();
  if (map.size >= limit && oldest !== undefined) map.delete(oldest);
  const entry = make();
  map.set(key, entry);
  return entry;
}
