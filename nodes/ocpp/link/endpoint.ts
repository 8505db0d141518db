import { Socket as TcpSocket } from "node:net";
import { unescape } from "node:querystring";
import { type ConnectionOptions, createSecureContext, type PeerCertificate, TLSSocket } from "node:tls";
import type { WebSocket } from "ws";
import { ignore } from "../../../lib/core/errors";
import { MAX_FRAME_BYTES, SUBPROTOCOL } from "../protocol";

interface EndpointSettings {
  url: string;
  password?: string | undefined;
  tls?: ConnectionOptions | undefined;
}

/** The part of a WebSocket that is used, so that a test can supply a fake. */
export type Socket = Pick<WebSocket, "on" | "send" | "ping" | "close" | "terminate" | "bufferedAmount">;

/** The longest `serialNumber` that BootNotification allows. */
const MAX_SERIAL_NUMBER = 25;

// eslint-disable-next-line @typescript-eslint/no-require-imports -- An import would copy the file into dist/.
const { version } = require("@battery-station/node-red-nodes/package.json") as { version: string };
/** Common firewall rules refuse a request without a User-Agent. */
const USER_AGENT = `battery-station/${version}`;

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
    if (this.hasCertificate) return 3;
    if (!this.settings.password) return 0;
    return this.url.protocol === "wss:" ? 2 : 1;
  }

  /** The common name of the client certificate, which a CSMS compares with the boot's `serialNumber`. */
  get serialNumber(): string | undefined {
    if (!this.hasCertificate) return undefined;
    try {
      // Node.js reads PKCS#12 only into a TLS context. This socket never connects.
      const socket = new TLSSocket(new TcpSocket(), {
        secureContext: createSecureContext(this.settings.tls),
      });
      const name: unknown = (socket.getCertificate() as PeerCertificate).subject.CN;
      socket.destroy();
      return typeof name === "string" && name.length <= MAX_SERIAL_NUMBER ? name : undefined;
    } catch {
      // A certificate that cannot be read fails the connection, with its own cause.
      return undefined;
    }
  }

  /** Node-RED 5 gives a PKCS#12 file as `pfx`, without `cert`. */
  private get hasCertificate(): boolean {
    const { cert, pfx } = this.settings.tls ?? {};
    return Boolean(cert ?? pfx);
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
      headers: { "User-Agent": USER_AGENT, ...(password && { Authorization: `Basic ${login}` }) },
      maxPayload: MAX_FRAME_BYTES,
      perMessageDeflate: false,
      // Each frame gets its own turn of the event loop: the answer to BootNotification is then handled before the next
      // call, and a flood of frames does not hold up the station.
      allowSynchronousEvents: false,
    };
    return new WebSocket(this.urlFor(identity), SUBPROTOCOL, options).on("error", ignore);
  }
}
