// Why a connection to a server failed, for the failures of DNS and TLS that every protocol has.
import { messageOf } from "../core/errors";

/** A pattern for an error's code and message, and a text that opens with what a node's status shows. */
export type Cause = [pattern: RegExp, text: string];

export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | null | undefined)?.code;
}

/** `subject` is for the patterns of a `Cause`, and `detail` is for people. */
export function describeError(error: unknown): { subject: string; detail: string } {
  const code = String(codeOf(error));
  // OpenSSL's messages run over several lines, and hold its source paths.
  const detail = /^ERR_O?SSL/.test(code) ? code : messageOf(error).slice(0, 200) || code;
  return { subject: `${code} ${detail}`, detail };
}

/** `server` is what the texts call the other end, such as "broker". */
export const networkCauses = (server: string): Cause[] => [
  [
    /CERTIFICATE_REQUIRED/,
    "client certificate needed. Add a certificate and its key to the TLS configuration",
  ],
  [
    /ALERT_(UNKNOWN_CA|BAD_CERT|UNSUPPORTED_CERT|CERTIFICATE|DECRYPT_ERROR|ACCESS_DENIED)/,
    `client certificate refused. Check its dates, and that the ${server} trusts its issuer`,
  ],
  [/ALERT_HANDSHAKE_FAILURE/, `TLS handshake refused. The ${server} may need a client certificate`],
  [
    // Node.js gives most errors of a PKCS#12 file no code.
    /mac verify failure|not enough data|header too long|wrong tag|PKCS12|PFX/,
    "client certificate or key unusable. Check the PKCS#12 file and its passphrase",
  ],
  [/^ERR_OSSL/, "client certificate or key unusable. Check that they belong together, and the passphrase"],
  [
    /CERT_ALTNAME/,
    `${server} certificate is for another name. Use that name in the url, or as the server name`,
  ],
  [
    /CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/,
    `${server} certificate out of date. Check it, and this computer's clock`,
  ],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_(UNTRUSTED|SIGNATURE)/,
    `${server} certificate not trusted. Add its CA certificate to the TLS configuration`,
  ],
  [/WRONG_VERSION_NUMBER|before secure TLS/, "no TLS on this port. Check the url's scheme and port"],
  [/^(ENOTFOUND|EAI_AGAIN) /, `${server} not found. Check the url, and the network's DNS`],
  [/^BAD_CONFIG /, "TLS configuration unusable. Check it and its files"],
];
