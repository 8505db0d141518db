import { StationError } from "../../../lib/core/errors";
import { POWER_LIMIT_LEASE_MS } from "../../../lib/core/messages";
import type { StationContext } from "../context";
import { foldId } from "../ids";

const MAX_SOURCES = 20;

/**
 * The limits that others put on the power budget, such as a CSMS or an energy manager. Each is stored, so that it
 * holds from the first moment after a restart. A limit expires unless it is renewed, so that it cannot outlive a deleted node.
 */
export class PowerLimits {
  private readonly bySource = new Map<string, { watts: number; until: number }>();

  constructor(private readonly context: StationContext) {}

  /** The lowest limit (W), or `Infinity` if there is none. */
  get lowest(): number {
    return Math.min(...[...this.bySource.values()].map(({ watts }) => watts));
  }

  of(source: string): number | "max" {
    return this.bySource.get(foldId(source))?.watts ?? "max";
  }

  restore(limits: ReadonlyMap<string, number>): void {
    for (const [source, watts] of limits) this.renew(source, watts);
  }

  /** `"max"` ends the source's limit. */
  set(name: string, watts: number | "max"): void {
    const source = foldId(name);
    const before = this.of(source);
    if (before === "max" && watts !== "max" && this.bySource.size >= MAX_SOURCES)
      throw new StationError(
        "QUEUE_FULL",
        `${MAX_SOURCES} sources already limit the power. End one limit with watts: "max"`,
      );
    if (watts === "max") this.bySource.delete(source);
    else this.renew(source, watts);
    if (watts !== before) this.context.persist(`limit/${source}`, watts === "max" ? null : { watts });
  }

  dropExpired(): void {
    for (const [source, { until }] of this.bySource) if (this.context.now() >= until) this.set(source, "max");
  }

  private renew(source: string, watts: number): void {
    this.bySource.set(source, { watts, until: this.context.now() + POWER_LIMIT_LEASE_MS });
  }
}
