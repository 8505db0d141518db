import { messageOf } from "../../lib/core/errors";
import { explainFailure } from "../../lib/transport/diagnosis";
import { type Cause, codeOf, describeError, networkCauses } from "../../lib/transport/network-errors";

/** Mosquitto puts "packet too large" into a PUBACK, where the standard has no such reason. */
const SIZE_REFUSAL = /^149 |Invalid puback reason code/;
const RATE_REFUSAL = /^(150|151) /;
const UNREACHABLE = "broker not reachable. Check the network, the url and whether the port needs TLS";
const HANG_UP = /^(ECONNRESET|EPIPE) |connection was closed/;
const AT_LOGIN =
  "If the broker disconnects during the login, it may forbid a retained last will: switch retained messages off";
const POLICY =
  "broker disconnects after the login. Its rules may forbid retained messages, a topic or large messages: " +
  "check them, and the station-broker node's settings. Or another station has the same id";

const CAUSES: Cause[] = [
  [/^(4|5|134|135) /, "wrong user name or password. Check them, and that this user may connect"],
  [/^(2|133) /, "client id refused. Set one that the broker accepts"],
  [/^(1|132) /, "MQTT version refused. If an older broker has replaced a newer one, redeploy the uplink"],
  [
    SIZE_REFUSAL,
    "message too large for the broker. Raise its limit, or enter the limit as Packet size in the station-broker node",
  ],
  [/^154 /, "retained messages refused. Switch them off in the station-broker node"],
  [/^142 /, "station id in use. Another client took over the connection: give each station its own id"],
  [/^TIMEOUT /, "broker does not acknowledge. Check its rate limits and access rules, and the network"],
  [RATE_REFUSAL, "broker's quota exceeded. Check its rate limits"],
  ...networkCauses("broker"),
  [/^\d+ /, "refused by the broker. See the broker's log"],
];

export const isSizeRefusal = (error: unknown): boolean =>
  SIZE_REFUSAL.test(`${String(codeOf(error))} ${messageOf(error)}`);

export const isRateRefusal = (error: unknown): boolean => RATE_REFUSAL.test(describeError(error).subject);

/** When a connection failed: before the login, soon after the login, or in normal use. */
export type Stage = "connecting" | "logged-in" | "in-use";

/** Why there is no connection, and what to do about it. */
export function diagnose(error: unknown, broker: string, stage: Stage): string {
  const { subject } = describeError(error);
  const unexplained = {
    connecting: HANG_UP.test(subject) ? `${UNREACHABLE}. ${AT_LOGIN}` : UNREACHABLE,
    "logged-in": POLICY,
    "in-use": "connection lost. Check the network, and the broker's log",
  }[stage];
  return explainFailure(error, broker, CAUSES, unexplained);
}
