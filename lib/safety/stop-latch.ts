import { z } from "zod";
import { ignore, messageOf, StationError } from "../core/errors";
import type { AtomicFile } from "../storage/atomic-file";

/** `stopped` holds for every slot but those in `except`, so a stop also covers slots added later. */
const SAVED = z.object({ version: z.literal(1), stopped: z.boolean(), except: z.array(z.number()) });
type State = z.infer<typeof SAVED>;

const uniform = (stopped: boolean): State => ({ version: 1, stopped, except: [] });

function withStop(state: State, stopped: boolean, slot: number | undefined): State {
  if (slot === undefined) return uniform(stopped);
  const others = state.except.filter((other) => other !== slot);
  return { ...state, except: stopped === state.stopped ? others : [...others, slot] };
}

/** The part of a `StopLatch` that a `ChargeSwitch` uses. */
export type Latch = Pick<StopLatch, "isStopped" | "stop" | "release">;

/** Remembers a stop until it is released. A stop takes effect at once, and a release only once it is stored. */
export class StopLatch {
  /** Why the stored latch could not be read, or `null`. An unreadable latch starts in the stopped state. */
  readonly damage: string | null = null;
  private state = uniform(false);
  private saved: string | null = JSON.stringify(this.state);
  private stops = 0;
  private work: Promise<void> = Promise.resolve();

  /** Without `storage`, the latch is kept in memory only. */
  constructor(private readonly storage?: AtomicFile) {
    try {
      const text = storage?.read() ?? null;
      if (text !== null) this.state = SAVED.parse(JSON.parse(text));
      this.saved = JSON.stringify(this.state);
    } catch (error) {
      this.damage = error instanceof z.ZodError ? "it has an unknown format" : messageOf(error);
      this.state = uniform(true);
      this.saved = null;
    }
  }

  isStopped(slot?: number): boolean {
    return this.state.stopped !== (slot !== undefined && this.state.except.includes(slot));
  }

  /** Resolves once the stop is stored. Without `slot`, the stop applies to all slots. */
  stop(slot?: number): Promise<void> {
    this.stops++;
    this.state = withStop(this.state, true, slot);
    return this.enqueue(() => this.save(this.state));
  }

  release(slot?: number): Promise<void> {
    const { stops } = this;
    const overtaken = (): boolean => stops !== this.stops;
    return this.enqueue(async () => {
      const released = withStop(this.state, false, slot);
      if (!overtaken()) await this.save(released);
      if (overtaken()) throw new StationError("CANCELLED", "a new stop came before the release took effect");
      this.state = released;
    });
  }

  /** One slot's part of this latch, for a switch that knows no slots. */
  partFor(slot: number): Latch {
    return {
      isStopped: () => this.isStopped(slot),
      stop: () => this.stop(slot),
      release: () => this.release(slot),
    };
  }

  /** Resolves when every stop and release so far has ended. */
  settled(): Promise<void> {
    return this.work;
  }

  private enqueue(step: () => Promise<void>): Promise<void> {
    const result = this.work.then(step);
    this.work = result.catch(ignore);
    return result;
  }

  private async save(state: State): Promise<void> {
    const text = JSON.stringify(state);
    if (text === this.saved) return;
    this.saved = null;
    try {
      await this.storage?.write(text);
    } catch (error) {
      const cause = `the stop latch could not be stored (${messageOf(error)})`;
      throw new StationError("STORE_FAILED", `${cause}. The stop holds for now; check the disk`);
    }
    this.saved = text;
  }
}
