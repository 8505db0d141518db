import { X509Certificate } from "node:crypto";
import { unescape } from "node:querystring";
import type { ConnectionOptions } from "node:tls";
import type { WebSocket } from "ws";
import { ignore } from "../../../lib/core/errors";
import { MAX_FRAME_BYTES, SUBPROTOCOL } from "../protocol";

export interface EndpointSettings {
  url: string;
  password?: string | undefined;
  tls?: ConnectionOptions | undefined;
}

/** The part of a WebSocket that is used, so that a test can supply a fake. */
export type Socket = Pick<WebSocket, "on" | "send" | "ping" | "close" | "terminate" | "bufferedAmount">;

/** The longest `serialNumber` that BootNotification allows. */
const MAX_SERIAL_NUMBER = 25;

/** Where the CSMS is, and how the station proves who it is. */
export class Endpoint {
  private readonly url: URL;

  constructor(private readonly settings: EndpointSettings) {
    this.url = new URL(settings.url);
    if (settings.tls) this.url.protocol = "wss:";
  }

  /** Scheme, host and port: the only part of the address that may be shown. */
  get name(): string {
    return this.url.origin;
  }

  /** The address without its query, which may hold a secret. */
  get address(): string {
    return this.url.origin + this.url.pathname;
  }

  /** OCPP's security profile, or 0 for a connection without authentication. */
  get securityProfile(): number {
    const { tls, password } = this.settings;
    if (tls?.cert) return 3;
    if (!password) return 0;
    return this.url.protocol === "wss:" ? 2 : 1;
  }

  /** The common name of the client certificate, which a CSMS compares with the boot's `serialNumber`. */
  get serialNumber(): string | undefined {
    const { cert } = this.settings.tls ?? {};
    if (cert === undefined || Array.isArray(cert)) return undefined;
    try {
      const name: unknown = new X509Certificate(cert).toLegacyObject().subject.CN;
      return typeof name === "string" && name.length <= MAX_SERIAL_NUMBER ? name : undefined;
    } catch {
      // A certificate that cannot be read fails the connection, with its own cause.
      return undefined;
    }
  }

  /** The endpoint with the identity as its last segment. A URL that was copied with it does not get it twice. */
  urlFor(identity: string): string {
    const url = new URL(this.url);
    const segments = url.pathname.replace(/\/+$/, "").split("/");
    if (unescape(segments.at(-1) ?? "") === identity) segments.pop();
    url.pathname = [...segments, encodeURIComponent(identity)].join("/");
    return url.href;
  }

  /** Starts to connect. The caller must add its listeners in the same tick in which it gets the socket. */
  async open(identity: string): Promise<Socket> {
    const { tls, password } = this.settings;
    // Loaded on first use, so that a station without a CSMS saves its memory.
    const { WebSocket } = await import("ws");
    const login = Buffer.from(`${identity}:${password}`).toString("base64");
    const options = {
      ...(tls as object),
      headers: password ? { Authorization: `Basic ${login}` } : undefined,
      maxPayload: MAX_FRAME_BYTES,
      perMessageDeflate: false,
      // Each frame gets its own turn of the event loop: the answer to BootNotification is then handled before the next
      // call, and a flood of frames does not hold up the station.
      allowSynchronousEvents: false,
    };
    return new WebSocket(this.urlFor(identity), SUBPROTOCOL, options).on("error", ignore);
  }
}
