import { badCommand, badConfig, ignore, refuse, type StationError } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { PinBank } from "../../lib/device/pins";
import type { ModbusStats } from "../../lib/protocol/modbus/exchange";
import type { Line } from "../../lib/transport/serial/line";
import type { ChannelRow } from "./channels";
import { Inputs } from "./inputs";
import { BoardLink } from "./link";
import type { BoardProfile } from "./protocol";
import { Relays } from "./relays";
import { noTimerResult, runSelftest, type SelftestResult } from "./selftest";
import type { SelftestRecord } from "./selftest-record";

interface BoardOptions {
  address: number;
  intervalMs: number;
  replyMs: number;
  profile: BoardProfile;
  rows: ChannelRow[];
  selftests: SelftestRecord;
}

/** One relay and input board. Each channel gets a `PinBank`, on which its role runs as on a GPIO pin. */
export class IoBoard {
  private readonly link: BoardLink;
  private readonly inputs: Inputs | null;
  private readonly relays: Relays | null;
  private testing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly context: DeviceContext,
    private readonly line: Line,
    private readonly options: BoardOptions,
  ) {
    const { profile, rows, intervalMs, address } = options;
    const on = (side: ChannelRow["side"]): number[] =>
      rows.filter((row) => row.side === side).map(({ channel }) => channel);
    const [reads, channels] = [profile.readInputs?.(on("input")) ?? [], on("relay")];
    const changed = (): void => this.showStatus();
    const link = (this.link = new BoardLink(line, context.clock, options));
    this.inputs =
      reads.length > 0 ? new Inputs(context.clock, line, link, { reads, intervalMs, changed }) : null;
    this.relays =
      channels.length > 0
        ? new Relays(context, line, link, profile, { address, channels, inputs: on("input"), changed })
        : null;
    context.status("waiting", rows.length > 0 ? "waiting for the board" : "no channels");
    // Deferred, because the nodes that are wired to this one may not exist yet.
    context.clock.after(0, () => this.warnOfTimer());
  }

  get stats(): ModbusStats {
    return this.link.stats;
  }

  bankFor(row: ChannelRow, context: DeviceContext): PinBank {
    const listeners: (() => void)[] = [];
    const notify = (): void => listeners.forEach((listener) => listener());
    const lacks = (): never => {
      throw badConfig(`${row.device} is on the board's ${row.side} side`);
    };
    return {
      simulated: this.line.simulated,
      isBehindGateway: this.line.gatewayWaitMs > 0,
      input: (options) => this.inputs?.add(options, notify) ?? lacks(),
      output: (options) =>
        (row.side === "relay" ? this.relays?.add(context, row, options, notify) : null) ?? lacks(),
      listen: (listener) => void listeners.push(listener),
      failedTest: () => (row.side === "relay" ? this.failedTest : undefined),
    };
  }

  /** Without `given`, it tests the first charge relay. `isStopped` tells whether a stop holds for a relay. */
  async selftest(
    given: number | undefined,
    isStopped: (channel: number) => boolean,
  ): Promise<SelftestResult> {
    const { relays, link, context } = this;
    const { profile, selftests } = this.options;
    const charging = [...(relays?.relays.values() ?? [])].filter(({ row }) => row.role === "charge");
    const channel = given ?? charging[0]?.row.channel;
    if (!relays || channel === undefined)
      throw badCommand("the board has no charge relay. Add one, or give a spare relay as channel");
    const { row } = relays.relays.get(channel) ?? {};
    if (row && row.role !== "charge")
      throw badCommand(`relay ${channel} is ${row.device}. Test a charge relay or a spare one`);
    if (!profile.timer) return noTimerResult(channel);

    await relays.checkUsable(channel);
    if (relays.test) throw refuse("SELFTEST", "a self-test is running already");
    if (isStopped(channel)) throw refuse("STOPPED", "an emergency stop is latched. Send release first");
    if (charging.some((relay) => relay.isWanted || relay.active))
      throw refuse(
        "CHARGING",
        "a relay of this board is charging. Take the packs out or disable their slots first",
      );

    const { abort } = (relays.test = { channel, abort: new AbortController() });
    relays.relays.get(channel)?.notify();
    this.showStatus();
    const running = runSelftest({ link, profile, clock: context.clock }, channel, abort.signal);
    this.testing = running.catch(ignore);
    const result = await running.finally(async () => {
      await relays.readBack(channel, { lane: "command" }).catch(ignore);
      relays.test = null;
    });
    const stored = selftests.keep(result);
    this.warnOfTimer();
    this.showStatus();
    await stored;
    return result;
  }

  endSelftest(): void {
    this.relays?.test?.abort.abort();
  }

  /** `closeRoles` switches the charge relays off. The inputs are read until that has ended. */
  async close(closeRoles: () => Promise<unknown>): Promise<void> {
    this.endSelftest();
    this.relays?.loop.close();
    const relays = [...(this.relays?.relays.values() ?? [])].filter(({ row }) => row.role !== "charge");
    await Promise.all([closeRoles(), this.testing, ...relays.map((relay) => relay.close())]);
    this.inputs?.loop.close();
  }

  /** A model without a timer has nothing to fail, and could never pass. */
  private get failedTest(): string | undefined {
    const { profile, selftests } = this.options;
    return profile.timer && selftests.verdict?.passed === false ? selftests.verdict.text : undefined;
  }

  private get hasChargeRelay(): boolean {
    return this.options.rows.some(({ role }) => role === "charge");
  }

  private warnOfTimer(): void {
    const { context, failedTest } = this;
    if (!this.options.profile.timer && this.hasChargeRelay)
      context.warn(
        "NO_TIMER",
        "The board has no timer, so its relays stay on if the Pi dies. Feed the chargers through a watchdog relay",
      );
    if (failedTest !== undefined) context.fault("SELFTEST_FAILED", `self-test failed, ${failedTest}`);
    else context.recovered("SELFTEST_FAILED", "The board has passed its self-test");
  }

  private showStatus(): void {
    const { context, inputs, relays } = this;
    const [inputProblem, relayProblem] = [inputs?.loop.problem, relays?.loop.problem];
    const problem = inputProblem ?? relayProblem;
    if (problem)
      return this.showProblem(
        problem,
        inputProblem && relays && !relayProblem ? "the board's inputs" : "the board",
      );
    context.recovered("NO_REPLY", "The board answers again");
    if (relays?.test) return context.status("busy", "self-test running");

    const { profile, selftests } = this.options;
    const count = [...(relays?.relays.values() ?? [])].filter(
      ({ row, active }) => row.role === "charge" && active,
    ).length;
    const text = count > 0 ? `${count} charging` : "online";
    if (relays && !profile.timer)
      return context.status("waiting", `${text}, no timer: relays stay on if the Pi dies`);
    context.status(
      count > 0 ? "busy" : "ok",
      this.hasChargeRelay && !selftests.verdict ? `${text}, timer untested` : text,
    );
  }

  private showProblem({ code, message }: StationError, subject: string): void {
    this.context.status("waiting", "offline");
    // A closed port is reported by its listener.
    if (code !== "PORT_CLOSED") this.context.fault("NO_REPLY", `No data from ${subject}: ${message}`);
  }
}
