import type { Battery, PackFacts } from "../../../lib/core/messages";
import { isIndependent, type Sample } from "../assessment/evidence";
import type { Finding } from "../assessment/findings";
import { factsOf } from "../context";

/** Data must have been trustworthy for this long before anything is done with the pack. */
const SETTLE_MS = 1500;

/** One pack, for as long as it is sensed in its slot. What outlasts that is in its `PackHistory`. */
export class SlotPack {
  /** The pack's latest data, however old. */
  last: Battery | null = null;
  id: string | null = null;
  /** Why the pack register refuses the pack. */
  refusal: Pick<Finding, "code" | "text"> | null = null;
  /** Since when it has been waiting to become ready. */
  waitingSince: number | null = null;
  /** Whether two independent readings have shown this pack. */
  isConfirmed = false;
  /** Whether a swap has counted this pack as its rider's, or staff have put it in. */
  isAccountedFor = false;
  /** The number of cells that the station has learned from it. */
  cellCount: number | null = null;
  private trustedSince: number | null = null;
  private firstSample: Sample | null = null;

  /**
   * Data from before `insertedAt` may be the previous pack's. It is `null` for a pack found at the start.
   * `hasWoken`: the pack was in this slot before its BMS fell silent.
   */
  constructor(
    readonly insertedAt: number | null,
    readonly hasWoken = false,
  ) {}

  get facts(): PackFacts {
    return { ...factsOf(this.last), pack: this.id };
  }

  isSettled(now: number): boolean {
    return this.trustedSince !== null && now - this.trustedSince >= SETTLE_MS;
  }

  note(sample: Sample): void {
    this.last = sample.battery;
    this.id = sample.battery.id ?? this.id;
    this.isConfirmed ||= isIndependent((this.firstSample ??= sample), sample);
  }

  setTrusted(isTrusted: boolean, now: number): void {
    this.trustedSince = isTrusted ? (this.trustedSince ?? now) : null;
  }
}
