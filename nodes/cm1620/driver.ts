import { sleep } from "../../lib/core/clock";
import { hasCode, ignore, messageOf, StationError } from "../../lib/core/errors";
import type { Reading } from "../../lib/core/messages";
import type { JobOptions } from "../../lib/core/queue";
import type { DeviceContext } from "../../lib/device/context";
import { Poller } from "../../lib/device/poller";
import { retry } from "../../lib/device/retry";
import { ChargeSwitch } from "../../lib/safety/charge-switch";
import { isOverCurrent } from "../../lib/safety/guard";
import type { StopLatch } from "../../lib/safety/stop-latch";
import type { Line } from "../../lib/transport/serial/line";
import { describeError } from "./error-codes";
import { polledCharger } from "./polling";
import { type ChargeSettings, checkChainCurrent, checkSameTask, type Profile } from "./profile";
import { adjust, charge, type ChargeAnswer, RECOVER, STOP, type Task } from "./protocol";
import { findError, findImplausibleCell } from "./reading";
import type { ChargerSession } from "./session";
import { isCharging, type Units } from "./status";

/**
 * The charger takes a moment to follow a command, so its status is read at this interval until it shows the
 * change.
 */
const READ_BACK_MS = 200;
const START_READS = 20;
const READS = 5;
/** A request that is safe to repeat fails after this many lost or garbled replies. */
const LINE_TRIES = 3;
/** How long the output may stay above the commanded current, as it does while it ramps down. */
const OVER_CURRENT_MS = 10_000;

const COMMAND: JobOptions = { lane: "command" };
const URGENT: JobOptions = { lane: "urgent" };

interface ChargerOptions {
  line: Line;
  session: ChargerSession;
  latch: StopLatch;
  profile: Profile;
  intervalMs: number;
}

/** One charge, from its start until it is switched off. */
interface Run {
  /** With the current that was last asked for. */
  task: Task;
  /** A, as the charger took it */
  current: number;
  /** The charger's status at the time that the start was approved. */
  found: Units | null;
  /** Fires when the charge is switched off, and withdraws its waiting adjustments. */
  ended: AbortController;
  overSince: number | null;
}

/** Starts, adjusts and stops the charge of one chain of CM1620 units. */
export class ChargerDriver {
  private readonly power: ChargeSwitch;
  private readonly poller: Poller<Units>;
  private readonly session: ChargerSession;
  private readonly profile: Profile;
  private latestRun: Run | null = null;

  constructor(
    private readonly context: DeviceContext,
    { line, session, latch, profile, intervalMs }: ChargerOptions,
  ) {
    this.session = session;
    this.profile = profile;
    this.power = new ChargeSwitch(context, { latch, off: () => this.switchOff() });
    const charger = polledCharger(context, {
      session,
      intervalMs,
      power: this.power,
      profile: profile.summary,
      inspect: (units) => this.inspect(units),
    });
    this.poller = new Poller(context, line, charger);
  }

  /** No charge is running or being started or stopped. */
  get isOff(): boolean {
    return this.power.state === "off";
  }

  async status(): Promise<Reading> {
    await withRetries(() => this.poller.measure(COMMAND));
    return this.poller.reading();
  }

  /** Starts a charge. While one runs, it renews the lease and follows a change of current. */
  async charge(asked: ChargeSettings, leaseMs?: number): Promise<Task & { renewed: boolean }> {
    const { running } = this;
    if (running) {
      this.profile.checkCeilings(asked);
      checkSameTask(running.task, asked);
    }
    const run = running ?? this.plan(asked);
    const outcome = await this.power.turnOn(
      leaseMs,
      (signal) => this.start(run, signal),
      (signal) => this.approve(run, signal),
    );
    if (running && asked.current !== undefined && asked.current !== run.task.current) {
      await this.adjust(asked.current);
    }
    return { ...run.task, current: run.current, renewed: outcome === "renewed" };
  }

  /** Gives the current (A) that the charger took. */
  async adjust(current: number): Promise<number> {
    this.profile.checkCeilings({ current });
    const run = this.running;
    if (!run?.found || this.power.state !== "on") throw notCharging();
    checkChainCurrent(current, run.found.length);
    const before = run.task.current;
    run.task.current = current;
    try {
      await this.setCurrent(run);
      await this.poller.measure(COMMAND).catch(ignore);
      return run.current;
    } catch (error) {
      if (hasCode(error, "QUEUE_FULL") && current >= run.current) run.task.current = before;
      else if (run === this.running) {
        this.power.cut("CHARGE_CUT", `the current could not be set to ${current} A: ${messageOf(error)}`);
      }
      throw error;
    }
  }

  turnOff(): Promise<void> {
    return this.power.turnOff();
  }

  emergencyStop(): Promise<void> {
    return this.power.stop();
  }

  async release(): Promise<void> {
    await this.power.release();
    // The release takes effect even if the charger does not answer. This poll only updates the reading sooner.
    await this.poller.measure(COMMAND).catch(ignore);
  }

  /** The firmware answers "ok" whether or not the error has cleared, so only a status can tell. */
  async recover(): Promise<void> {
    const claimed = await withRetries(() => this.session.ask(RECOVER, COMMAND));
    const units = await this.readUntil((seen) => !claimed || !findError(seen), READS, COMMAND);
    const error = findError(units);
    if (claimed && !error) return;
    const text = `the charger did not recover${error ? `: ${error}` : ""}. Remove the cause first`;
    throw new StationError(claimed ? "NOT_CONFIRMED" : "REFUSED", text, "CHARGER_ERROR");
  }

  async close(): Promise<void> {
    this.poller.stop();
    await this.power.close();
    this.poller.close();
  }

  private get running(): Run | null {
    return this.power.isWanted ? this.latestRun : null;
  }

  private plan(asked: ChargeSettings): Run {
    const task = this.profile.task(asked);
    const ended = new AbortController();
    return (this.latestRun = { task, current: task.current, found: null, ended, overSince: null });
  }

  private async approve(run: Run, signal: AbortSignal): Promise<void> {
    const units = await withRetries(() => this.poller.measure({ ...COMMAND, signal }));
    checkFit(units);
    checkChainCurrent(run.task.current, units.length);
    run.found = units;
  }

  private async start(run: Run, signal: AbortSignal): Promise<void> {
    const options = { ...COMMAND, signal };
    // With a finished task, or one that this node did not start, the charger would answer "busy".
    if (run.found && hasTask(run.found)) await this.session.ask(STOP, options);

    // Sent once: if the answer is lost the charge may have begun, and the switch then stops it.
    checkAnswer(await this.session.ask(charge(run.task), options));
    const after = await this.readUntil((units) => hasTask(units) || !!findError(units), START_READS, options);
    checkFit(after);
    if (hasTask(after)) return;
    throw new StationError(
      "NOT_CONFIRMED",
      `the charger accepted the start, but its state is still ${after[0].state}`,
    );
  }

  private async setCurrent(run: Run): Promise<void> {
    const options = { ...COMMAND, signal: run.ended.signal };
    await withRetries(async () => {
      // Read anew for each try, so that a repeat cannot undo a later adjustment.
      const { current } = run.task;
      const taken = await this.session.ask(adjust(current), options);
      if (taken === 0) throw notCharging();
      if (taken > current) throw new StationError("NOT_CONFIRMED", `the charger set ${taken} A instead`);
      run.current = taken;
    });
  }

  private async switchOff(): Promise<void> {
    this.latestRun?.ended.abort();
    for (let reads = 1; ; reads++) {
      const units = await withRetries(async () => {
        await this.session.ask(STOP, URGENT);
        return this.poller.measure(URGENT);
      });
      if (!isCharging(units)) return;
      if (reads === READS) throw new StationError("NOT_CONFIRMED", "the charger still reports charging");
      await sleep(this.context.clock, READ_BACK_MS);
    }
  }

  /** Compares a fresh status with the charge that was commanded. */
  private inspect(units: Units): void {
    const run = this.running;
    if (!run || this.power.state !== "on") return;
    const error = findError(units);
    if (error) return this.power.cut("CHARGE_CUT", error);
    const implausible = findImplausibleCell(units);
    if (implausible) return this.power.cut("CHARGE_CUT", implausible);

    const now = this.context.clock.now();
    const flowing = units[0].progress?.current ?? 0;
    run.overSince = isOverCurrent(flowing, run.task.current) ? (run.overSince ?? now) : null;
    if (now - (run.overSince ?? now) < OVER_CURRENT_MS) return;
    this.power.cut("CHARGE_CUT", `${flowing} A flows, and ${run.task.current} A was asked for`);
  }

  /** Polls up to `limit` times. Gives the first status for which `isDone` is true, or else the last. */
  private async readUntil(
    isDone: (units: Units) => boolean,
    limit: number,
    options: JobOptions,
  ): Promise<Units> {
    for (let reads = 1; ; reads++) {
      const units = await withRetries(() => this.poller.measure(options));
      if (isDone(units) || reads === limit) return units;
      await sleep(this.context.clock, READ_BACK_MS);
    }
  }
}

const withRetries = <R>(attempt: () => Promise<R>): Promise<R> =>
  retry((tries) => tries < LINE_TRIES, attempt);

const hasTask = (units: Units): boolean => isCharging(units) || units[0].state === "NormalEnd";

const notCharging = (): StationError =>
  new StationError("REFUSED", "no charge is running. Start one with charge", "NOT_CHARGING");

function checkFit(units: Units): void {
  const error = findError(units);
  if (error) {
    throw new StationError("REFUSED", `${error}. Remove the cause, then send recover`, "CHARGER_ERROR");
  }
  const implausible = findImplausibleCell(units);
  if (implausible) throw new StationError("REFUSED", implausible, "IMPLAUSIBLE");
}

function checkAnswer({ outcome, error }: ChargeAnswer): void {
  if (outcome === "start") return;
  if (outcome === "busy") throw new StationError("REFUSED", "the charger is busy with another task", "BUSY");
  if (outcome === "error") {
    const cause = error ? `: ${describeError(error)}` : "";
    const text = `the charger rejected the settings${cause}. Check them against the pack`;
    throw new StationError("REFUSED", text, "BAD_SETTINGS");
  }
  const text = "the charger has an error pending. Remove the cause, then send recover";
  throw new StationError("REFUSED", text, "CHARGER_ERROR");
}
