import { MAX_ADDRESS } from "../../lib/bss/registers";
import { sleep, type Timer, within } from "../../lib/core/clock";
import { asStationError, hasCode, ignore, StationError } from "../../lib/core/errors";
import type { Reading } from "../../lib/core/messages";
import { clamp, round } from "../../lib/core/numbers";
import type { DeviceContext } from "../../lib/device/context";
import { frameGapMs } from "../../lib/protocol/modbus/rtu";
import type { ChargeLimits } from "../../lib/safety/guard";
import type { StopLatch } from "../../lib/safety/stop-latch";
import type { Line } from "../../lib/transport/serial/line";
import { BoardLink } from "./board-link";
import { deafnessOf } from "./deafness";
import { BusHealth } from "./health";
import { BoardSlot } from "./slot";

interface BusOptions {
  slots: number[];
  /** From the start of one sweep to the start of the next. */
  intervalMs: number;
  replyMs: number;
  limits: ChargeLimits;
  latch: StopLatch;
}

interface ScanProgress {
  checked: number;
  total: number;
  /** The addresses that have answered. */
  slots: number[];
}

/** Registers 4-8 must be 3 s old at most. The difference is a margin for waiting in the queue. */
const LIMITS_PERIOD_MS = 2850;
/** While a pack charges, sweeps start at least this often, whatever `intervalMs` is. */
const CHARGING_INTERVAL_MS = 2000;
/** The time between two probes of an offline board. It grows while the board stays silent. */
const PROBE_MS = { least: 500, most: 5000 };
/** The shortest interval between sweeps while no board is online. */
const IDLE_MS = 100;
/** The bytes of a request for registers 16-75 and of its reply. */
const POLL_BYTES = 8 + 125;
const MIN_VALID_MS = 5000;
/** Behind a gateway, a poll of a dead board can take seconds. The sweep goes on without it after this long. */
const GATEWAY_POLL_MS = 250;

/** The master of one line of slot boards. */
export class BusMaster {
  scanProgress: ScanProgress = { checked: 0, total: MAX_ADDRESS, slots: [] };
  private readonly slots: BoardSlot[];
  private readonly health: BusHealth;
  private readonly limitsTimer: Timer | undefined;
  private scanning: Promise<ScanProgress> | undefined;
  private sweeping: Promise<void> | undefined;
  private readonly polling = new Set<BoardSlot>();
  private sweepMs: number | null = null;
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly line: Line,
    private readonly options: BusOptions,
  ) {
    const { latch, limits, intervalMs, replyMs } = options;
    const wireSweepMs = options.slots.length * (line.wireMs(POLL_BYTES) + 2 * frameGapMs(line.baudRate));
    const limitsPeriodMs = Math.max(LIMITS_PERIOD_MS, 2 * wireSweepMs);
    const validMs = Math.ceil(Math.max(MIN_VALID_MS, 3 * intervalMs, 6 * wireSweepMs));
    const shared = { latch, limits, simulated: line.simulated, validMs, limitsMaxAgeMs: limitsPeriodMs + 50 };
    this.slots = options.slots.map(
      (address) => new BoardSlot(context, address, new BoardLink(line, address, replyMs), shared),
    );
    this.health = new BusHealth(context, line, this.slots);

    if (intervalMs < limitsPeriodMs) this.limitsTimer = this.spreadLimitReads(limitsPeriodMs);
    line.listen({ closed: (error) => this.slots.forEach((slot) => slot.lose(error)) });
    this.sweepForever().catch((error: unknown) => context.fault("INTERNAL", asStationError(error).message));
  }

  async read(address: number | undefined): Promise<Reading> {
    const slot = this.one(address);
    await this.each([slot], () => slot.poll({ lane: "command" }, true));
    return slot.publisher.reading();
  }

  async chargeOn(address: number | undefined, leaseMs: number | undefined): Promise<object> {
    const slot = this.one(address);
    await this.each([slot], () => slot.charge(leaseMs));
    return { slot: slot.address, on: true, leaseMs: leaseMs ?? null };
  }

  async chargeOff(address: number | undefined): Promise<object> {
    return { ...(await this.each(this.some(address), (slot) => slot.relay.turnOff())), on: false };
  }

  async stop(address: number | undefined): Promise<object> {
    const slots = this.some(address);
    const stored = this.options.latch.stop(address);
    stored.catch(ignore);
    const reached = await this.each(slots, (slot) => slot.relay.turnOff());
    await stored;
    return { ...reached, stopped: true };
  }

  async release(address: number | undefined): Promise<object> {
    const slots = this.some(address);
    await this.options.latch.release(address);
    return { ...(await this.each(slots, (slot) => slot.release())), stopped: false };
  }

  watch(address: number | undefined): void {
    this.slots.find((slot) => slot.address === (address ?? 1))?.watch.renew();
  }

  /** Asks every address, configured or not. A scan that is asked for during another joins that one. */
  scan(): Promise<ScanProgress> {
    return (this.scanning ??= this.askEveryAddress().finally(() => (this.scanning = undefined)));
  }

  stats(): object {
    const boards = this.slots.map(({ address, status, link }) => ({
      slot: address,
      online: status !== null,
      ...link.stats,
    }));
    return { sweepMs: this.sweepMs, pauseMs: this.pauseMs, boards };
  }

  async close(): Promise<void> {
    this.closed = true;
    this.limitsTimer?.cancel();
    await Promise.all(this.slots.filter((slot) => slot.mayBeCharging).map((slot) => slot.relay.close()));
    for (const slot of this.slots) {
      slot.publisher.offline();
      slot.publisher.close();
    }
  }

  private async sweepForever(): Promise<void> {
    const { clock } = this.context;
    while (!this.closed) {
      const start = clock.now();
      await (this.sweeping = this.pauseMs > 0 ? this.sweepDeafBoards() : this.sweep(this.slots));
      if (this.closed) return;
      this.sweepMs = round(clock.now() - start, 1);
      // While no board is online, an unfinished poll may yet show that the bus is not silent.
      if (
        this.polling.size === 0 ||
        this.slots.some((slot) => slot.status) ||
        this.slots.every((slot) => slot.problem)
      )
        this.health.report();
      for (let pause = this.pauseAfter(start); pause > 0 && !this.closed; pause = this.pauseAfter(start)) {
        await sleep(clock, Math.ceil(Math.min(pause, CHARGING_INTERVAL_MS)));
      }
    }
  }

  private async sweep(slots: BoardSlot[]): Promise<void> {
    for (const slot of slots) {
      if (!this.closed && this.isDue(slot)) await this.poll(slot);
      if (slot.status) this.health.aliveSince ??= this.context.clock.now();
    }
  }

  private async poll(slot: BoardSlot): Promise<void> {
    if (this.polling.has(slot)) return;
    this.polling.add(slot);
    const { clock } = this.context;
    // When many boards die at once, their time-outs must not let a charging slot's reading expire.
    const isOverdue =
      this.line.isGateway && slot.relay.isWanted && clock.now() - slot.readAt > CHARGING_INTERVAL_MS;
    const polled = slot
      .poll({ lane: "poll", rank: isOverdue ? -1 : 0 })
      .catch(ignore)
      .then(() => this.polling.delete(slot));
    await (this.line.isGateway ? within(clock, GATEWAY_POLL_MS, polled) : polled);
  }

  /** Among deaf boards each failed probe costs a pause, so the sweep ends at the first probe that fails. */
  private async sweepDeafBoards(): Promise<void> {
    const silent = this.slots.filter((slot) => slot.problem && this.isDue(slot));
    await this.sweep(this.slots.filter((slot) => !slot.problem));
    for (const slot of silent.sort((a, b) => (a.problem?.triedAt ?? 0) - (b.problem?.triedAt ?? 0))) {
      await this.sweep([slot]);
      if (slot.problem) return;
    }
  }

  private get pauseMs(): number {
    return deafnessOf(this.line).pauseMs;
  }

  /** A silent board is probed less and less often, so that it does not slow the sweep. */
  private isDue({ problem, isLeftOn }: BoardSlot): boolean {
    if (!problem || isLeftOn) return true;
    // When a silent bus answers again, every offline board is probed at once.
    if (problem.triedAt < (this.health.aliveSince ?? -Infinity)) return true;
    const wait = clamp(problem.triedAt - problem.since, PROBE_MS.least, PROBE_MS.most);
    return (
      this.line.isOpen &&
      (problem.error.code === "PORT_CLOSED" || this.context.clock.now() - problem.triedAt >= wait)
    );
  }

  private pauseAfter(start: number): number {
    const least = this.slots.some((slot) => slot.status && !this.polling.has(slot)) ? 0 : IDLE_MS;
    const most = this.slots.some((slot) => slot.relay.isWanted || slot.isLeftOn)
      ? CHARGING_INTERVAL_MS
      : Infinity;
    return start + clamp(this.options.intervalMs, least, most) - this.context.clock.now();
  }

  /** Reads registers 4-8 of one board at a time, so that no single sweep carries all of these reads. */
  private spreadLimitReads(periodMs: number): Timer {
    let turn = 0;
    return this.context.clock.every(Math.floor(periodMs / this.slots.length), () => {
      const slot = this.slots[turn++ % this.slots.length];
      // Between a dead board's tries, each such read would add a pause. The board's next poll makes up for it.
      if (!deafnessOf(this.line).isPossibleNow) slot?.refreshLimits();
    });
  }

  private async askEveryAddress(): Promise<ScanProgress> {
    const progress: ScanProgress = (this.scanProgress = { checked: 0, total: MAX_ADDRESS, slots: [] });
    for (let address = 1; address <= MAX_ADDRESS; address++) {
      const link =
        this.slots.find((slot) => slot.address === address)?.link ??
        new BoardLink(this.line, address, this.options.replyMs);
      try {
        await link.readStatus({ lane: "command", tries: 2 });
        progress.slots.push(address);
      } catch (error) {
        if (!hasCode(error, "TIMEOUT", "BAD_REPLY", "REFUSED")) throw error;
        // Waits for the running sweep. Between a scan's time-outs only one poll would get through, which leaves
        // the boards unread for too long.
        await this.sweeping;
      }
      progress.checked = address;
    }
    return progress;
  }

  /** Does `action` for all at once and waits for every one. A failure names each slot that failed. */
  private async each(
    slots: BoardSlot[],
    action: (slot: BoardSlot) => Promise<unknown>,
  ): Promise<{ slots: number[] }> {
    const outcomes = await Promise.allSettled(slots.map(action));
    const failed = slots
      .filter((_, index) => outcomes[index]?.status === "rejected")
      .map((slot) => slot.address);
    const first = outcomes.find((outcome) => outcome.status === "rejected");
    if (first)
      throw asStationError(first.reason).about(
        `${failed.length > 1 ? "slots" : "slot"} ${failed.join(", ")}`,
      );
    return { slots: slots.map((slot) => slot.address) };
  }

  private some(address: number | undefined): BoardSlot[] {
    return address === undefined ? this.slots : [this.one(address)];
  }

  private one(address: number | undefined): BoardSlot {
    const [slot, other] = this.slots.filter((each) => address === undefined || each.address === address);
    if (slot && !other) return slot;
    const problem = address === undefined ? "slot is missing" : `slot ${address} is not in this node's Slots`;
    throw new StationError("BAD_COMMAND", `${problem}. Give one of ${this.options.slots.join(", ")}`);
  }
}
