import { sleep } from "../../lib/core/clock";
import { nodeClosing, StationError } from "../../lib/core/errors";
import type { Battery, Reading } from "../../lib/core/messages";
import { RequestQueue } from "../../lib/core/queue";
import type { DeviceContext } from "../../lib/device/context";
import { describeBattery } from "../../lib/device/describe";
import { Poller } from "../../lib/device/poller";
import { ATTEMPTS, Requester } from "../../lib/device/requester";
import { isLineError } from "../../lib/device/retry";
import type { Line } from "../../lib/transport/serial/line";
import { toBattery } from "./battery";
import { FAMILIES, type FamilyName } from "./families/index";
import type { Family } from "./protocol";
import { candidatesFor, type LastFound, SearchOrder } from "./search-order";
import { Session } from "./session";

interface DriverOptions {
  protocol: FamilyName | "auto";
  address: number;
  intervalMs: number;
  timeoutMs: number;
  invertCurrent: boolean;
  /** Shared by the nodes of a cabinet. */
  lastFound?: LastFound;
}

interface Found {
  name: FamilyName;
  session: Session;
}

/** While a rider waits, a reply that is unlikely to come gets this share of the time-out to start. */
const QUICK_SHARE = 0.25;
/** The pause between two searches, however long the interval is. */
const SEARCH_PAUSE = { firstMs: 250, maxMs: 250 };
/** A. During a charge from this current up, a JBD or a Daly may report a locked discharge FET as on. */
const MASKING_CURRENT = 1;

const searchQueue = (): RequestQueue => new RequestQueue();

/** Finds the BMS on a line, polls it, and searches again once it is silent. It never writes to the BMS. */
export class SmartBms {
  private readonly requester: Requester;
  private readonly poller: Poller<Battery>;
  private readonly order: SearchOrder;
  private readonly searches: RequestQueue;
  private abandonSearch: ((error: unknown) => void) | undefined;
  private found: Found | null = null;
  private wasDischargeOffAtRest = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly line: Line,
    private readonly options: DriverOptions,
  ) {
    const { intervalMs, timeoutMs, protocol } = options;
    context.status("waiting", "waiting for the BMS");
    this.searches = line.shared(searchQueue);
    this.order = new SearchOrder(candidatesFor(protocol, line), options.lastFound ?? {}, {
      isWatched: () => this.poller.isWatched,
      strayBytes: () => this.requester.strayBytes,
    });
    this.requester = new Requester(line, context.clock, { name: "BMS", timeoutMs });
    this.poller = new Poller(context, line, {
      name: "BMS",
      intervalMs,
      pollMs: ATTEMPTS * timeoutMs,
      backoff: SEARCH_PAUSE,
      // All nodes poll at the same moments, so that the process wakes once for many ports.
      pauseMs: () => (intervalMs === 0 ? 0 : Math.ceil(intervalMs - (context.clock.now() % intervalMs))),
      measure: () => this.measure(),
      toValues: (battery) => ({ battery }),
      status: (battery) => [
        battery.faults.some(({ level }) => level === "fault") ? "fault" : "ok",
        `${String(battery.details.protocol)}: ${describeBattery(battery)}`,
      ],
      // The next pack may be another make.
      onOffline: () => (this.found = null),
    });
  }

  read(): Promise<Reading> {
    return this.poller.read();
  }

  watch(): void {
    this.poller.watch();
  }

  close(): void {
    this.poller.close();
    this.requester.close();
    this.searches.reject((job) => job.owner === this, nodeClosing());
    this.abandonSearch?.(nodeClosing());
  }

  private async measure(): Promise<Battery> {
    const found = this.found ?? (await this.searchInTurn());
    const data = await found.session.read();
    // Set last: the reading may expire during a poll that then succeeds, and that needs no new search.
    this.found = found;
    const battery = toBattery(data, found.name, this.options.invertCurrent);
    const { current, limits } = battery;
    if ((current ?? 0) < MASKING_CURRENT) this.wasDischargeOffAtRest = limits.dischargeOff === true;
    else if (this.wasDischargeOffAtRest) limits.dischargeOff = true;
    return battery;
  }

  /** The nodes of one line search one at a time, so that searches do not hold up the polls of the packs on it. */
  private searchInTurn(): Promise<Found> {
    // A closed node's timers never fire, so `close` must end its search, or the other nodes would wait for ever.
    const search = (): Promise<Found> =>
      new Promise((resolve, reject) => {
        this.abandonSearch = reject;
        this.search().then(resolve, reject);
      });
    return this.searches.add(search, { lane: "poll", owner: this });
  }

  private async search(): Promise<Found> {
    const { line, requester } = this;
    const { clock } = this.context;
    const { address, protocol } = this.options;
    const rank = clock.now();
    let failure: unknown;
    for (const { candidate, isQuick } of this.order.probes()) {
      const { name, baudRate } = candidate;
      const family = FAMILIES[name];
      // A line that is claimed for one family keeps that family's gap by itself.
      const restMs = protocol === "auto" ? family.gapMs : 0;
      const waitMs = isQuick ? this.quickWaitMs(family) : undefined;
      if (baudRate !== line.baudRate) await line.setBaudRate(baudRate);
      try {
        await requester.ask(family.probe(address), { lane: "poll", attempts: 1, rank, waitMs });
        if (restMs > 0) await sleep(clock, restMs);
        this.order.noteFound(candidate);
        const quickWaitMs = (): number | undefined => this.quickWaitMs(family);
        return { name, session: new Session(family, requester, clock, { address, restMs, quickWaitMs }) };
      } catch (error) {
        if (!isLineError(error)) throw error;
        failure = error;
      }
    }
    if (protocol !== "auto") throw failure;
    const advice = "Check the cable, and that the BMS is awake. For a JK on Modbus, choose jk-modbus";
    throw new StationError("TIMEOUT", `no JBD, Daly or JK answers. ${advice}${line.silenceHint}`);
  }

  private quickWaitMs({ gapMs }: Family): number | undefined {
    return this.poller.isWatched ? Math.max(gapMs, QUICK_SHARE * this.options.timeoutMs) : undefined;
  }
}
