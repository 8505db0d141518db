import { explainFailure } from "../../../lib/transport/diagnosis";
import { type Cause, networkCauses } from "../../../lib/transport/network-errors";

const CAUSES: Cause[] = [
  [/server response: 401$/, "wrong identity or password. Check both against the CSMS"],
  [
    /server response: 403$/,
    "forbidden by the CSMS or its firewall. Ask the operator whether a firewall blocks this station, and check its login",
  ],
  [
    /server response: 404$/,
    "unknown identity or path, or no OCPP 2.1. Check the url, that this identity is registered, and that the CSMS supports 2.1",
  ],
  [/server response: (30\d|200)$/, "no OCPP at this url. Ask the operator for the WebSocket endpoint"],
  [
    /server response: 400$|subprotocol/,
    "OCPP 2.1 refused. Check that the CSMS supports 2.1, and whether it needs wss://",
  ],
  [/server response: /, "the CSMS refuses connections. See its log"],
  [/^CLOSED_1008 /, "the CSMS disconnects. Check the identity and the password"],
  [/^WS_ERR_UNSUPPORTED_MESSAGE_LENGTH /, "the CSMS sent too large a message. See its log"],
  [/^(CLOSED_\d+|WS_ERR_\w+) /, "connection lost. Check the network, and the CSMS's log"],
  [/^TIMEOUT /, "the CSMS does not answer. Check the network"],
  ...networkCauses("CSMS"),
];
const UNREACHABLE = "CSMS not reachable. Check the network, the url and whether it needs wss://";

/** Why there is no connection, and what to do about it. */
export function diagnose(error: unknown, csms: string): string {
  return explainFailure(error, csms, CAUSES, UNREACHABLE);
}

export const isAboutCsmsCertificate = (diagnosis: string): boolean =>
  diagnosis.startsWith("CSMS certificate");
