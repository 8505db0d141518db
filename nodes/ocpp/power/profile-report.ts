// GetChargingProfiles, and the ReportChargingProfiles that follow it (K09).
import { ignore } from "../../../lib/core/errors";
import { type Answer, answer } from "../answer";
import type { OcppContext } from "../context";
import { timestamp } from "../protocol";
import type { Request } from "../schemas";
import type { Profile } from "./profile";

/** Every profile has come from the charging station operator's server. */
const SOURCE = "CSO";

export function reportProfiles(
  { link }: OcppContext,
  profiles: Profile[],
  { requestId, evseId = 0, chargingProfile: criteria }: Request<"GetChargingProfiles">,
): Answer {
  const { chargingProfileId, chargingProfilePurpose, stackLevel, chargingLimitSource = [SOURCE] } = criteria;
  const found = profiles.filter(
    (profile) =>
      (chargingProfileId?.includes(profile.id) ?? true) &&
      (chargingProfilePurpose ?? profile.chargingProfilePurpose) === profile.chargingProfilePurpose &&
      (stackLevel ?? profile.stackLevel) === profile.stackLevel,
  );
  if (evseId !== 0 || !chargingLimitSource.includes(SOURCE) || found.length === 0)
    return answer("NoProfiles");

  async function send(): Promise<void> {
    for (const profile of found) {
      const tbc = profile !== found.at(-1);
      const payload = {
        requestId,
        chargingLimitSource: SOURCE,
        evseId,
        chargingProfile: [asSent(profile)],
        tbc,
      };
      await link.call("ReportChargingProfiles", payload, { isRequested: true });
    }
  }
  // The link reports a call that fails.
  return answer("Accepted", () => void send().catch(ignore));
}

function asSent(profile: Profile): object {
  const format = (ms: number | undefined): string | undefined => (ms === undefined ? ms : timestamp(ms));
  const [schedule] = profile.chargingSchedule;
  return {
    ...profile,
    receivedAt: undefined,
    receivedBy: undefined,
    validFrom: format(profile.validFrom),
    validTo: format(profile.validTo),
    chargingSchedule: [{ ...schedule, startSchedule: format(schedule.startSchedule) }],
  };
}
