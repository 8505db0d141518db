import { isDeepStrictEqual } from "node:util";
import type { Timer } from "../../lib/core/clock";
import { hasCode, ignore, messageOf, StationError } from "../../lib/core/errors";
import type { Battery, Reading } from "../../lib/core/messages";
import { RequestQueue } from "../../lib/core/queue";
import type { DeviceContext } from "../../lib/device/context";
import { describeBattery } from "../../lib/device/describe";
import { ReadingPublisher } from "../../lib/device/publisher";
import type { Line } from "../../lib/transport/serial/line";
import { decodeBattery, type PackInfo } from "./battery";
import { type AskOptions, ATTEMPTS, BmsClient } from "./client";
import { openFaults } from "./events";
import { decode, decodeVersion, type Registers, valueIn, type Version } from "./registers";
import { BLOCKS, LIVE, SETTINGS } from "./table";

export interface DriverOptions {
  intervalMs: number;
  timeoutMs: number;
  /** Without external sensors, the board's own stands in for the cells' temperature. */
  useInternalSensor: boolean;
}

interface KnownPack extends PackInfo {
  settingsDueAt: number;
}

const SETTINGS_REFRESH_MS = 30_000;
const PAUSE_AFTER_FAILURE_MS = 250;
const MIN_VALID_MS = 5000;
const ESSENTIAL: AskOptions = { lane: "poll" };
/** A reading can go out without these, so they must not hold it up for long. */
const OPTIONAL: AskOptions = { lane: "poll", attempts: 2 };

/** Polls one TinyBMS, and reports its pack. */
export class TinyBms {
  readonly client: BmsClient;
  private readonly publisher: ReadingPublisher;
  private readonly polls = new RequestQueue();
  private pack: KnownPack | null = null;
  private timer: Timer | undefined;
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    line: Line,
    private readonly options: DriverOptions,
  ) {
    const { intervalMs, timeoutMs } = options;
    this.client = new BmsClient(line, context.clock, timeoutMs);
    this.publisher = new ReadingPublisher(context, {
      simulated: line.simulated,
      validMs: Math.max(MIN_VALID_MS, 3 * intervalMs + ATTEMPTS * timeoutMs),
      expired: () => context.status("waiting", "offline"),
    });
    context.status("waiting", "waiting for the BMS");
    line.listen({ opened: () => this.schedule(0), closed: () => this.lose() });
  }

  /** Polls now. Calls that come while another poll runs share the next one. */
  read(): Promise<Reading> {
    return this.polls.add(() => this.poll(), { lane: "poll", key: "poll" });
  }

  /** The settings may have changed: the next poll reads them again. */
  refreshSettings(): void {
    if (this.pack) this.pack.settingsDueAt = -Infinity;
    this.schedule(0);
  }

  close(): void {
    this.closed = true;
    this.timer?.cancel();
    this.publisher.close();
    this.client.close();
  }

  private schedule(ms: number): void {
    this.timer?.cancel();
    // A failed poll has reported itself.
    if (!this.closed) this.timer = this.context.clock.after(ms, () => void this.read().catch(ignore));
  }

  private async poll(): Promise<Reading> {
    const { clock } = this.context;
    const dueAt = clock.now() + this.options.intervalMs;
    this.timer?.cancel();
    try {
      // Once more if the pack was changed meanwhile.
      const battery = (await this.measure()) ?? (await this.measure());
      if (!battery)
        throw new StationError("BAD_REPLY", "its serial number keeps changing. Give each BMS a port");
      this.context.recovered("NO_REPLY", "The BMS answers again");
      this.publisher.update({ battery });
      const isFaulty = battery.faults.some(({ level }) => level === "fault");
      this.context.status(isFaulty ? "fault" : "ok", describeBattery(battery));
      this.schedule(Math.max(0, Math.ceil(dueAt - clock.now())));
      return this.publisher.reading();
    } catch (error) {
      if (hasCode(error, "CLOSED")) throw error;
      this.lose();
      if (!hasCode(error, "PORT_CLOSED"))
        this.context.fault("NO_REPLY", `No data from the BMS: ${messageOf(error)}`);
      this.schedule(Math.max(PAUSE_AFTER_FAILURE_MS, Math.ceil(dueAt - clock.now())));
      throw error;
    }
  }

  /** The serial number is read before and after, so that no reading mixes two packs. `null` if it differs. */
  private async measure(): Promise<Battery | null> {
    const pack = (this.pack ??= newPack(await this.identify()));
    await this.readSettings(pack);
    const live = await this.client.read(BLOCKS.live, ESSENTIAL);
    const known = pack.reasons;
    await this.readReasons(pack, live);
    const version = await this.identify();
    if (!isDeepStrictEqual(version, pack.version)) {
      this.pack = newPack(version);
      return null;
    }
    for (const { id, code, text } of pack.reasons) {
      if (!known.some((reason) => reason.id === id)) this.context.event("BMS_FAULT", text, { reason: code });
    }
    return decodeBattery(live, pack, this.options.useInternalSensor);
  }

  private identify(): Promise<Version | null> {
    return this.client.read(BLOCKS.version, ESSENTIAL).then(decodeVersion, (error: unknown) => {
      if (hasCode(error, "REFUSED")) return null;
      throw error;
    });
  }

  private async readSettings(pack: KnownPack): Promise<void> {
    const now = this.context.clock.now();
    if (now < pack.settingsDueAt) return;
    // Without a serial number, any poll may meet another pack.
    pack.settingsDueAt = pack.version?.serialNumber ? now + SETTINGS_REFRESH_MS : now;
    const registers = await this.client.read(BLOCKS.settings, OPTIONAL).catch(doWithout);
    if (registers) pack.settings = decode(SETTINGS, registers);
    else pack.settingsDueAt = -Infinity;
  }

  private async readReasons(pack: KnownPack, live: Registers): Promise<void> {
    const isFault = valueIn(live, LIVE.status) === "fault";
    const events = isFault ? await this.client.readEvents(OPTIONAL).catch(doWithout) : [];
    if (events) pack.reasons = openFaults(events);
  }

  /** Whatever answers next may be another pack. */
  private lose(): void {
    this.pack = null;
    this.publisher.offline();
    this.context.status("waiting", "offline");
  }
}

function newPack(version: Version | null): KnownPack {
  return { version, settings: null, reasons: [], settingsDueAt: -Infinity };
}

function doWithout(error: unknown): null {
  if (hasCode(error, "TIMEOUT", "BAD_REPLY", "REFUSED")) return null;
  throw error;
}
