import {
  decodeBattery,
  decodePackId,
  FRAME_CYCLE_MS,
  IMAGE_BYTES,
  readSignal,
} from "../../lib/bss/pack/codec";
import { REGISTER } from "../../lib/bss/registers";
import type { Battery, Objection } from "../../lib/core/messages";
import { type ChargeLimits, objectToCharging } from "../../lib/safety/guard";
import { BLOCK, type Block } from "./blocks";
import type { BoardStatus } from "./protocol";

const HEAD_BYTES = 2 * BLOCK.head.count;
/** After this long, the next read of the limits takes the whole head, so that no register gets 30 s old. */
const WHOLE_HEAD_MS = 27_000;

/** A board takes up the pack's frames every 3 s, and a live pack's values differ each time. */
const FROZEN_MS = 20_000;
/** This long after an insertion, a board without a voltage fault has new data, or has reported the pack as lost. */
const LEFTOVER_MS = 6000;

/** A buffer for decoding registers that are not accepted yet. */
const SCRATCH = Buffer.alloc(IMAGE_BYTES);

interface Assessment {
  battery: Battery | null;
  objection: Objection | null;
}

const noBattery = (code: string, text: string): Assessment => ({
  battery: null,
  objection: { kind: "unknown", code, text },
});
const NO_BATTERY = {
  empty: noBattery("NO_PACK", "the slot is empty"),
  lost: noBattery("PACK_LOST", "the board hears nothing from the pack"),
  blank: noBattery("NO_DATA", "no data from the pack yet"),
  leftover: noBattery("NO_DATA", "the data may be left over from the pack before"),
  frozen: noBattery("DATA_FROZEN", "the pack's data has stopped changing"),
};

/** What one board's registers say about its pack, and how far they can be believed. Times are monotonic. */
export class PackView {
  /** When registers 4-8 were last read for this pack. */
  limitsAt = -Infinity;
  /** When the tail last differed from the read before. */
  changedAt = -Infinity;
  /** The pack that the registers show, or showed last. */
  packId: string | null = null;
  private readonly image = Buffer.alloc(IMAGE_BYTES);
  /** When all of registers 0-15 were last read for this pack. */
  private headAt = -Infinity;
  /** When the tail first showed this pack. */
  private newPackAt = -Infinity;
  private decoded: Assessment | null = null;
  private blank = true;
  /** Since when the data has not changed although it should have. */
  private stillSince: number | null = null;
  private frozen = false;
  private wasEmpty = false;
  /** The first and the last read that showed a pack without data, while that lasts. */
  private waiting: { since: number; until: number } | null = null;
  /** The first data after an insertion is distrusted until this time, or until it changes. `null` once it is trusted. */
  private leftoverUntil: number | null = null;

  constructor(private readonly limits: ChargeLimits) {}

  get hasData(): boolean {
    return !this.blank;
  }

  /** The pack's emergency code is the only fault that is not in the tail. */
  get hasEmergencyCode(): boolean {
    return readSignal(this.image, "statusEmergency") !== 0;
  }

  /**
   * The part of the head to read next. A new pack's first data may hold frames of the pack before, so its head is
   * read whole until the board has renewed them.
   */
  nextHeadBlock(now: number): Block {
    const isSettled = this.headAt >= this.newPackAt + LEFTOVER_MS;
    return isSettled && now - this.headAt < WHOLE_HEAD_MS ? BLOCK.limits : BLOCK.head;
  }

  /** Whether this tail has the same pack id as the last one. Two tails without an id count as the same. */
  showsSamePack(tail: Buffer): boolean {
    const id = 2 * REGISTER.packId;
    return tail.readUInt32BE(id - HEAD_BYTES) === this.image.readUInt32BE(id);
  }

  /** Whether these registers have a voltage limit, and agree with the last read on it and on the emergency code. */
  showsSameLimits(block: Block, registers: Buffer): boolean {
    registers.copy(SCRATCH, 2 * block.start);
    const isSame = (["chargingVoltageLimit", "statusEmergency"] as const).every(
      (name) => readSignal(SCRATCH, name) === readSignal(this.image, name),
    );
    return readSignal(SCRATCH, "chargingVoltageLimit") !== 0 && (isSame || this.headAt === -Infinity);
  }

  /** Takes the head or its limits. Limits that were requested before the pack changed do not complete its data. */
  takeHead(block: Block, registers: Buffer, now: number): void {
    this.store(registers, 2 * block.start, registers.length);
    if (block === BLOCK.head) this.headAt = now;
    if (this.headAt > -Infinity) this.limitsAt = now;
  }

  takeTail(tail: Buffer, status: BoardStatus, now: number): void {
    const previousId = this.packId;
    if (this.store(tail, HEAD_BYTES, IMAGE_BYTES - HEAD_BYTES)) this.noticeChange(now);
    this.watchInsertion(status, previousId, now);

    // With register 16 set the firmware no longer notices a lost pack, and goes on showing its last frames.
    const mustMove = !this.blank && (status.charge || this.isBoardFaulted());
    this.stillSince = mustMove ? (this.stillSince ?? now) : null;
    this.frozen ||= now - (this.stillSince ?? now) >= FROZEN_MS;
  }

  assess(status: BoardStatus): Assessment {
    return this.whyNoData(status) ?? (this.decoded ??= this.decode());
  }

  private whyNoData({ present, packLost }: BoardStatus): Assessment | null {
    if (!present) return NO_BATTERY.empty;
    if (packLost) return NO_BATTERY.lost;
    if (this.blank || this.headAt === -Infinity) return NO_BATTERY.blank;
    if (this.leftoverUntil !== null) return NO_BATTERY.leftover;
    return this.frozen ? NO_BATTERY.frozen : null;
  }

  private decode(): Assessment {
    const battery = decodeBattery(this.image);
    const objection = objectToCharging(battery, this.limits);
    if (objection || !this.isBoardFaulted()) return { battery, objection };
    // The firmware would store the command, and close the relay whenever the warning ends.
    const text = "the board does not charge while the pack warns of its voltage";
    return { battery, objection: { kind: "wait", code: "VOLTAGE_WARNING", text } };
  }

  private noticeChange(now: number): void {
    const id = decodePackId(this.image);
    this.blank = this.image.every((byte, at) => at < HEAD_BYTES || byte === 0);
    this.changedAt = now;
    this.stillSince = null;
    this.frozen = false;
    if (this.blank || id !== this.packId || this.leftoverUntil !== null) {
      this.headAt = this.limitsAt = -Infinity;
      this.newPackAt = now;
    }
    this.leftoverUntil = null;
    if (!this.blank) this.packId = id;
  }

  /**
   * The firmware never clears its receive buffer, so the first data after an insertion may be, wholly or in
   * part, an earlier pack's. The second is the new pack's own.
   */
  private watchInsertion({ present }: BoardStatus, previousId: string | null, now: number): void {
    const { waiting } = this;
    if (present && !this.blank && this.wasEmpty) {
      const isAnother = previousId !== this.packId;
      const isRenewed = isAnother && waiting !== null && waiting.until - waiting.since >= FRAME_CYCLE_MS;
      const mayBeWhollyOld = waiting === null && (!isAnother || previousId === null);
      // A board with a voltage fault never notices that no frames come, so only a change of data can be trusted.
      const until = mayBeWhollyOld && this.isBoardFaulted() ? Infinity : now + LEFTOVER_MS;
      this.leftoverUntil = isRenewed ? null : until;
    } else if (now >= (this.leftoverUntil ?? Infinity)) this.leftoverUntil = null;
    this.wasEmpty = !present || (this.wasEmpty && this.blank);
    this.waiting = present && this.blank ? { since: waiting?.since ?? now, until: now } : null;
  }

  /** Copies the first `length` bytes into the image, and tells whether that changed it. */
  private store(bytes: Buffer, offset: number, length: number): boolean {
    if (bytes.compare(this.image, offset, offset + length, 0, length) === 0) return false;
    bytes.copy(this.image, offset, 0, length);
    this.decoded = null;
    return true;
  }

  private isBoardFaulted(): boolean {
    return this.image.readUInt16BE(2 * REGISTER.voltageFaults) !== 0;
  }
}
