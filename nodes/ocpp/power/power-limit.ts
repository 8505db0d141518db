import { MAX_WATTS, POWER_LIMIT_LEASE_MS } from "../../../lib/core/messages";
import { clamp } from "../../../lib/core/numbers";
import { type Answer, answer, rejected } from "../answer";
import type { OcppContext } from "../context";
import type { Table } from "../records";
import type { Request } from "../schemas";
import { Worker } from "../worker";
import { hasRunOut, limitAt, MAX_PROFILES, type Profile, PURPOSE, refusalOf } from "./profile";

const RENEW_MS = POWER_LIMIT_LEASE_MS / 5;

/**
 * Turns the CSMS's profiles into a limit on the station's budget. The station keeps that apart from its owner's budget,
 * and follows the lower of the two, so no profile can raise anything.
 */
export class PowerLimit {
  /** By their ids. */
  private readonly profiles: Table<Profile>;
  private readonly worker: Worker;
  /** What the station was last told. `null` if it must be told in any case. */
  private sent: { watts: number | "max"; at: number } | null = null;

  constructor(private readonly context: OcppContext) {
    this.profiles = context.storage.table("profile");
    this.worker = new Worker(() => this.send(), context.onError);
  }

  get profileCount(): number {
    return this.profiles.size;
  }

  async set({ evseId, chargingProfile: profile }: Request<"SetChargingProfile">): Promise<Answer> {
    const { cabinet, clock } = this.context;
    if (evseId !== 0 && !cabinet.find(evseId)) return rejected("UnknownEvse", `There is no EVSE ${evseId}`);
    const refusal = refusalOf(profile);
    if (refusal) return refusal;
    if (evseId !== 0) return rejected("InvalidValue", `A ${PURPOSE} is set on EVSE 0`);
    const isFull = (): boolean =>
      this.profiles.size >= MAX_PROFILES && !this.profiles.get(String(profile.id));
    if (isFull()) this.remove((old) => hasRunOut(old, clock.wall()));
    if (isFull()) return rejected("TooManyElements", `${MAX_PROFILES} profiles are set already`);
    this.profiles.set(String(profile.id), profile);
    return this.confirm();
  }

  async clear(request: Request<"ClearChargingProfile">): Promise<Answer> {
    const { chargingProfileId, chargingProfileCriteria: criteria = {} } = request;
    const { evseId = 0, chargingProfilePurpose = PURPOSE, stackLevel } = criteria;
    const removed = this.remove((profile) =>
      chargingProfileId === undefined
        ? evseId === 0 &&
          chargingProfilePurpose === PURPOSE &&
          (stackLevel ?? profile.stackLevel) === profile.stackLevel
        : profile.id === chargingProfileId,
    );
    return removed > 0 ? this.confirm() : answer("Unknown");
  }

  /** A station has joined, and may have another limit than the one that was last sent. */
  forgetSent(): void {
    this.sent = null;
  }

  update(): void {
    this.remove((profile) => this.hasLapsed(profile) && profile.invalidAfterOfflineDuration === true);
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
    const { clock, config } = this.context;
    const profiles = [...this.profiles].flatMap(([, profile]) => (this.hasLapsed(profile) ? [] : profile));
    const limit = limitAt(profiles, clock.wall());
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
