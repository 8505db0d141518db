import { hasCode } from "../../lib/core/errors";
import type { Battery, Reading } from "../../lib/core/messages";
import type { DeviceContext } from "../../lib/device/context";
import { Poller } from "../../lib/device/poller";
import { type AskOptions, ATTEMPTS } from "../../lib/device/requester";
import { ignoreFailedRead } from "../../lib/device/retry";
import type { Line } from "../../lib/transport/serial/line";
import { decodeBattery, type PackInfo } from "./battery";
import { BmsClient } from "./client";
import { type LoggedEvent, openFaults } from "./events";
import { decode, decodeVersion, type Registers, valueIn, type Version } from "./registers";
import { BLOCKS, LIVE, SETTINGS } from "./table";

interface DriverOptions {
  intervalMs: number;
  timeoutMs: number;
  /** Without external sensors, report the board's own temperature as that of the cells. */
  useInternalSensor: boolean;
}

interface KnownPack extends PackInfo {
  settingsDueAt: number;
}

interface Sample {
  battery: Battery;
  /** The faults in the event log that the previous poll did not show. */
  newFaults: LoggedEvent[];
}

const SETTINGS_REFRESH_MS = 30_000;
const ESSENTIAL: AskOptions = { lane: "poll" };
/** For the settings and the event log. A reading can be sent without them, so they get fewer attempts. */
const OPTIONAL: AskOptions = { lane: "poll", attempts: 2 };

/** Polls one TinyBMS, and reports its pack. */
export class TinyBms {
  readonly client: BmsClient;
  private readonly poller: Poller<Sample, Version | null>;
  private pack: KnownPack | null = null;

  constructor(
    private readonly context: DeviceContext,
    line: Line,
    private readonly options: DriverOptions,
  ) {
    const { intervalMs, timeoutMs } = options;
    context.status("waiting", "waiting for the BMS");
    this.client = new BmsClient(line, context.clock, timeoutMs);
    this.poller = new Poller(context, line, {
      name: "BMS",
      intervalMs,
      pollMs: ATTEMPTS * timeoutMs,
      identify: () => this.identify(),
      measure: (_job, version = null) => this.measure(version),
      toValues({ battery, newFaults }) {
        for (const { code, text } of newFaults) context.event("BMS_FAULT", text, { reason: code });
        return { battery };
      },
      onOffline: () => (this.pack = null),
    });
  }

  read(): Promise<Reading> {
    return this.poller.read();
  }

  watch(): void {
    this.poller.watch();
  }

  /** Call it when the settings may have changed. The next poll reads them again. */
  refreshSettings(): void {
    if (this.pack) this.pack.settingsDueAt = -Infinity;
    this.poller.pollSoon();
  }

  close(): void {
    this.poller.close();
    this.client.close();
  }

  private async measure(version: Version | null): Promise<Sample> {
    const pack = (this.pack = this.pack?.version === version ? this.pack : newPack(version));
    await this.readSettings(pack);
    const live = await this.client.read(BLOCKS.live, ESSENTIAL);
    const known = pack.reasons;
    await this.readReasons(pack, live);
    return {
      battery: decodeBattery(live, pack, this.options.useInternalSensor),
      newFaults: pack.reasons.filter(({ id }) => !known.some((reason) => reason.id === id)),
    };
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
    // Without a serial number, the pack may have been exchanged since the last poll.
    pack.settingsDueAt = pack.version?.serialNumber ? now + SETTINGS_REFRESH_MS : now;
    const registers = await this.client.read(BLOCKS.settings, OPTIONAL).catch(ignoreFailedRead);
    if (registers) pack.settings = decode(SETTINGS, registers);
    else pack.settingsDueAt = -Infinity;
  }

  private async readReasons(pack: KnownPack, live: Registers): Promise<void> {
    const isFault = valueIn(live, LIVE.status) === "fault";
    const events = isFault ? await this.client.readEvents(OPTIONAL).catch(ignoreFailedRead) : [];
    if (events) pack.reasons = openFaults(events);
  }
}

function newPack(version: Version | null): KnownPack {
  return { version, settings: null, reasons: [], settingsDueAt: -Infinity };
}
