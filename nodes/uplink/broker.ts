import { unescape } from "node:querystring";
import type { IClientOptions } from "mqtt";
import { StationError } from "../../lib/core/errors";

/** The settings of a `station-broker`. Each uplink makes its own connection, since each needs its own last will. */
export interface Broker {
  /** Scheme, host and port: the only part of the address that may be shown. */
  name: string;
  /** False for a broker that forbids retained messages without announcing it. */
  retain: boolean;
  /** Bytes, for a broker that has a limit without announcing it. */
  maxPacketSize?: number;
  /** Throws if the TLS configuration cannot be used. */
  options(): IClientOptions;
}

interface BrokerSettings {
  url: unknown;
  user?: string;
  password?: string;
  keepAlive?: number;
  retain?: boolean;
  maxPacketSize?: number;
  /** Gives the certificates and TLS options. With it the connection is encrypted whatever the url says. */
  tls?: () => object;
}

const SCHEMES = new Map([
  ...["mqtt", "tcp"].map((name) => [name, "mqtt"] as const),
  ...["mqtts", "ssl", "tls"].map((name) => [name, "mqtts"] as const),
  ...(["ws", "wss"] as const).map((name) => [name, name] as const),
]);
const ENCRYPTED = { mqtt: "mqtts", mqtts: "mqtts", ws: "wss", wss: "wss" } as const;
const PORTS = { mqtt: 1883, mqtts: 8883, ws: 80, wss: 443 };
const MAX_URL = 4096;
/** A WebSocket message is buffered whole. A larger one ends the connection. */
const MAX_FRAME = 8 * 1024 * 1024;

/** Never quotes the url, which may hold a password. */
const badUrl = (problem: string): StationError =>
  new StationError("BAD_CONFIG", `url ${problem}. Give one such as mqtts://broker.example.com:8883`);

export function describeBroker(settings: BrokerSettings): Broker {
  const { url, user, password, keepAlive, retain = true, maxPacketSize, tls } = settings;
  const { scheme, login, address } = splitUrl(url);
  const protocol = tls ? ENCRYPTED[scheme] : scheme;
  const port = address.port === "" ? PORTS[protocol] : Number(address.port);
  const [urlUser = "", ...urlPassword] = login.split(":").map((part) => unescape(part));
  const username = user?.trim() || urlUser || undefined;
  const secret = password || urlPassword.join(":") || undefined;

  return {
    name: `${protocol}://${address.hostname}:${port}`,
    retain,
    maxPacketSize,
    options: () => ({
      protocol,
      // MQTT.js puts a WebSocket's host into a URL, where an IPv6 address needs its brackets.
      hostname: protocol.startsWith("ws") ? address.hostname : address.hostname.replace(/^\[|\]$/g, ""),
      port,
      path: address.pathname + address.search,
      // MQTT 3.1.1 has no password without a user name.
      username: username ?? (secret && ""),
      password: secret,
      keepalive: keepAlive,
      ...withWebSocket(tls?.()),
    }),
  };
}

/** MQTT.js passes only some TLS options to a WebSocket. It omits the server name and ALPN. */
function withWebSocket(tls: object | undefined): IClientOptions {
  return { ...tls, wsOptions: { ...tls, maxPayload: MAX_FRAME } };
}

function splitUrl(url: unknown): { scheme: keyof typeof PORTS; login: string; address: URL } {
  const text = typeof url === "string" ? url.trim() : "";
  if (text === "") throw badUrl("is missing");
  if (text.length > MAX_URL) throw badUrl(`is longer than ${MAX_URL} characters`);
  // The login ends at the last @. A URL parser would take part of a password with / or # for the host.
  const [, name = "mqtt", login = "", rest = ""] = /^(?:(\w+):\/\/)?(?:(.*)@)?(.*)$/s.exec(text) ?? [];
  const scheme = SCHEMES.get(name.toLowerCase());
  if (!scheme) throw badUrl("must start with mqtt://, mqtts://, ws:// or wss://");
  const address = URL.canParse(`mqtt://${rest}`) ? new URL(`mqtt://${rest}`) : undefined;
  if (!address?.hostname || address.port === "0" || address.pathname.startsWith("//")) {
    throw badUrl("has no valid host and port");
  }
  return { scheme, login, address };
}
