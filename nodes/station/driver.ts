import { type Clock, sleep, type Timer } from "../../lib/core/clock";
import { asStationError, hasCode, ignore, nodeClosing, StationError } from "../../lib/core/errors";
import type { HistoryEntry, Page } from "../../lib/core/listings";
import type { DeviceCommand, StationEvent, StationState } from "../../lib/core/messages";
import type { StatusLevel } from "../../lib/device/context";
import type { FlowView } from "../../lib/device/device-node";
import { type EventCode, EVENTS } from "./codes";
import type { StationSettings } from "./config";
import type { StationContext } from "./context";
import { checkEvent, checkReading } from "../../lib/readings/check";
import { defined, EventLog } from "./event-log";
import type { Lists } from "./lists/lists";
import { StateReporter, summarize } from "./reporter";
import { SWITCH_OFF_MS } from "./slots/service";
import { Station, TICK_MS } from "./station";
import { EventFeed } from "./storage/event-feed";
import type { HistoryPage, HistoryQuery } from "./storage/history";
import { readRecords } from "./storage/records";
import type { RowQuery, StationStore } from "./storage/station-store";

/** History entries are batched for this long, to spare the SD card. Records never wait. */
const HISTORY_MS = 2000;
const REOPEN_MS = 30_000;
/** How long the result of a stop waits for the devices' confirmations. */
const CONFIRM = { waitMs: 2000, pollMs: 50 };
/** The most commands that may wait for the disk. A stop is never refused. */
const MAX_PENDING = 1000;

export interface StationDriverContext {
  clock: Clock;
  flow?: FlowView;
  /** Output 1 */
  report(report: StationEvent | StationState): void;
  /** Output 3 */
  command(command: DeviceCommand): void;
  status(level: StatusLevel, text: string): void;
  log(level: "warn" | "log", text: string): void;
  /** For a failure that belongs to no message. */
  onError: (error: unknown) => void;
}

interface UnlockRequest {
  slot: number;
  force: boolean;
  seen?: string[];
  /** A caller that sends the two steps one by one keeps the slot locked by leaving out the second. */
  step?: "switch-off" | "open";
}

/** Runs a `Station` on a clock and a disk. A command's result waits until its effect is stored. */
export class StationDriver {
  readonly feed: EventFeed;
  private readonly station: Station;
  private readonly events: EventLog;
  private readonly reporter: StateReporter;
  private readonly loaded: Promise<void>;
  private readonly timers: Timer[];
  private isLoaded = false;
  private isClosed = false;
  private pending = 0;
  private waiting: (() => void)[] = [];
  private isSaveDue = false;
  private failure: string | null = null;
  /** A stop or a quarantine has begun since the last write. */
  private hasUnsavedDanger = false;

  constructor(
    private readonly context: StationDriverContext,
    private readonly settings: StationSettings,
    private readonly store: StationStore,
  ) {
    const { clock } = context;
    this.feed = new EventFeed({
      stationId: settings.stationId,
      store,
      loaded: () => this.loaded,
      search: (find) => this.search(find),
    });
    this.events = new EventLog({
      clock,
      stationId: settings.stationId,
      report: (event) => this.report(event),
      log: (level, text) => context.log(level, text),
      record: (entry, event) => this.record(entry, event),
    });
    this.station = new Station(this.stationContext(), settings);
    this.reporter = new StateReporter(
      clock,
      () => (this.isLoaded || this.isStopped ? this.station.state() : null),
      (state) => this.publish(state),
    );
    context.status("waiting", "opening its store");
    this.loaded = this.load();
    this.timers = [
      clock.every(TICK_MS, () => {
        this.station.tick();
        this.events.tick();
        this.reporter.tick();
      }),
      clock.every(HISTORY_MS, () => store.hasUnsaved && this.saveSoon()),
      clock.every(REOPEN_MS, () => store.failure && void this.save(true).catch(ignore)),
    ];
  }

  get isStopped(): boolean {
    return this.station.stop.reason !== null;
  }

  get lists(): Lists {
    return this.station.lists;
  }

  readonly occupancy: Station["occupancy"] = (node, slot) => this.station.occupancy(node, slot);

  /** `sender` is the id of the node that sent it. */
  takeReading(payload: unknown, sender?: string): void {
    const { reading, error } = checkReading(payload);
    this.station.take(reading, sender);
    if (error) throw error;
  }

  /** Passes a device's event on, with the station's number for its slot. */
  takeEvent(payload: unknown): void {
    const { slot: deviceSlot, ...event } = checkEvent(payload, this.context.clock.wall());
    // The event has been through a station before, so passing it on could make it loop.
    if (event.stationId !== undefined) return;
    const { code, time, text, device, cleared } = event;
    const place = device === undefined ? undefined : this.station.locate({ device, slot: deviceSlot });
    const where = defined({ ...place, deviceSlot });
    const passed = { ...event, ...where, stationId: this.settings.stationId };
    this.report(passed);
    const ended = typeof cleared === "string" ? cleared.slice(0, 100) : undefined;
    this.events.recordPassed({ kind: "event", time, code, text, device, cleared: ended, ...where }, passed);
  }

  status(): Promise<StationState> {
    return this.whenLoaded(() => {
      this.station.refresh();
      return this.station.state();
    });
  }

  history(query: HistoryQuery): Promise<HistoryPage> {
    return this.search(() => this.store.history(query));
  }

  rows<Row>(query: RowQuery<Row>): Promise<Page<Row>> {
    return this.search(() => this.store.rows(query));
  }

  /** Gives what the station knows now, and changes nothing. */
  read<R>(look: (station: Station) => R): Promise<R> {
    return this.whenLoaded(() => look(this.station));
  }

  /** The same, but it answers once that is on disk, so that a restart cannot take it back. */
  readStored<R>(look: (station: Station) => R): Promise<R> {
    return this.whenLoaded(async () => {
      const result = look(this.station);
      await this.save().catch(ignore);
      return result;
    });
  }

  event(code: EventCode, text: string, details: Record<string, unknown>): void {
    if (!this.isClosed) this.events.event(code, text, details);
  }

  /** Makes a change, and gives its result once that is on disk. */
  change<R>(action: (station: Station) => R): Promise<R> {
    return this.whenLoaded(async () => {
      this.station.refresh();
      const result = action(this.station);
      await this.save();
      return result;
    });
  }

  /** The stop is sent to the devices before this returns. */
  async emergencyStop(reason: string): Promise<object> {
    const { clock } = this.context;
    const deadline = clock.now() + CONFIRM.waitMs;
    this.station.stop.engage(reason);
    this.station.refresh();
    await this.save().catch((error: unknown) => {
      throw asStationError(error).about("the station is stopped, but the stop is not stored");
    });
    const isOpen = (): boolean => this.isStopped && !this.isClosed && clock.now() < deadline;
    while (isOpen() && this.station.unconfirmed().length > 0) await sleep(clock, CONFIRM.pollMs);
    const unconfirmed = this.station.unconfirmed();
    return { stopped: this.isStopped, confirmed: unconfirmed.length === 0, unconfirmed };
  }

  /** Opens a slot for service, once its charging is seen to be off. It also works while the disk has failed. */
  unlock({ slot: number, force, seen, step }: UnlockRequest): Promise<object> {
    const { clock } = this.context;
    const { service } = this.station;
    return this.whenLoaded(async () => {
      this.station.refresh();
      const slot = this.station.slot(number);
      if (step !== "open") {
        service.begin(slot, force, seen);
        const deadline = clock.now() + SWITCH_OFF_MS;
        while (service.isSwitchingOff(slot) && clock.now() < deadline) await sleep(clock, CONFIRM.pollMs);
        if (this.isClosed) throw nodeClosing();
      }
      if (step === "switch-off") {
        service.check(slot, force, seen);
        return { slot: number };
      }
      const result = service.open(slot, force, seen);
      await this.save().catch(ignore);
      return result;
    });
  }

  /** `seen` has the id of the last stop that a person was shown. */
  release(seen?: string[]): Promise<object> {
    const { stop } = this.station;
    const { count } = stop;
    const check = (): void => {
      if (this.isClosed) throw nodeClosing();
      if (stop.count !== count || (seen && stop.last && !seen.includes(stop.last.id)))
        throw new StationError("CANCELLED", "a stop came before the release took effect");
    };
    return this.whenLoaded(async () => {
      if (this.store.failure) await this.save(true);
      this.station.refresh();
      check();
      this.station.beginRelease();
      await this.save();
      check();
      stop.finishRelease();
      this.station.refresh();
      return { stopped: false };
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const timer of this.timers) timer.cancel();
    this.station.close();
    this.events.close();
    this.reporter.close();
    await this.store.close();
  }

  private async load(): Promise<void> {
    const records = await this.store.load().catch((error: unknown) => {
      // What the store holds is not known, so a person must release the station.
      if (!this.isClosed) this.station.stop.trip("its store has failed");
      this.fail(
        error,
        "Correct that, or move the folder away to start with an empty store. Then deploy again",
      );
      return readRecords([]);
    });
    this.isLoaded = true;
    try {
      this.station.restore(records);
    } catch (error) {
      this.context.onError(error);
    }
    this.reporter.soon();
  }

  private async whenLoaded<R>(action: () => R | Promise<R>): Promise<R> {
    if (this.pending >= MAX_PENDING) {
      throw new StationError("QUEUE_FULL", `${MAX_PENDING} commands are waiting for the disk already`);
    }
    this.pending++;
    try {
      // Once loaded, a command acts in the turn it came in, and so in order with readings and stops.
      if (!this.isLoaded) await this.loaded;
      if (this.isClosed) throw nodeClosing();
      return await action();
    } finally {
      this.pending--;
    }
  }

  private search<R>(find: () => Promise<R>): Promise<R> {
    return this.whenLoaded(async () => {
      // What is stored must stay readable while the disk is full.
      await this.save().catch(ignore);
      return find();
    });
  }

  private async save(reopen = false): Promise<void> {
    const { waiting } = this;
    const hadFailed = this.store.failure !== null;
    const { hasUnsavedDanger } = this;
    this.waiting = [];
    this.hasUnsavedDanger = false;
    try {
      await (reopen ? this.store.reopen() : this.store.flush());
    } catch (error) {
      this.waiting.unshift(...waiting);
      if (hasUnsavedDanger || this.hasUnsavedDanger) this.store.markLoss();
      this.fail(error, "Free some space or repair the disk");
      throw error;
    }
    if (this.isClosed) return;
    if (hadFailed) {
      this.failure = null;
      this.station.setStoreFailure(null);
    }
    for (const action of waiting) action();
    if (waiting.length > 0) this.station.advanceSwaps();
  }

  private saveSoon(): void {
    if (this.isSaveDue || this.store.failure) return;
    this.isSaveDue = true;
    queueMicrotask(() => {
      this.isSaveDue = false;
      this.save().catch(
        (error: unknown) => hasCode(error, "STORE_FAILED", "CLOSED") || this.context.onError(error),
      );
    });
  }

  private fail(error: unknown, remedy: string): void {
    if (this.isClosed || !hasCode(error, "STORE_FAILED")) return;
    // The alarm keeps the first cause and its remedy. Each failure still undoes a release that is under way.
    this.failure ??= `The station ${error.message}. ${remedy}`;
    this.station.setStoreFailure(this.failure);
  }

  private report(event: StationEvent): void {
    this.feed.add(event);
    this.context.report(event);
  }

  private record(entry: HistoryEntry, event: StationEvent): void {
    const device = typeof entry.device === "string" ? entry.device : undefined;
    const marked = this.station.isSimulated(entry.slot, device) ? { ...entry, simulated: true } : entry;
    this.store.append(this.feed.withReplay(marked, event));
  }

  private publish(state: StationState): void {
    const { level, text } = summarize(state);
    this.context.status(level, text);
    this.context.report(state);
  }

  private stationContext(): StationContext {
    const { context, store, events } = this;
    const { clock } = context;
    const changed = (): void => void (this.isClosed || this.reporter.soon());
    return {
      flow: context.flow,
      now: () => clock.now(),
      wall: () => clock.wall(),
      command: (command) => context.command(command),
      changed,
      event: (code, text, details = {}) => {
        this.hasUnsavedDanger ||= EVENTS[code]?.isDanger === true;
        if (this.hasUnsavedDanger && store.failure) store.markLoss();
        events.event(code, text, details);
        changed();
      },
      charged(run) {
        events.charged(run);
        changed();
      },
      persist: (key, record) => {
        store.persist(key, record);
        this.saveSoon();
      },
      writeRow: (key, row) => store.writeRow(key, row),
      readRow: (key) => {
        try {
          return store.readRow(key);
        } catch (error) {
          // The station stops when its present step has ended.
          if (this.failure === null) queueMicrotask(() => this.fail(error, "Repair the disk"));
          throw error;
        }
      },
      whenPersisted: (action) => {
        this.waiting.push(action);
        this.saveSoon();
      },
    };
  }
}
