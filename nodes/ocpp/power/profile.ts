// Charging profiles for the whole station: which are accepted, and the limit that applies at a given time.
import { type Answer, rejected } from "../answer";
import type { TimeSpan } from "../link/csms-clock";
import type { Request } from "../schemas";

export const MAX_PROFILES = 20;
export const MAX_STACK_LEVEL = 100;
export const MAX_PURPOSE = "ChargingStationMaxProfile";
/** OCPP forbids a CSMS to send this purpose (K01.FR.22). A real one sends its site's limit so, and it can only lower the power. */
export const EXTERNAL_PURPOSE = "ChargingStationExternalConstraints";
const PURPOSES = [MAX_PURPOSE, EXTERNAL_PURPOSE];

/** A span of doubt is mostly three seconds long, and a period lasts a second at least. */
const SPAN_STEPS = 4;
const DAY_MS = 86_400_000;
const RECURRENCE_MS = { Daily: DAY_MS, Weekly: 7 * DAY_MS };

/** Its times are epoch ms on the CSMS's clock. */
export type Profile = Request<"SetChargingProfile">["chargingProfile"] & {
  /** A schedule without a start runs from then. */
  receivedAt?: number;
  /** The latest that the CSMS's clock may have shown at its arrival. A start up to then meant "now". */
  receivedBy?: number;
};

function startOf({ chargingSchedule, receivedAt = 0, validFrom = 0 }: Profile): number {
  return chargingSchedule[0].startSchedule ?? Math.max(receivedAt, validFrom);
}

/** The rejection of a profile that the station cannot follow exactly, or `undefined` if it can. */
export function refusalOf(profile: Profile): Answer | undefined {
  const { chargingProfilePurpose, chargingProfileKind: kind, chargingSchedule, stackLevel } = profile;
  if (!PURPOSES.includes(chargingProfilePurpose))
    return rejected("UnsupportedPurpose", `Only ${PURPOSES.join(" and ")} are supported`);
  if (kind !== "Absolute" && kind !== "Recurring")
    return rejected("UnsupportedKind", "Only Absolute and Recurring are supported");
  if (kind === "Recurring" && !profile.recurrencyKind)
    return rejected("InvalidProfile", "recurrencyKind is missing");
  if (stackLevel > MAX_STACK_LEVEL) return rejected("InvalidStackLevel", `The highest is ${MAX_STACK_LEVEL}`);
  if (chargingSchedule[0].chargingRateUnit !== "W")
    return rejected("UnsupportedRateUnit", "Only W is supported");
  const flaw = chargingSchedule.length > 1 ? "Only one schedule is supported" : flawOf(chargingSchedule[0]);
  return flaw === undefined ? undefined : rejected("InvalidSchedule", flaw);
}

function flawOf(schedule: Profile["chargingSchedule"][0]): string | undefined {
  const periods = schedule.chargingSchedulePeriod;
  const unsupported = (["useLocalTime", "randomizedDelay", "limitAtSoC"] as const).find(
    (name) => schedule[name],
  );
  if (unsupported) return `${unsupported} is not supported`;
  if (schedule.duration !== undefined && schedule.duration <= 0) return "duration must be above 0";
  const starts = periods.map(({ startPeriod }) => startPeriod);
  if (starts[0] !== 0 || starts.some((start, index) => start <= (starts[index - 1] ?? -1)))
    return "startPeriod must begin at 0, and rise";
  if (periods.some(({ limit = -1 }) => limit < 0)) return "Each period needs a limit of 0 or more";
  if (periods.some(({ operationMode = "ChargingOnly" }) => operationMode !== "ChargingOnly"))
    return "Only the operationMode ChargingOnly is supported";
  return undefined;
}

/**
 * W, or `undefined` if no profile has a limit at that time. Within a purpose the highest stack level holds. Between the
 * purposes, and on one level, the lower limit holds.
 */
export function limitAt(profiles: Profile[], time: number): number | undefined {
  const limits = profiles
    .flatMap((profile) => {
      const watts = ownLimitAt(profile, time);
      return watts === undefined
        ? []
        : { watts, level: profile.stackLevel, purpose: profile.chargingProfilePurpose };
    })
    .sort((a, b) => b.level - a.level || a.watts - b.watts);
  const leading = PURPOSES.flatMap((each) => limits.find(({ purpose }) => purpose === each)?.watts ?? []);
  return leading.length > 0 ? Math.min(...leading) : undefined;
}

/** The lowest limit within the span, so that a limit begins early and ends late while the time is in doubt. */
export function limitWithin(profiles: Profile[], { earliest, latest }: TimeSpan): number | undefined {
  const limits = Array.from({ length: SPAN_STEPS + 1 }, (_, step) =>
    limitAt(profiles, earliest + ((latest - earliest) * step) / SPAN_STEPS),
  ).filter((watts) => watts !== undefined);
  return limits.length > 0 ? Math.min(...limits) : undefined;
}

function ownLimitAt(profile: Profile, at: number): number | undefined {
  const { validFrom = -Infinity, validTo = Infinity, chargingProfileKind, recurrencyKind } = profile;
  const [{ startSchedule = -Infinity, duration = Infinity, chargingSchedulePeriod }] =
    profile.chargingSchedule;
  const start = Math.max(validFrom, startSchedule);
  const time = start <= (profile.receivedBy ?? -Infinity) ? Math.max(at, start) : at;
  if (time < start || time >= validTo) return undefined;
  const cycleMs =
    chargingProfileKind === "Recurring" && recurrencyKind ? RECURRENCE_MS[recurrencyKind] : Infinity;
  const seconds = (Math.max(0, time - startOf(profile)) % cycleMs) / 1000;
  return seconds < duration
    ? chargingSchedulePeriod.findLast(({ startPeriod }) => startPeriod <= seconds)?.limit
    : undefined;
}

/** Whether a profile can never give a limit again. */
export function hasRunOut(profile: Profile, time: number): boolean {
  const { validTo = Infinity, chargingProfileKind, chargingSchedule } = profile;
  const [{ duration = Infinity }] = chargingSchedule;
  return (
    time >= validTo || (chargingProfileKind === "Absolute" && time >= startOf(profile) + duration * 1000)
  );
}
