import type { ConnectionOptions } from "node:tls";
import type { Timer } from "../../lib/core/clock";
import { quote } from "../../lib/core/errors";
import type { StationEvent, StationState } from "../../lib/core/messages";
import type { StationLink, StationListener } from "../../lib/core/station-link";
import type { DeviceContext } from "../../lib/device/context";
import type { Store } from "../../lib/storage/store";
import { Cabinet } from "./cabinet/cabinet";
import { answerCall } from "./calls/calls";
import { isReported, type OcppContext } from "./context";
import { CsmsClock } from "./link/csms-clock";
import { isAboutCsmsCertificate } from "./link/diagnosis";
import { Endpoint, type Socket } from "./link/endpoint";
import { Link, type Registration } from "./link/link";
import { Parts } from "./parts";
import { RpcError } from "./protocol";
import { type QueuedCall, Storage } from "./storage";
import { stationIdentity } from "./value-types";
import { Settings } from "./variables/settings";

type OcppOptions = OcppContext["config"] & {
  url: string;
  password?: string | undefined;
  tls?: ConnectionOptions | undefined;
  /** Opens the store that belongs to this identity. */
  openStore(identity: string): Promise<Store>;
  /** The identity is the station's id, and that has changed. The caller must replace the driver. */
  identityChanged(): void;
  /** Replaces the WebSocket in tests. */
  openSocket?(identity: string): Promise<Socket>;
  join(listener: StationListener): StationLink;
  onError: (error: unknown) => void;
};

export interface OcppStats {
  /** The link is open, and the boot is accepted. */
  connected: boolean;
  registration: Registration | null;
  /** Messages that the CSMS does not have yet. */
  waiting: number;
  /** How many of those are on disk. */
  stored: number;
  evses: { evseId: number; slot: number; status: string }[];
}

const TICK_MS = 1000;
/** How long BootNotification waits for the slots to report. A CSMS asks for the slots right after the boot. */
const SLOTS_WAIT_MS = 5000;

/** One station at one CSMS. The station never waits for it, apart from a swap that waits for its approval. */
export class OcppDriver {
  private readonly endpoint: Endpoint;
  private readonly storage: Storage;
  private readonly cabinet: Cabinet;
  private readonly link: Link;
  private readonly parts: Parts;
  private readonly ticks: Timer;
  private readonly startedAt: number;
  /** Neither the store nor the link is opened before it is known. */
  private identity: string | undefined;
  private isLinkStarted = false;
  private hasReportedCertificate = false;
  private isClosed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: OcppOptions,
  ) {
    const { clock } = context;
    const endpoint = (this.endpoint = new Endpoint(options));
    const storage = (this.storage = new Storage(context, {
      ...options,
      openStore: () => options.openStore(this.identity ?? ""),
      loaded: () => this.restore(),
      stored: () => this.parts.sender.wake(),
    }));
    const station = options.join({ report: (report) => this.take(report), changed: () => this.rejoin() });
    const cabinet = (this.cabinet = new Cabinet(clock, station, storage.table("evse")));
    const settings = new Settings(storage.table("variable"));
    const csmsClock = new CsmsClock(context, storage.table("clock"));
    const link = (this.link = new Link(context, settings, csmsClock, {
      name: endpoint.name,
      open: () => options.openSocket?.(this.identity ?? "") ?? endpoint.open(this.identity ?? ""),
      describeStation: () => ({
        vendorName: options.vendor,
        model: options.model,
        serialNumber: endpoint.serialNumber,
      }),
      answer: (action, payload) => this.answer(action, payload),
      online: (isOutOfDate) => this.online(isOutOfDate),
      offline: (diagnosis) => this.offline(diagnosis),
      changed: () => this.showStatus(),
    }));
    this.parts = new Parts(
      {
        clock,
        csmsClock,
        config: options,
        events: context,
        link,
        cabinet,
        storage,
        settings,
        onError: (error) => isReported(error) || options.onError(error),
      },
      {
        describeLink: () => ({ identity: this.identity ?? "", endpoint }),
        takeState: (state) => this.take(state),
      },
    );
    this.startedAt = clock.now();
    this.ticks = clock.every(TICK_MS, () => this.tick());
    this.identify(options.identity);
    this.showStatus();
  }

  stats(): OcppStats {
    const { link, storage, cabinet, parts } = this;
    const evses = cabinet.evses.map(({ id, slot }) => ({ evseId: id, slot, status: parts.statuses.of(id) }));
    return {
      connected: link.isOnline && link.diagnosis === null,
      registration: link.registration,
      waiting: storage.waiting,
      stored: storage.outbox.stored + storage.swaps.stored + storage.deferred.size,
      evses,
    };
  }

  setAside(): unknown[] {
    return [...this.storage.setAside.list(), ...this.storage.swapsSetAside.list()];
  }

  skipSwap(): QueuedCall {
    return this.parts.sender.swaps.skip();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.ticks.cancel();
    await this.link.close();
    await this.storage.close();
  }

  private identify(identity: string | undefined): void {
    if (identity === undefined || identity === this.identity) return;
    if (this.identity !== undefined) return this.options.identityChanged();
    this.identity = identity;
    this.storage.open();
  }

  private restore(): void {
    if (this.isClosed) return;
    const { parts, cabinet } = this;
    cabinet.restore();
    parts.context.csmsClock.restore();
    parts.transactions.endAll();
    parts.sender.start();
    this.storage.queueSecurityEvent("StartupOfTheDevice");
    parts.follower.wake();
  }

  private rejoin(): void {
    if (this.isClosed) return;
    this.cabinet.take(null);
    this.parts.powerLimit.forgetSent();
    this.parts.follower.wake();
    this.showStatus();
  }

  private take(report: StationEvent | StationState): void {
    const { parts, storage } = this;
    if (!this.isClosed && report.type === "station")
      this.identify(this.options.identity ?? stationIdentity.read(report.stationId));
    if (this.isClosed) return;
    if (report.type === "station") {
      this.cabinet.take(report);
      if (storage.isLoaded) parts.update();
      parts.admission.take(report);
    } else if (report.requestId !== undefined) parts.follower.wake();
  }

  private tick(): void {
    const { parts } = this;
    if (this.storage.isLoaded) {
      parts.update();
      parts.follower.tick();
      parts.sender.wake();
      this.startLinkWhenReady();
    }
    this.showStatus();
  }

  private startLinkWhenReady(): void {
    const { cabinet, context } = this;
    if (this.isLinkStarted) return;
    const haveSlotsReported =
      cabinet.isSettled && cabinet.evses.every(({ state }) => state && state.state !== "offline");
    if (!haveSlotsReported && context.clock.now() - this.startedAt < SLOTS_WAIT_MS) return;
    this.isLinkStarted = true;
    this.link.start();
  }

  private async answer(action: string, payload: unknown): ReturnType<typeof answerCall> {
    try {
      const answer = await answerCall(this.parts, action, payload);
      const afterwards = (): void => {
        answer.afterwards?.();
        if (!this.isClosed) this.parts.update();
      };
      return { ...answer, afterwards };
    } catch (error) {
      if (!(error instanceof RpcError)) this.parts.context.onError(error);
      throw error;
    }
  }

  private online(isOutOfDate: boolean): void {
    this.hasReportedCertificate = false;
    this.parts.statuses.resume(isOutOfDate);
    this.parts.sender.online();
  }

  private offline(diagnosis: string): void {
    this.parts.sender.offline();
    if (this.hasReportedCertificate || !isAboutCsmsCertificate(diagnosis)) return;
    this.hasReportedCertificate = true;
    this.storage.queueSecurityEvent("InvalidCsmsCertificate");
  }

  private showStatus(): void {
    const { context, link, storage, cabinet } = this;
    if (this.isClosed) return;
    const { waiting } = storage;
    if (link.diagnosis !== null)
      context.fault(
        "CSMS_OFFLINE",
        link.diagnosis.replace(". ", waiting > 0 ? `, ${waiting} messages wait. ` : ". "),
      );
    if (storage.isFull)
      context.fault("OUTBOX_FULL", "outbox full. No swap can start until messages have been sent");
    else context.recovered("OUTBOX_FULL", "the outbox has room again");

    const { access, stationId } = cabinet.state ?? {};
    if (cabinet.problem !== null) context.status("fault", cabinet.problem);
    else if (
      this.options.identity === undefined &&
      stationId !== undefined &&
      !stationIdentity.read(stationId)
    )
      context.status("fault", `set an identity: ${quote(stationId)} is not valid as one`);
    else if (link.registration === "Pending")
      context.status("waiting", "waiting for the CSMS to accept this station");
    else if (!link.isOnline) context.status("waiting", "connecting");
    else if (waiting > 10) context.status("busy", `connected, ${waiting} messages to send`);
    else if (access === undefined || access === "external") context.status("ok", "connected");
    else context.status("ok", `connected, but riders bypass the CSMS, as access is ${access}`);
  }
}
