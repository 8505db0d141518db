import { REGISTER } from "../../lib/bss/registers";
import { asStationError, hasCode, ignore, StationError } from "../../lib/core/errors";
import type { JobOptions } from "../../lib/core/queue";
import type { DeviceContext } from "../../lib/device/context";
import { ReadingPublisher } from "../../lib/device/publisher";
import { Watch } from "../../lib/device/watch";
import { ChargeSwitch } from "../../lib/safety/charge-switch";
import { type ChargeLimits, isWeldCurrent } from "../../lib/safety/guard";
import type { StopLatch } from "../../lib/safety/stop-latch";
import { WeldCheck } from "../../lib/safety/weld-check";
import { BLOCK, type Block } from "./blocks";
import type { BoardLink, RequestOptions } from "./board-link";
import { PackView } from "./pack-view";
import { type BoardStatus, decodeStatus, nextOffStep, type OffStep } from "./protocol";

interface SlotOptions {
  latch: StopLatch;
  limits: ChargeLimits;
  simulated: boolean;
  validMs: number;
  /** A poll also reads registers 4-8 if they are older than this. */
  limitsMaxAgeMs: number;
}

/** The order within the urgent lane: across the bus, every relay is opened before anything else is done. */
const RANK = { charging: 0, idle: 1, doubtful: 2, followUp: 3 };
const TRIES = 3;
const MAX_OFF_WRITES = 6;
/** How long current may still show after the relay opens: data is up to 3 s old, and one update may be missed. */
const CURRENT_GRACE_MS = 8000;

/** Reads one slot board, applies the guard, and keeps its relay and its stop as they were commanded. */
export class BoardSlot {
  readonly relay: ChargeSwitch;
  readonly publisher: ReadingPublisher;
  readonly watch: Watch;
  /** `null` while the board is offline, or has not been asked yet. */
  status: BoardStatus | null = null;
  /** Why the board is offline, and when it was last tried. */
  problem: { error: StationError; since: number; triedAt: number } | null = null;
  /** When its pack data was last read. */
  readAt = -Infinity;
  private readonly view: PackView;
  private readonly weld: WeldCheck;
  /**
   * The last status, kept while the board is offline. It starts as a slot with a pack, so that an empty slot is
   * read twice.
   */
  private lastStatus: BoardStatus = { present: true, packLost: false, emergency: false, charge: false };
  /** When the last attempt to switch off began. */
  private offTriedAt = 0;
  private releasing = false;
  private relayMayBeClosed = false;
  private approvedPack: string | null = null;
  private openedAt = -Infinity;
  private hasTriedRecovery = false;

  constructor(
    private readonly context: DeviceContext,
    readonly address: number,
    readonly link: BoardLink,
    private readonly options: SlotOptions,
  ) {
    const { latch, limits, simulated, validMs } = options;
    const expired = (): void =>
      this.lose(new StationError("TIMEOUT", `no read has succeeded for ${validMs} ms`));
    this.view = new PackView(limits);
    this.weld = new WeldCheck(context, { limits, slot: address });
    // An offline board is left to the sweep, which keeps its time-outs from holding up the line.
    const watch = (this.watch = new Watch(context.clock, async () => {
      if (this.status) await this.poll({ lane: "poll" });
    }));
    this.publisher = new ReadingPublisher(context, { slot: address, simulated, validMs, watch, expired });
    this.relay = new ChargeSwitch(context, {
      latch,
      slot: address,
      off: ({ retry }) => this.attemptOff(retry),
    });
  }

  /** Whether this board must be switched off when the node closes. */
  get mayBeCharging(): boolean {
    return this.problem === null || this.relayMayBeClosed;
  }

  /** It died behind a gateway while its relay may have been closed. */
  get isLeftOn(): boolean {
    return this.problem !== null && this.relayMayBeClosed && this.link.isDeadBehindGateway;
  }

  /** Reads the board and acts on what it says. `whole` reads registers 0-15 whatever their age. */
  async poll(job: JobOptions, whole = false): Promise<void> {
    const { clock } = this.context;
    const options = this.withTries(job);
    try {
      if (this.isLeftOn && job.lane === "poll") await this.link.write(REGISTER.charge, [0], options, "off");
      const tail = await this.link.read(
        BLOCK.tail,
        options,
        (registers) => this.isExpected(registers) && this.view.showsSamePack(registers),
      );
      this.readAt = clock.now();
      this.view.takeTail(tail, this.takeStatus(tail), this.readAt);
      // An emergency code is read again in every poll, so that it is reported no longer than the board shows it.
      const areLimitsDue =
        this.readAt - this.view.limitsAt > this.options.limitsMaxAgeMs || this.view.hasEmergencyCode;
      // A fault in the tail switches charging off at once, without waiting for the second read.
      this.enforce();
      if (this.view.hasData && (whole || areLimitsDue))
        await this.readHead(whole ? BLOCK.head : this.view.nextHeadBlock(this.readAt), options);
      this.publish();
    } catch (cause) {
      if (!hasCode(cause, "CANCELLED", "QUEUE_FULL", "CLOSED")) this.lose(asStationError(cause));
      throw cause;
    }
  }

  /** Reads registers 4-8 between polls, or 0-15 when those are due. A failure is left to the next poll. */
  refreshLimits(): void {
    if (!this.status || !this.view.hasData) return;
    this.readHead(this.view.nextHeadBlock(this.context.clock.now()), { lane: "poll", tries: 1 }).catch(
      ignore,
    );
  }

  charge(leaseMs: number | undefined): Promise<"started" | "renewed"> {
    return this.relay.turnOn(
      leaseMs,
      (signal) => this.switchOn(signal),
      (signal) => this.approve(signal),
    );
  }

  /** Clears the board's own stop, once the latch has been released. */
  async release(): Promise<void> {
    this.releasing = this.status?.emergency !== false || this.relay.state === "stopping";
    if (this.releasing) await this.relay.turnOff();
    this.publish();
  }

  lose(error: StationError): void {
    const now = this.context.clock.now();
    this.problem = { error, since: this.problem?.since ?? now, triedAt: now };
    this.status = null;
    this.publisher.offline();
    if (this.relayMayBeClosed) this.relay.cut("CHARGE_CUT", `the board is offline: ${error.message}`);
  }

  /** A board that is offline gets one try. */
  private withTries({ lane, rank, signal }: JobOptions): RequestOptions {
    return { lane, rank, signal, tries: this.problem ? 1 : TRIES };
  }

  private async readHead(block: Block, options: RequestOptions): Promise<void> {
    const { link, view } = this;
    const registers = await link.read(
      block,
      options,
      (data) => !link.hasOtherMaster || view.showsSameLimits(block, data),
    );
    view.takeHead(block, registers, this.context.clock.now());
    this.enforce();
  }

  private async readStatus(options: RequestOptions): Promise<BoardStatus> {
    return this.takeStatus(await this.link.readStatus(options, (registers) => this.isExpected(registers)));
  }

  private isExpected(registers: Buffer): boolean {
    const now = decodeStatus(registers);
    const before = this.lastStatus;
    const isStopKnown = !now.emergency || before.emergency || this.relay.isStopped;
    return now.present === before.present && now.packLost === before.packLost && isStopKnown;
  }

  private takeStatus(registers: Buffer): BoardStatus {
    const status = (this.status = this.lastStatus = decodeStatus(registers));
    if (status.charge) this.relayMayBeClosed = true;
    else if (!status.emergency && !this.relay.isWanted) this.noteRelayOpen();
    if (!status.emergency) this.releasing = false;
    else if (!this.relay.isStopped && !this.releasing) this.adoptStop();
    return status;
  }

  private noteRelayOpen(): void {
    if (this.relayMayBeClosed) this.openedAt = this.context.clock.now();
    this.relayMayBeClosed = false;
  }

  /** Latches a stop that another master wrote to the board. Only a release may undo it. */
  private adoptStop(): void {
    const slot = this.address;
    this.options.latch
      .stop(slot)
      .catch(({ message }: Error) => this.context.event("STORE_FAILED", message, { slot }));
    this.context.event(
      "FOUND_STOPPED",
      "The board was found with an emergency stop set. It stays stopped until you send release",
      { slot },
    );
  }

  private enforce(): void {
    const { status, relay } = this;
    if (!status) return;
    const { battery, objection } = this.view.assess(status);
    const wasOffline = this.problem !== null;
    this.problem = null;

    if (relay.isWanted && this.relayMayBeClosed) {
      if (relay.isStopped) relay.cut("CHARGE_CUT", "the board was stopped");
      else if (this.view.packId !== this.approvedPack) relay.cut("CHARGE_CUT", "the pack was changed");
      else if (objection) relay.cut("CHARGE_CUT", objection.text);
    }
    relay.observe(status.charge);
    if (relay.state === "off" && !this.relayMayBeClosed)
      this.watchCurrent(status, battery?.current ?? (status.present ? null : 0));

    const step = this.nextStep(status, true);
    const isDue = relay.state === "off" ? step !== "done" : relay.state === "unconfirmed" && wasOffline;
    if (isDue) relay.turnOff().catch(ignore);
  }

  private watchCurrent(status: BoardStatus, current: number | null): void {
    const hasSettled = this.context.clock.now() - this.openedAt >= CURRENT_GRACE_MS;
    if (!isWeldCurrent(current, this.options.limits)) this.hasTriedRecovery = false;
    else if (hasSettled && status.emergency && !this.hasTriedRecovery) {
      // The firmware may have frozen the relay closed, and switching off again opens it.
      this.relayMayBeClosed = this.hasTriedRecovery = true;
      return;
    }
    // Without a change of data since the relay opened, the board may have frozen on its last current.
    this.weld.observe(current, hasSettled && this.view.changedAt - this.openedAt >= CURRENT_GRACE_MS / 2);
  }

  private publish(): void {
    const { status } = this;
    const now = this.context.clock.now();
    // A status read alone must not make old pack data look fresh.
    if (!status || now - this.readAt > this.options.validMs / 2) return;
    const emergency = status.emergency || this.relay.isStopped;
    const { battery, objection } = this.view.assess(status);
    const { present, charge } = status;
    this.publisher.update({ present, battery, objection, outputs: { charge, emergency } });
  }

  private async approve(signal: AbortSignal): Promise<void> {
    await this.poll({ lane: "command", signal }, true);
    const objection = this.status && this.view.assess(this.status).objection;
    if (objection) throw new StationError("REFUSED", `not charging: ${objection.text}`, objection.code);
    if (this.status?.emergency !== false) {
      throw new StationError("REFUSED", "the board is stopped. Send release first", "STOPPED");
    }
  }

  private async switchOn(signal: AbortSignal): Promise<void> {
    const options = { lane: "command", signal, tries: TRIES } as const;
    this.approvedPack = this.view.packId;
    this.relayMayBeClosed = true;
    await this.link.write(REGISTER.charge, [1], { ...options, mustNotBeLate: true });
    const status = await this.readStatus(options);
    if (!status.charge || status.emergency) {
      throw new StationError(
        "NOT_CONFIRMED",
        "the board acknowledged the charge command, but does not show that it is charging",
      );
    }
    this.publish();
  }

  private async attemptOff(retry: boolean): Promise<void> {
    const now = this.context.clock.now();
    const unlessHeardSince = retry ? this.offTriedAt : now;
    this.offTriedAt = now;
    try {
      // Among deaf boards, each request to a dead board makes all of them pause. The poll that finds the board
      // alive switches it off.
      if (retry && this.problem && this.link.isAmongDeafBoards) throw this.problem.error;
      // A stop does not wait for a gateway's time-out if the relay is not thought to be closed. The retry asks.
      if (!retry && this.problem && this.link.isDeadBehindGateway && !this.relayMayBeClosed)
        throw this.problem.error;
      await this.switchOff(retry);
    } catch (error) {
      this.link.line.reconnect({ unlessHeardSince });
      throw error;
    }
  }

  private async switchOff(retry: boolean): Promise<void> {
    const rank = this.problem ? RANK.doubtful : this.relayMayBeClosed ? RANK.charging : RANK.idle;
    // Repeated requests to a dead board must not hold up the polls that guard the live ones.
    const lane = retry && this.problem ? "command" : "urgent";
    await this.link.write(REGISTER.charge, [0], {
      ...this.withTries({ lane, rank }),
      retryRank: RANK.doubtful,
    });

    const options = { lane: "urgent", rank: RANK.followUp, tries: TRIES } as const;
    let stopSent = false;
    for (let writes = 0; writes < MAX_OFF_WRITES; writes++) {
      // After other boards' time-outs the reading is about to expire, and a status read cannot renew it.
      const isOld = this.context.clock.now() - this.readAt > this.options.validMs / 3;
      if (isOld && this.link.line.isGateway) await this.poll(options).catch(ignore);
      const step = this.nextStep(await this.readStatus(options), stopSent);
      if (step === "done") return this.publish();
      await this.takeStep(step, options);
      stopSent = step === "set-stop";
    }
    throw new StationError(
      "NOT_CONFIRMED",
      "the board acknowledges writes to registers 74 and 75, but reads back other values",
    );
  }

  private nextStep(status: BoardStatus, stopSent: boolean): OffStep {
    const { relayMayBeClosed, releasing } = this;
    return nextOffStep(status, { stopped: this.relay.isStopped, releasing, relayMayBeClosed, stopSent });
  }

  private async takeStep(step: OffStep, options: RequestOptions): Promise<void> {
    if (step === "open-relay") {
      await this.link.write(REGISTER.charge, [0], options);
    } else if (step === "set-stop") {
      // If a release comes during this write, the stop that the write leaves on the board must not be taken for
      // another master's.
      await this.link.write(REGISTER.emergency, [1], options).finally(() => (this.releasing = true));
    } else {
      await this.link.write(REGISTER.emergency, [0, 0], options);
      // The firmware opens its relay with this reply. A board that keeps its stop never froze it.
      this.noteRelayOpen();
    }
  }
}
