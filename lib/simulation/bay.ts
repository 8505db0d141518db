import type { Clock } from "../core/clock";
import { Faults } from "./faults";
import { type PackOptions, type PackState, SimulatedPack } from "./pack";

export const BAY_FAULTS = {
  "welded-relay": "current flows although charging is off",
  "dead-charger": "no current flows although charging is on",
} as const;

export const SUPPLY_FAULTS = { "mains-outage": "no charger in any slot gives current" } as const;

/** The current (A) of the fixed charger behind a relay. */
export const RELAY_CURRENT = 10;

/** A place for one pack. The simulated devices that share a bay see and charge the same pack. */
export class SharedBay {
  readonly faults = new Faults(BAY_FAULTS);
  private content: SimulatedPack | null = null;
  private readonly supplies = new Map<object, number>();
  private readonly watchers = new Set<() => void>();
  private offered = 0;
  private advancedAt: number;

  /** `speed` is how many times faster than real time its pack charges. All bays share one `mains`. */
  constructor(
    private readonly clock: Clock,
    private speed = 1,
    private readonly mains = new Faults(SUPPLY_FAULTS),
  ) {
    this.advancedAt = clock.now();
    this.faults.watch(() => this.advance());
  }

  get pack(): SimulatedPack | null {
    return this.content;
  }

  /** Whether some device has switched charging on, whether or not a fault keeps the current from flowing. */
  get isSwitchedOn(): boolean {
    return this.supplies.size > 0;
  }

  /** The pack's state now, or `null` for an empty bay. */
  measure(): PackState | null {
    this.advance();
    return this.content?.state(this.offered) ?? null;
  }

  /** Inserts a new pack. A pack that is in the bay is removed first. */
  insert(options: PackOptions): SimulatedPack {
    const pack = new SimulatedPack(options);
    pack.faults.watch((name, on) => {
      this.advance();
      if (on) pack.startFault(name);
    });
    this.remove();
    this.setContent(pack);
    return pack;
  }

  remove(): void {
    if (this.content) this.setContent(null);
  }

  setSpeed(speed: number): void {
    this.advance();
    this.speed = speed;
  }

  /** `source` offers up to that many amperes. 0 switches it off. */
  supply(source: object, amperes: number): void {
    if (amperes > 0) this.supplies.set(source, amperes);
    else this.supplies.delete(source);
    this.advance();
  }

  /** Called after each insertion and removal. The function returned ends the watch. */
  watch(watcher: () => void): () => void {
    this.watchers.add(watcher);
    return () => void this.watchers.delete(watcher);
  }

  private setContent(pack: SimulatedPack | null): void {
    this.advance();
    this.content = pack;
    for (const watcher of this.watchers) watcher();
  }

  /** Charges the pack for the time since the last call, and then works out the current that is offered from now on. */
  private advance(): void {
    const now = this.clock.now();
    this.content?.advance((now - this.advancedAt) / 1000, this.speed, this.offered);
    this.advancedAt = now;
    const welded = this.faults.has("welded-relay") ? RELAY_CURRENT : 0;
    const isDead = this.faults.has("dead-charger") || this.mains.has("mains-outage");
    this.offered = isDead ? 0 : Math.max(welded, ...this.supplies.values());
  }
}

/** One device's connection to a bay. A slot table can move it to another bay while the device runs. */
export class Bay {
  private readonly watchers = new Set<() => void>();
  private amperes = 0;
  private readonly notify = (): void => this.watchers.forEach((watcher) => watcher());
  private unwatch: () => void;

  constructor(private current: SharedBay) {
    this.unwatch = current.watch(this.notify);
  }

  get shared(): SharedBay {
    return this.current;
  }

  get faults(): SharedBay["faults"] {
    return this.current.faults;
  }

  get pack(): SimulatedPack | null {
    return this.current.pack;
  }

  get isSwitchedOn(): boolean {
    return this.current.isSwitchedOn;
  }

  measure(): PackState | null {
    return this.current.measure();
  }

  insert(options: PackOptions): SimulatedPack {
    return this.current.insert(options);
  }

  remove(): void {
    this.current.remove();
  }

  /** The device offers up to that many amperes. 0 switches it off. */
  supply(amperes: number): void {
    this.amperes = amperes;
    this.current.supply(this, amperes);
  }

  /** Called after each insertion, removal and move. The function returned ends the watch. */
  watch(watcher: () => void): () => void {
    this.watchers.add(watcher);
    return () => void this.watchers.delete(watcher);
  }

  moveTo(next: SharedBay): void {
    if (next === this.current) return;
    this.close();
    this.current = next;
    this.unwatch = next.watch(this.notify);
    next.supply(this, this.amperes);
    this.notify();
  }

  close(): void {
    this.unwatch();
    this.current.supply(this, 0);
  }
}
