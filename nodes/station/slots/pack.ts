import type { Battery, PackFacts } from "../../../lib/core/messages";
import { isIndependent, type Sample } from "../assessment/evidence";
import type { Finding } from "../assessment/findings";
import { factsOf } from "../context";

/**
 * Nothing is done with a pack until all of its data has been renewed and is still trustworthy. That takes this
 * long, or one more poll of a device that numbers its polls.
 */
const SETTLE_MS = 1500;

/** One pack, for as long as it is sensed in its slot. What outlasts that is in its `PackHistory`. */
export class SlotPack {
  /** The pack's latest data, however old. */
  last: Battery | null = null;
  id: string | null = null;
  /** Why the pack list refuses the pack. */
  refusal: Pick<Finding, "code" | "text"> | null = null;
  /** Since when it has been waiting to become ready. */
  waitingSince: number | null = null;
  /** Whether two independent readings have shown this pack. */
  isConfirmed = false;
  /** Who had taken the pack, and when, according to the pack list. */
  previousRider: string | null = null;
  previousTakenAt: number | null = null;
  /** The number of cells that the station has learned from it. */
  cellCount: number | null = null;
  private trusted: { since: number; poll: number | undefined; isRenewed: boolean } | null = null;
  private firstSample: Sample | null = null;

  /**
   * `insertion` counts the packs that the slot has sensed. `heardAt` is when the pack last gave data, or else came.
   * Data from before `insertedAt` may be the previous pack's. It is `null` for a pack found at the start.
   * `hasWoken`: the pack was in this slot before its BMS fell silent.
   */
  constructor(
    readonly insertion: number,
    public heardAt: number,
    readonly insertedAt: number | null,
    readonly hasWoken = false,
  ) {}

  get facts(): PackFacts {
    return { ...factsOf(this.last), pack: this.id };
  }

  isSettled(now: number): boolean {
    return this.trusted !== null && (this.trusted.isRenewed || now - this.trusted.since >= SETTLE_MS);
  }

  note(sample: Sample): void {
    this.last = sample.battery;
    this.heardAt = sample.at;
    this.id = sample.battery.id ?? this.id;
    this.isConfirmed ||= isIndependent((this.firstSample ??= sample), sample);
  }

  setTrusted(isTrusted: boolean, poll: number | undefined, now: number): void {
    this.trusted = isTrusted ? (this.trusted ?? { since: now, poll, isRenewed: false }) : null;
    if (this.trusted && poll !== undefined) this.trusted.isRenewed ||= poll !== this.trusted.poll;
  }
}
