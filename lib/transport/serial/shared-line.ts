import { type Clock, sleep, type Timer, within } from "../../core/clock";
import { hasCode, ignore, nodeClosing } from "../../core/errors";
import { type Lane, RequestQueue } from "../../core/queue";
import type { PortOwner } from "../../simulation/registry";
import { MAX_WIRE_GAP_MS, SimulatedSerialWire } from "../../simulation/serial-wire";
import { Port, type Transport, withErrorHandler } from "../port";
import { checkClaim } from "./claims";
import { Exchanger } from "./exchanger";
import { bitsPerByte, type Framing, FRAMING_8N1 } from "./framing";
import {
  type EchoMode,
  type Exchange,
  GATEWAY_GAVE_UP,
  type Line,
  type LineClaim,
  type LineJobOptions,
  type LineTap,
  type Turn,
} from "./line";

interface LineOptions {
  clock: Clock;
  /** Overrides the device's own rate. */
  baudRate?: number;
  framing?: Framing;
  echo?: EchoMode;
  /** The transport carries nothing but a Modbus master's requests. */
  isModbusOnly?: boolean;
  /** Makes the real transport. Without it the line is simulated. */
  transport?: (baudRate: () => number) => Transport<Buffer>;
}

/** A gateway's connection is replaced only after this much silence, and no more often than this. */
const RECONNECT = { silenceMs: 1000, gapMs: 2000 };
/** serialport leaks memory at each opening, and an empty slot's port is silent for days. So the pauses grow. */
const REOPEN = { growth: 4, maxMs: 3_600_000 };
/** Discarding runs in Node's thread pool, where a slow disk can hold it up. A stop waits no longer than this for it. */
const DISCARD_MS = 50;

/** One serial line with its port and queue, shared by the nodes that claim it. */
export class SharedLine {
  private readonly claims = new Map<LineClaim, string>();
  private readonly wire: SimulatedSerialWire | null = null;
  private readonly port: Port<Buffer>;
  private readonly exchanger: Exchanger;
  private readonly queue = new RequestQueue(() => this.untilReady() ?? this.untilFollowUpsAreQueued());
  private holder: { claim: LineClaim; abandon(error: unknown): void } | null = null;
  private discarding: Promise<unknown> | undefined;
  private baudRate = 0;
  private gapMs = 0;
  /** When the silence before the next frame is complete. */
  private gapEndsAt = -Infinity;
  private timedOutAt = -Infinity;
  private reconnectedAt = -Infinity;
  private readonly sharedState = new Map<unknown, unknown>();
  private taps: ((chunk: Buffer) => void)[] = [];
  private shutDown: (() => Promise<void>) | undefined;

  constructor(private readonly options: LineOptions) {
    const { clock, transport } = options;
    const carrier = transport
      ? transport(() => this.baudRate)
      : (this.wire = new SimulatedSerialWire(clock, (bytes) => this.wireMs(bytes)));
    this.port = new Port(carrier, clock);
    this.exchanger = new Exchanger(clock, options.echo ?? "auto");
  }

  get simulated(): boolean {
    return this.port.transport.simulated;
  }

  /** Throws `BAD_CONFIG` if the claim does not go with the port or with its other users. */
  claim(claim: LineClaim, owner: PortOwner): Line {
    const { port, exchanger } = this;
    const { name, simulated, gateway } = port.transport;
    const { baudRate, isModbusOnly = false } = this.options;
    checkClaim(claim, { name, baudRate, isModbusOnly }, this.claims);
    const unplug = this.wire?.attach((send, simDevice) => claim.simulate(send, simDevice), owner.simDevice());
    if (this.claims.size === 0) this.startUp(claim);
    this.claims.set(claim, owner.device);

    const subscriptions: (() => Promise<void>)[] = [];
    const currentBaudRate = (): number => this.baudRate;
    const line: Line = {
      name,
      simulated,
      isGateway: gateway !== undefined,
      get gatewayWaitMs() {
        return gateway?.waitMs?.() ?? 0;
      },
      get baudRate() {
        return currentBaudRate();
      },
      hasFixedBaudRate: baudRate !== undefined || gateway !== undefined,
      echo: this.options.echo ?? "auto",
      get isOpen() {
        return port.isOpen;
      },
      get silenceHint() {
        return gateway && exchanger.heardAt === -Infinity ? `. ${gateway.silenceHint}` : "";
      },
      wireMs: (bytes) => this.wireMs(bytes),
      setBaudRate: (rate) => line.run(() => this.setBaudRate(rate), { lane: "command" }),
      reconnect: (options) => this.reconnect(options?.unlessHeardSince),
      discardUnsent: () => this.discardUnsent(true),
      shared: (make) => this.share(make),
      listen: (listener) => void subscriptions.push(port.listen(withErrorHandler(listener, owner.onError))),
      run: (job, options) =>
        this.claims.has(claim)
          ? this.queue.add(() => this.hold(claim, options, job), { ...options, owner: claim })
          : Promise.reject(nodeClosing()),
      close: async () => {
        if (!this.claims.delete(claim)) return;
        this.queue.reject((job) => job.owner === claim, nodeClosing());
        if (this.holder?.claim === claim) {
          this.holder.abandon(nodeClosing());
          this.exchanger.abort(nodeClosing());
        }
        unplug?.();
        const leaving = subscriptions.map((end) => end());
        await Promise.all([...leaving, this.claims.size === 0 && this.shutDown?.()]);
      },
    };
    return line;
  }

  private async setBaudRate(baudRate: number): Promise<void> {
    // A port that is being opened would miss the change. `reconfigure` fails on it.
    if (this.port.isOpen) this.baudRate = baudRate;
    await this.port.reconfigure();
  }

  private startUp(claim: LineClaim): void {
    this.baudRate = this.options.baudRate ?? claim.baudRate;
    this.gapMs = claim.gapMs?.(this.baudRate) ?? 0;
    const watchdog = claim.silenceMs === undefined ? undefined : this.refreshWhenSilent(claim.silenceMs);
    const stopListening = this.port.listen({
      data: (chunk) => {
        this.gapEndsAt = this.options.clock.now() + this.gapMs;
        for (const tap of this.taps) tap(chunk);
        this.exchanger.receive(chunk);
      },
      closed: (error) => this.exchanger.abort(error),
    });
    this.shutDown = () => {
      watchdog?.cancel();
      this.sharedState.clear();
      this.taps = [];
      this.exchanger.abort(nodeClosing());
      return stopListening();
    };
  }

  private share<T>(make: (tap: LineTap) => T): T {
    const { sharedState } = this;
    if (!sharedState.has(make))
      sharedState.set(make, make({ clock: this.options.clock, listen: (tap) => this.taps.push(tap) }));
    return sharedState.get(make) as T;
  }

  private reconnect(unlessHeardSince?: number): void {
    const { clock } = this.options;
    const isDue = (): boolean => {
      const now = clock.now();
      const since =
        unlessHeardSince === undefined ? Infinity : Math.min(unlessHeardSince, now - RECONNECT.silenceMs);
      return this.exchanger.heardAt < since && now - this.reconnectedAt >= RECONNECT.gapMs;
    };
    const replace = (): Promise<void> => {
      if (isDue()) {
        this.reconnectedAt = clock.now();
        this.port.refresh();
      }
      return Promise.resolve();
    };
    if (this.port.transport.gateway && isDue())
      this.queue.add(replace, { lane: "urgent", rank: -Infinity, key: "reconnect" }).catch(ignore);
  }

  private discardUnsent(mayReset: boolean): void {
    const { port } = this;
    if (port.transport.gateway && mayReset) port.refresh();
    const discarded = port.discard();
    if (!discarded) return;
    this.discarding = within(this.options.clock, DISCARD_MS, discarded).then(
      () => (this.discarding = undefined),
    );
  }

  /** A stop of many boards takes seconds to fail as a whole, so reconnect after its second time-out in a row. */
  private noteTimeout(lane: Lane): void {
    if (lane === "urgent" && this.timedOutAt > this.exchanger.heardAt) this.reconnect(Infinity);
    this.timedOutAt = this.options.clock.now();
  }

  private refreshWhenSilent(silenceMs: number): Timer {
    const { clock } = this.options;
    const refresh = (): Promise<void> => Promise.resolve(this.port.refresh());
    const growth = this.port.transport.gateway ? 1 : REOPEN.growth;
    let { heardAt } = this.exchanger;
    // In periods of `silenceMs`.
    let [waited, due] = [0, 1];
    return clock.every(silenceMs, () => {
      if (heardAt !== this.exchanger.heardAt) [heardAt, waited, due] = [this.exchanger.heardAt, 0, 1];
      else if (++waited >= due) {
        [waited, due] = [0, Math.min(due * growth, REOPEN.maxMs / silenceMs)];
        this.queue.add(refresh, { lane: "poll", key: "refresh" }).catch(ignore);
      }
    });
  }

  /**
   * Runs a job so that closing its node ends it. A job that waits on a closed node's clock would otherwise hold
   * the line for ever.
   */
  private hold<R>(claim: LineClaim, options: LineJobOptions, job: (turn: Turn) => Promise<R>): Promise<R> {
    const { lane, mustNotBeLate = false } = options;
    const write = (bytes: Buffer): Promise<void> => {
      if (!this.claims.has(claim)) return Promise.reject(nodeClosing());
      if (this.wire) this.wire.keepSilentUntil(this.gapEndsAt);
      else this.options.clock.blockUntil(this.gapEndsAt);
      return this.port.write(bytes);
    };
    const exchangeNow = <V>(details: Exchange<V>): Promise<V> => {
      if (!this.claims.has(claim)) return Promise.reject(nodeClosing());
      const reply = this.exchanger.expect(details, this.wireMs(details.request.length));
      write(details.request).catch((error: unknown) => this.exchanger.abort(error));
      reply.catch((error: unknown) => {
        if (hasCode(error, "TIMEOUT")) this.noteTimeout(lane);
        if (hasCode(error, "TIMEOUT", "CLOSED") && error.reason !== GATEWAY_GAVE_UP)
          this.discardUnsent(mustNotBeLate);
      });
      return reply;
    };
    // Only a job's later exchanges wait here. The first leaves at once, so nothing can overtake its turn.
    const exchange = <V>(details: Exchange<V>): Promise<V> =>
      this.untilReady()?.then(() => exchangeNow(details)) ?? exchangeNow(details);
    const result = new Promise<R>((resolve, abandon) => {
      this.holder = { claim, abandon };
      job({ write, exchange }).then(resolve, abandon);
    });
    const release = (): void => void (this.holder = null);
    result.then(release, release);
    return result;
  }

  /**
   * Sleeps for the whole milliseconds of the frame gap, and `write` blocks for the fraction that is left. A
   * simulated wire keeps a short gap by itself, which saves a timer.
   */
  private untilReady(): Promise<void> | undefined {
    const { clock } = this.options;
    const work = this.port.opening ?? this.discarding;
    if (work) return work.then(ignore);
    const rest = this.gapEndsAt - clock.now();
    if (this.wire) return rest > MAX_WIRE_GAP_MS ? sleep(clock, Math.ceil(rest)) : undefined;
    return rest >= 1 ? sleep(clock, Math.floor(rest)) : undefined;
  }

  /**
   * During a frame gap, lets the caller of the last job queue its next one before a job is chosen. No poll then
   * gets between the steps of a stop. A tick that a promise's callback asks for follows all other such callbacks.
   */
  private untilFollowUpsAreQueued(): Promise<void> | undefined {
    if (this.options.clock.now() >= this.gapEndsAt) return undefined;
    return new Promise((resolve) => process.nextTick(resolve));
  }

  private wireMs(bytes: number): number {
    return (bytes * bitsPerByte(this.options.framing ?? FRAMING_8N1) * 1000) / this.baudRate;
  }
}
