import { hasCode } from "../../lib/core/errors";
import type { StationEvent } from "../../lib/core/messages";
import type { DeviceContext } from "../../lib/device/context";
import type { EventPage, EventPosition, EventSource } from "../../lib/storage/event-source";
import type { Outbox, OutboxCompanion } from "../../lib/storage/outbox";
import type { RetryingWriter } from "../../lib/storage/retrying-writer";
import type { Store } from "../../lib/storage/store";
import type { Persistent } from "../../lib/storage/writer";

const KEY = "position";
/** While this many events wait for the disk, further ones stay with the station. */
const MAX_UNSAVED = 2000;

interface Place {
  /** The id of the joined station, in lower case. */
  station: string;
  position: EventPosition;
}

interface StationFollowerOptions {
  /** `undefined` for an uplink that is wired. */
  station: string | undefined;
  writer: RetryingWriter;
  outbox(): Outbox;
  isRenamed?: (store: Store) => Promise<boolean>;
  take(event: StationEvent): void;
  onError(error: unknown): void;
}

/** Copies the joined station's events into the outbox, and saves its place among them in the same write. */
export class StationFollower implements Persistent, OutboxCompanion {
  private readonly station: string | undefined;
  private source: EventSource | undefined;
  /** Where an uplink without a saved place begins. */
  private joinedAt: EventPosition | undefined;
  private place: Place | undefined;
  /** The place that the uplink had under another name. */
  private formerPlace: Place | undefined;
  private saved: Place | undefined;
  private isLoaded = false;
  private isBusy = false;
  private isWoken = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: StationFollowerOptions,
  ) {
    this.station = options.station?.toLowerCase();
    options.writer.register(this);
  }

  get isChanged(): boolean {
    return this.place !== this.saved;
  }

  addTo(batch: ReturnType<Store["batch"]>): () => void {
    const { place } = this;
    batch.put(KEY, place);
    return () => (this.saved = place);
  }

  async load(store: Store): Promise<void> {
    const found = (await store.get(KEY)) as Place | undefined;
    const isRenamed = await this.options.isRenamed?.(store);
    if (found?.station === this.station && isRenamed) this.formerPlace = found;
    if (found?.station === this.station && !isRenamed) this.place = this.saved = found;
    // From the old place, the uplink would later repeat events, or send those of another cabinet.
    else if (found) await store.del(KEY, { sync: true });
    this.isLoaded = true;
    void this.wake();
  }

  /** The outbox saves the place. */
  save(): Promise<void> {
    return Promise.resolve();
  }

  /** Call it with the station's events when it is joined, and with `undefined` to stop. */
  follow(source: EventSource | undefined): void {
    this.source = source;
    this.joinedAt ??= source?.end;
    void this.wake();
  }

  /** Call it when the station may have new events, and when the outbox has been written. */
  async wake(): Promise<void> {
    this.isWoken = true;
    if (this.isBusy || !this.isLoaded) return;
    this.isBusy = true;
    try {
      while (this.isWoken) {
        this.isWoken = false;
        await this.copyPage();
      }
    } catch (error) {
      // The station's next state starts a new attempt.
      if (!hasCode(error, "CLOSED", "QUEUE_FULL")) this.options.onError(error);
    } finally {
      this.isBusy = false;
    }
  }

  private async copyPage(): Promise<void> {
    const { source, station, options } = this;
    const after = this.place?.position ?? this.firstPosition();
    const { waiting, stored } = options.outbox();
    if (!source || !after || station === undefined || waiting - stored >= MAX_UNSAVED) return;
    const page = await source.read(after);
    if (source !== this.source || page.position === this.place?.position) return;
    this.place = { station, position: page.position };
    this.reportGap(page);
    for (const event of page.events) {
      try {
        options.take(event);
      } catch (error) {
        options.onError(error);
      }
    }
    options.writer.saveSoon();
    this.isWoken = true;
  }

  /** After a change of name, only the station's present run is surely this cabinet's. Earlier ones may be a copy. */
  private firstPosition(): EventPosition | undefined {
    const { joinedAt } = this;
    const former = this.formerPlace?.position;
    if (!former || !joinedAt) return joinedAt;
    return former.run === joinedAt.run ? former : { run: joinedAt.run, events: 0, entries: 0 };
  }

  private reportGap({ lost = 0, isReplaced }: EventPage): void {
    const report = (code: string, text: string, details = {}): void => {
      this.options.outbox().addOwn({ code, text, ...details });
      this.context.warn(code, text, details);
    };
    if (isReplaced)
      report(
        "HISTORY_REPLACED",
        "the station's history is not the one it had before, so events may be missing",
      );
    if (lost > 0)
      report("EVENTS_DROPPED", `${lost} events were missed, and are not in the station's history`, {
        count: lost,
      });
  }
}
