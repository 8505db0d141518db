import type { Clock } from "../../lib/core/clock";
import { sum } from "../../lib/core/numbers";
import { PACK_CHANGE_MS } from "../../lib/device/pack-change";
import { ATTEMPTS, type DeviceQuery, type Requester } from "../../lib/device/requester";
import { ignoreFailedRead, isLineError } from "../../lib/device/retry";
import type { Asker, Family, Identity, PackData } from "./protocol";

const ID_REFRESH_MS = 10_000;
/** While a rider waits, an id request that got no reply is not repeated sooner, so that the next poll is quick. */
const WATCHED_ID_RETRY_MS = 1000;
/** Many boards do not answer the request for an id. After this many polls without one, it is asked for rarely. */
const MAX_ID_MISSES = 3;
const RARE_ID_RETRY_MS = 60_000;
/** A pack that is sure to have an id may be blocked, so it refuses charge until the id is read, or for this long. */
const ID_WAIT_MS = 30_000;
/** How much the same pack can change between two polls: its state of charge in %, and each cell in V. */
const DRIFT = { soc: 2, cell: 0.03 };

interface SessionOptions {
  address: number;
  /** The silence to keep after each reply, where the line does not keep it by itself. */
  restMs: number;
  /** While a station watches: how long to wait for a reply that is unlikely to come. */
  quickWaitMs(): number | undefined;
}

/**
 * Reads the BMS of one family, from when it is found until it falls silent. A poll has several requests, and most
 * packs have no id, so a poll is repeated wherever the pack may have been changed during it.
 */
export class Session {
  private last: PackData | null = null;
  private identity: Identity | null = null;
  private idDueAt = -Infinity;
  private idMisses = 0;
  private identifiedAt: number;
  private answeredAt = -Infinity;
  private hasPaused = false;
  private startedAt = 0;
  private readonly asker: Asker = {
    ask: (query) => this.ask(query, ATTEMPTS),
    tryAsk: (query) =>
      this.ask(query, ATTEMPTS - 1).catch((error: unknown) => ignoreFailedRead(error) ?? null),
  };

  constructor(
    private readonly family: Family,
    private readonly requester: Requester,
    private readonly clock: Clock,
    private readonly options: SessionOptions,
  ) {
    this.identifiedAt = clock.now();
  }

  async read(): Promise<PackData> {
    const { last } = this;
    const now = (this.startedAt = this.clock.now());
    if (now >= this.idDueAt || now - this.answeredAt >= PACK_CHANGE_MS) await this.identify();
    let data = await this.family.read(this.asker, this.options.address, this.identity);
    const isOther = last !== null && !mayBeOnePack(last, data);
    // A family that gives its id with its measurements gives all in one frame.
    if ((isOther || this.hasPaused) && data.id === undefined) {
      if (isOther) [this.identity, this.idMisses] = [null, Math.min(this.idMisses, MAX_ID_MISSES - 1)];
      await this.identify();
      data = await this.family.read(this.asker, this.options.address, this.identity);
    }
    this.hasPaused = false;
    this.last = data;
    if (this.identity) this.identifiedAt = now;
    else if (this.family.alwaysIdentifies && now - this.identifiedAt < ID_WAIT_MS)
      data = { ...data, refusesCharge: true };
    return { id: this.identity?.id ?? null, name: this.identity?.name, ...data };
  }

  private async identify(): Promise<void> {
    const { family, clock, options } = this;
    const waitMs = options.quickWaitMs();
    // A request that has little hope does not keep a rider waiting.
    const isRetryDue = clock.now() >= this.idDueAt && (family.alwaysIdentifies || waitMs === undefined);
    const query =
      this.idMisses < MAX_ID_MISSES || isRetryDue ? family.identify?.(options.address) : undefined;
    const mayBeAnother = this.hasPaused || clock.now() - this.answeredAt >= PACK_CHANGE_MS;
    const identity = query && (await this.askForId(query, waitMs).catch(ignoreFailedRead));
    const now = (this.answeredAt = clock.now());
    this.hasPaused = false;
    if (!query) return;
    // A lost reply erases a known id only if there was time to change the pack.
    if (identity || mayBeAnother) this.identity = identity ?? null;
    this.idMisses = !identity && !this.identity?.id ? this.idMisses + 1 : 0;
    this.idDueAt = now + (identity ? ID_REFRESH_MS : this.idRetryMs(waitMs !== undefined));
  }

  private idRetryMs(isWatched: boolean): number {
    if (this.idMisses < MAX_ID_MISSES) return isWatched ? WATCHED_ID_RETRY_MS : 0;
    return this.family.alwaysIdentifies ? ID_REFRESH_MS : RARE_ID_RETRY_MS;
  }

  /** The first attempt always gets the whole time-out, for a slow board. The others are for a lost frame. */
  private askForId<R>(query: DeviceQuery<R>, waitMs: number | undefined): Promise<R> {
    return this.ask(query, 1).catch((error: unknown) => {
      if (!isLineError(error)) throw error;
      return this.ask(query, waitMs === undefined ? 1 : 2, waitMs);
    });
  }

  private async ask<R>(query: DeviceQuery<R>, attempts: number, waitMs?: number): Promise<R> {
    const { restMs } = this.options;
    // On a shared line, the poll that began first is served first.
    const rank = this.startedAt;
    const reply = await this.requester.ask(query, { lane: "poll", attempts, restMs, rank, waitMs });
    const now = this.clock.now();
    this.hasPaused ||= now - this.answeredAt >= PACK_CHANGE_MS;
    this.answeredAt = now;
    return reply;
  }
}

function mayBeOnePack(a: PackData, b: PackData): boolean {
  const isSameBuild = a.cells.length === b.cells.length && a.temperatures.length === b.temperatures.length;
  return (
    isSameBuild &&
    a.cycles === b.cycles &&
    Math.abs((a.soc ?? 0) - (b.soc ?? 0)) <= DRIFT.soc &&
    Math.abs(sum(a.cells) - sum(b.cells)) <= DRIFT.cell * a.cells.length
  );
}
