import { messageOf } from "../../lib/core/errors";

/** Mosquitto puts "packet too large" into a PUBACK, where the standard has no such reason. */
const SIZE_REFUSAL = /^149 |Invalid puback reason code/;
const UNREACHABLE = "broker not reachable. Check the network, the url and whether the port needs TLS";
const HANG_UP = /^(ECONNRESET|EPIPE) |connection was closed/;
const AT_LOGIN =
  "A broker that hangs up at the login may forbid a retained last will: switch retained messages off";
const POLICY =
  "broker hangs up after the login. Its policy may forbid retained messages, a topic or large messages: " +
  "check that, and the broker's settings in Node-RED. Or another station has the same id";

/** Each text opens with what the status shows. A pattern is matched against the error's code and message. */
const CAUSES: [RegExp, string][] = [
  [/^(4|5|134|135) /, "wrong user name or password. Check them, and that this user may connect"],
  [/^(2|133) /, "client id refused. Set one that the broker accepts"],
  [/^(1|132) /, "MQTT version refused. If an older broker has replaced a newer one, redeploy the uplink"],
  [
    SIZE_REFUSAL,
    "message too large for the broker. Raise its limit, or enter it as the broker's packet size",
  ],
  [/^154 /, "retained messages refused. Switch them off in the broker's settings"],
  [/^142 /, "station id in use. Another client took over the connection: give each station its own id"],
  [
    /CERTIFICATE_REQUIRED/,
    "client certificate needed. Add a certificate and its key to the TLS configuration",
  ],
  [
    /ALERT_(UNKNOWN_CA|BAD_CERT|UNSUPPORTED_CERT|CERTIFICATE|DECRYPT_ERROR|ACCESS_DENIED)/,
    "client certificate refused. Check its dates, and that the broker trusts its issuer",
  ],
  [/ALERT_HANDSHAKE_FAILURE/, "TLS handshake refused. The broker may need a client certificate"],
  [/^ERR_OSSL/, "client certificate or key unusable. Check that they belong together, and the passphrase"],
  [/CERT_ALTNAME/, "broker certificate is for another name. Use that name in the url, or as the server name"],
  [
    /CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/,
    "broker certificate out of date. Check it, and this computer's clock",
  ],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_(UNTRUSTED|SIGNATURE)/,
    "broker certificate not trusted. Add its CA certificate to the TLS configuration",
  ],
  [/WRONG_VERSION_NUMBER|before secure TLS/, "no TLS on this port. Check the url's scheme and port"],
  [/^(ENOTFOUND|EAI_AGAIN) /, "broker not found. Check the url, and the network's DNS"],
  [/^BAD_CONFIG /, "TLS configuration unusable. Check it and its files"],
  [/^\d+ /, "refused by the broker. See the broker's log"],
];

export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | null | undefined)?.code;
}

export const isSizeRefusal = (error: unknown): boolean =>
  SIZE_REFUSAL.test(`${String(codeOf(error))} ${messageOf(error)}`);

/** How far a connection got: not to the login, to a hang-up soon after it, or into normal use. */
export type Stage = "connecting" | "logged-in" | "in-use";

/** Why there is no connection, and what to do about it. */
export function diagnose(error: unknown, broker: string, stage: Stage = "connecting"): string {
  const code = String(codeOf(error));
  // OpenSSL's messages run over several lines, and hold its source paths.
  const detail = /^ERR_O?SSL/.test(code) ? code : messageOf(error).slice(0, 200) || code;
  const subject = `${code} ${detail}`;
  const unexplained = {
    connecting: HANG_UP.test(subject) ? `${UNREACHABLE}. ${AT_LOGIN}` : UNREACHABLE,
    "logged-in": POLICY,
    "in-use": "connection lost. Check the network, and the broker's log",
  }[stage];
  const [, text = unexplained] = CAUSES.find(([pattern]) => pattern.test(subject)) ?? [];
  return `${text} (${broker}: ${detail})`;
}
