import { MAX_WATTS, POWER_LIMIT_LEASE_MS } from "../../../lib/core/messages";
import { clamp } from "../../../lib/core/numbers";
import { Worker } from "../../../lib/core/worker";
import { type Answer, answer, rejected } from "../answer";
import type { OcppContext } from "../context";
import type { Table } from "../records";
import type { Request } from "../schemas";
import {
  EXTERNAL_PURPOSE,
  hasRunOut,
  limitWithin,
  MAX_PROFILES,
  MAX_PURPOSE,
  type Profile,
  refusalOf,
} from "./profile";

const RENEW_MS = POWER_LIMIT_LEASE_MS / 5;

/** A profile replaces the one with its id, but external constraints and the CSMS's own never replace each other. */
const keyOf = ({ id, chargingProfilePurpose }: Profile): string =>
  chargingProfilePurpose === EXTERNAL_PURPOSE ? `external/${id}` : String(id);

/**
 * Turns the CSMS's profiles into a limit on the station's budget. The station keeps that apart from its owner's budget,
 * and follows the lower of the two, so no profile can raise anything.
 */
export class PowerLimit {
  private readonly profiles: Table<Profile>;
  private readonly worker: Worker;
  /** What the station was last told. `null` if it must be told in any case. */
  private sent: { watts: number | "max"; at: number } | null = null;

  constructor(private readonly context: OcppContext) {
    this.profiles = context.storage.table("profile");
    this.worker = new Worker(() => this.send(), context.onError);
  }

  get all(): Profile[] {
    return [...this.profiles].map(([, profile]) => profile);
  }

  async set({ evseId, chargingProfile: profile }: Request<"SetChargingProfile">): Promise<Answer> {
    const { cabinet, csmsClock } = this.context;
    if (evseId !== 0 && !cabinet.find(evseId)) return rejected("UnknownEvse", `There is no EVSE ${evseId}`);
    const refusal = refusalOf(profile);
    if (refusal) return refusal;
    if (evseId !== 0) return rejected("InvalidValue", "Only a profile on EVSE 0 is supported");
    const isFull = (): boolean => this.profiles.size >= MAX_PROFILES && !this.profiles.get(keyOf(profile));
    if (isFull()) this.remove((old) => hasRunOut(old, csmsClock.span().earliest));
    if (isFull()) return rejected("TooManyElements", `${MAX_PROFILES} profiles are set already`);
    this.profiles.set(keyOf(profile), {
      ...profile,
      receivedAt: csmsClock.time(),
      receivedBy: csmsClock.span().latest,
    });
    csmsClock.save();
    return this.confirm();
  }

  /** OCPP lets no call clear external constraints (K10). A CSMS that has set them can, by naming their purpose. */
  async clear(request: Request<"ClearChargingProfile">): Promise<Answer> {
    const { chargingProfileId, chargingProfileCriteria: criteria = {} } = request;
    const { evseId = 0, chargingProfilePurpose = MAX_PURPOSE, stackLevel } = criteria;
    const removed = this.remove(
      (profile) =>
        profile.chargingProfilePurpose === chargingProfilePurpose &&
        (chargingProfileId === undefined
          ? evseId === 0 && (stackLevel ?? profile.stackLevel) === profile.stackLevel
          : profile.id === chargingProfileId),
    );
    return removed > 0 ? this.confirm() : answer("Unknown");
  }

  /** A station has joined, and may have another limit than the one that was last sent. */
  forgetSent(): void {
    this.sent = null;
  }

  update(): void {
    this.remove((profile) => this.hasLapsed(profile) && profile.invalidAfterOfflineDuration === true);
    if (this.profiles.size > 0) this.context.csmsClock.saveIfDue();
    if (this.context.cabinet.state && this.isDue(this.watts())) this.worker.wake();
  }

  private async confirm(): Promise<Answer> {
    this.update();
    await Promise.all([this.context.storage.save(), this.worker.idle]);
    return answer("Accepted");
  }

  private remove(selects: (profile: Profile) => boolean): number {
    const selected = [...this.profiles].filter(([, profile]) => selects(profile));
    for (const [id] of selected) this.profiles.delete(id);
    return selected.length;
  }

  private hasLapsed({ maxOfflineDuration = Infinity }: Profile): boolean {
    const { link } = this.context;
    return link.diagnosis !== null && link.offlineMs > maxOfflineDuration * 1000;
  }

  /** A profile limits what the cabinet draws, and the budget counts what its chargers deliver. */
  private watts(): number | "max" {
    const { config, csmsClock } = this.context;
    const profiles = this.all.filter((profile) => !this.hasLapsed(profile));
    const limit = limitWithin(profiles, csmsClock.span());
    if (limit === undefined) return "max";
    return clamp(
      Math.floor(((limit - config.ownWatts) * (100 - config.chargerLossPercent)) / 100),
      0,
      MAX_WATTS,
    );
  }

  private isDue(watts: number | "max"): boolean {
    const { sent } = this;
    return watts !== sent?.watts || (watts !== "max" && this.context.clock.now() - sent.at >= RENEW_MS);
  }

  private async send(): Promise<void> {
    const { cabinet, clock } = this.context;
    const watts = this.watts();
    if (!this.isDue(watts)) return;
    const hasChanged = this.sent !== null && this.sent.watts !== watts;
    const payload = { command: "limit-power", source: "ocpp", watts } as const;
    // The station follows a limit even if it cannot store it, so a failure is not tried again at once.
    this.sent = { watts, at: clock.now() };
    await (hasChanged ? cabinet.command(payload) : cabinet.ask(payload));
  }
}
