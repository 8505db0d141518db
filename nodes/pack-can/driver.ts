import { decodeBattery, PACK_ID_STEP } from "../../lib/bss/pack/codec";
import { LOST_MS, packFrameOf, PackReceiver } from "../../lib/bss/pack/receiver";
import type { Timer } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import type { DeviceContext } from "../../lib/device/context";
import { describeBattery } from "../../lib/device/describe";
import { ReadingPublisher } from "../../lib/device/publisher";
import type { CanBus } from "../../lib/transport/can/bus";
import { BusErrorWatch } from "../../lib/transport/can/bus-errors";
import type { CanFrame } from "../../lib/transport/can/frame";

/** Changed values go out this often at most, however busy the bus is. */
const TICK_MS = 250;
/** A change of faults is sent at once, but at most this many times in one tick. */
const PROMPT_PER_TICK = 4;

interface CanPack {
  number: number;
  receiver: PackReceiver;
  /** Created when the first complete set of frames has arrived. */
  publisher: ReadingPublisher | null;
  live: boolean;
  /** A frame has come since the last reading. */
  heard: boolean;
  prompts: number;
  /** Since when frames have been coming without making a complete set. */
  incompleteSince: number | null;
}

/** Listens to up to five packs. It sends nothing unless told to. */
export class PackListener {
  private readonly packs = new Map<number, CanPack>();
  private readonly busErrors: BusErrorWatch;
  private readonly timer: Timer;

  /** Without a bus, frames come through `receive`. */
  constructor(
    private readonly context: DeviceContext,
    private readonly bus: CanBus | null,
  ) {
    this.busErrors = new BusErrorWatch(context);
    this.timer = context.clock.every(TICK_MS, () => this.tick());
    bus?.listen({ data: (frame) => this.receive(frame), closed: () => this.forget() });
    this.showStatus();
  }

  receive(can: CanFrame): void {
    if (can.error) return this.busErrors.notice(can);
    const found = packFrameOf(can);
    if (!found) return;
    const pack = this.packs.get(found.pack) ?? this.addPack(found.pack);
    const now = this.context.clock.now();
    const change = pack.receiver.accept(found.frame, can.data, now);
    pack.heard = true;

    const isPrompt = pack.live ? change === "safety" : pack.receiver.condition(now) === "live";
    if (isPrompt && pack.prompts++ < PROMPT_PER_TICK) this.review(pack, now);
  }

  async send(frame: CanFrame): Promise<void> {
    if (!this.bus)
      throw new StationError("REFUSED", "the node has no port to send on. Open the node and choose one");
    if (frame.error || frame.flexible)
      throw new StationError("BAD_COMMAND", "only classic CAN frames can be sent");
    await this.bus.send(frame);
  }

  close(): void {
    this.timer.cancel();
    this.busErrors.close();
    for (const pack of this.packs.values()) pack.publisher?.close();
  }

  private addPack(number: number): CanPack {
    const receiver = new PackReceiver();
    const pack = {
      number,
      receiver,
      publisher: null,
      live: false,
      heard: false,
      prompts: 0,
      incompleteSince: null,
    };
    this.packs.set(number, pack);
    return pack;
  }

  private tick(): void {
    const now = this.context.clock.now();
    for (const pack of this.packs.values()) {
      pack.prompts = 0;
      this.review(pack, now);
    }
    this.showStatus();
  }

  private forget(): void {
    for (const pack of this.packs.values()) pack.receiver.reset();
    this.tick();
  }

  private review(pack: CanPack, now: number): void {
    const { context } = this;
    const condition = pack.receiver.condition(now);
    const wasLive = pack.live;
    pack.live = condition === "live";
    pack.incompleteSince = condition === "incomplete" ? (pack.incompleteSince ?? now) : null;

    if (pack.live) {
      if (pack.heard) this.publish(pack);
      if (wasLive) return;
      context.recovered("PACK_LOST", "The pack is sending frames again", pack.number);
      context.recovered("PACK_STALE", "All of the pack's frames are arriving again", pack.number);
      return;
    }
    if (wasLive) pack.publisher?.offline();
    if (condition === "silent") {
      const text = `No frames from the pack for ${LOST_MS / 1000} s. The pack was removed, or its CAN cable is broken`;
      if (pack.publisher) context.fault("PACK_LOST", text, pack.number);
    } else if (now - (pack.incompleteSince ?? now) >= LOST_MS) {
      const ids = pack.receiver.missing(now).map(({ id }) => hex(id + (pack.number - 1) * PACK_ID_STEP));
      context.fault("PACK_STALE", `The pack sends frames, but not ${ids.join(", ")}`, pack.number);
    }
  }

  private publish(pack: CanPack): void {
    const simulated = this.bus?.simulated ?? false;
    pack.publisher ??= new ReadingPublisher(this.context, { slot: pack.number, simulated, validMs: LOST_MS });
    pack.publisher.update({ battery: decodeBattery(pack.receiver.image) });
    pack.heard = false;
  }

  private showStatus(): void {
    const packs = [...this.packs.values()];
    const batteries = packs.flatMap((pack) => pack.publisher?.current?.battery ?? []);
    const faulty = batteries.find(({ faults }) => faults.some(({ level }) => level === "fault"));
    const shown = faulty ?? (batteries.length === 1 ? batteries[0] : undefined);
    if (shown) this.context.status(faulty ? "fault" : "ok", describeBattery(shown));
    else if (batteries.length > 0) this.context.status("ok", `${batteries.length} packs`);
    else if (packs.some((pack) => pack.incompleteSince !== null))
      this.context.status("waiting", "frames missing");
    else this.context.status("waiting", packs.length > 0 ? "pack lost" : "waiting for a pack");
  }
}
