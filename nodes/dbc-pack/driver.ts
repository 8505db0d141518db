import type { Timer } from "../../lib/core/clock";
import { ignore } from "../../lib/core/errors";
import type { Steps } from "../../lib/core/steps";
import type { DeviceContext } from "../../lib/device/context";
import { describeBattery } from "../../lib/device/describe";
import { ReadingPublisher } from "../../lib/device/publisher";
import type { CanBus } from "../../lib/transport/can/bus";
import { BusErrorWatch } from "../../lib/transport/can/bus-errors";
import { isFromLoneSender } from "../../lib/transport/can/error-frame";
import type { CanFrame } from "../../lib/transport/can/frame";
import type { PackDefinition } from "./definition";
import { DbcReceiver, type SignalValues } from "./receiver";

/** Changed values go out this often at most, however busy the bus is. */
const TICK_MS = 250;
/** A change of faults or limits is published at once, but at most this many times per tick. */
const MAX_URGENT_PER_TICK = 4;
const MIN_VALID_MS = 3000;
const MAX_NAMED = 5;

/** Listens to one pack, and sends it the frames that its mapping names. */
export class DbcPack {
  private readonly receiver: DbcReceiver;
  private readonly publisher: ReadingPublisher;
  private readonly busErrors: BusErrorWatch;
  private readonly timers: Timer[];
  private urgentUpdates = 0;
  private wasLive = false;
  /** Since when frames have been coming without making a complete battery. */
  private incompleteSince: number | null = null;

  /** Without a bus, frames come through `receive`, and none are sent. */
  constructor(
    private readonly context: DeviceContext,
    private readonly bus: CanBus | null,
    private readonly definition: PackDefinition,
  ) {
    const { clock } = context;
    const { catalog, mapping } = definition;
    this.receiver = new DbcReceiver(catalog, mapping);
    this.publisher = new ReadingPublisher(context, {
      simulated: bus?.simulated ?? false,
      validMs: Math.max(MIN_VALID_MS, mapping.staleMs),
    });
    this.busErrors = new BusErrorWatch(context);
    const sent = bus ? mapping.send : [];
    this.timers = [
      clock.every(TICK_MS, () => this.tick()),
      ...sent.map(({ frame, everyMs }) => clock.every(everyMs, () => this.send(frame))),
    ];
    bus?.listen({
      data: (frame) => this.receive(frame),
      opened: () => sent.forEach(({ frame }) => this.send(frame)),
      closed: () => this.receiver.forget(clock.now()),
    });
    context.status("waiting", "waiting for a pack");
  }

  /** `now` is when the frame came. */
  receive(frame: CanFrame, now = this.context.clock.now()): void {
    if (frame.error) return this.noticeError(frame);
    const isUrgent = this.receiver.accept(frame, now);
    if (isUrgent && this.wasLive && this.urgentUpdates++ < MAX_URGENT_PER_TICK) this.review(now);
  }

  /** The latest number of every signal that the pack sends, for the editor. */
  signals(): Steps<SignalValues> {
    return this.receiver.signals(this.context.clock.now() - this.definition.mapping.staleMs);
  }

  close(): void {
    for (const timer of this.timers) timer.cancel();
    this.busErrors.close();
    this.publisher.close();
  }

  /**
   * In an empty slot nothing acknowledges the frame, and the interface's queue fills up. That error is
   * ignored.
   */
  private send(frame: CanFrame): void {
    this.bus?.send(frame).catch(ignore);
  }

  private noticeError(frame: CanFrame): void {
    const isEmptySlot = !this.wasLive && this.definition.mapping.send.length > 0;
    if (!isEmptySlot || !isFromLoneSender(frame)) this.busErrors.notice(frame);
  }

  private tick(): void {
    this.urgentUpdates = 0;
    this.review(this.context.clock.now());
  }

  private review(now: number): void {
    const { context, receiver } = this;
    const { mapping, adjust } = this.definition;
    if (!receiver.isLive(now)) return this.noteSilence();
    const { battery: mapped, missing } = receiver.battery(now);
    const battery = adjust(mapped);
    this.wasLive = true;
    this.publisher.update({ battery });
    context.recovered("PACK_LOST", "The pack is sending again");

    this.incompleteSince = missing.length > 0 ? (this.incompleteSince ?? now) : null;
    if (this.incompleteSince === null)
      context.recovered("PACK_STALE", "All of the pack's signals are coming");
    else if (now - this.incompleteSince >= mapping.staleMs)
      context.fault("PACK_STALE", describeMissing(missing));

    const hasCells = battery.cells.length > 0 || !!battery.cellRange;
    if (battery.faults.some(({ level }) => level === "fault"))
      context.status("fault", describeBattery(battery));
    else if (mapping.all.length === 0)
      context.status("waiting", `no mapping, ${Object.keys(battery.details).length} signals`);
    else
      context.status(
        hasCells ? "ok" : "waiting",
        describeBattery(battery) + (hasCells ? "" : ", no cell data"),
      );
  }

  private noteSilence(): void {
    const { context } = this;
    if (!this.wasLive) return;
    this.wasLive = false;
    this.incompleteSince = null;
    this.publisher.offline();
    context.recovered("PACK_STALE", "The pack sends no frames at all now");
    context.status("waiting", "pack lost");
    context.fault("PACK_LOST", "No frames from the pack. It was removed, or its CAN cable is broken");
  }
}

function describeMissing(names: string[]): string {
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "";
  const remedy = "Check the mapping, its cellCount, sensorCount and staleMs";
  return `The pack sends frames, but not ${names.slice(0, MAX_NAMED).join(", ")}${more}. ${remedy}`;
}
