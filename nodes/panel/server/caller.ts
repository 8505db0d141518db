// Identifies the caller of a request.
import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { digest } from "../../../lib/core/digest";
import { readCookie } from "./http";

export interface Caller {
  /** It is a browser or a program on the Pi itself. */
  isLocal: boolean;
  /** For the history. */
  address: string;
  /** The token of a staff login, valid or not. */
  session: string | undefined;
  /** Stands for this browser in the swaps that it starts. `null` for a caller without cookies. */
  owner: string | null;
}

const PROXY_HEADER = /^(forwarded|via|x-forwarded-.*|x-real-ip|x-client-ip|true-client-ip|cf-connecting-ip)$/;
const LOOPBACK_ADDRESS = /^(127\.[\d.]+|::1)$/;
const LOOPBACK_HOST = /^(localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/i;

export const newToken = (): string => randomBytes(24).toString("base64url");

/** The owner is a digest of the cookie, because the station publishes and stores it. */
export const ownerOf = (token: string): string => `panel-${digest(token, 24)}`;

/** Browsers send a path's cookies to every path below it, so each panel has names of its own. */
export function cookieNames(path: string): { session: string; browser: string } {
  const suffix = digest(path, 6);
  return { session: `station_session_${suffix}`, browser: `station_browser_${suffix}` };
}

export function identify(request: IncomingMessage, cookies: ReturnType<typeof cookieNames>): Caller {
  const { headers, socket, httpVersion } = request;
  const peer = (socket.remoteAddress ?? "unknown").replace(/^::ffff:/, "");
  const isLoopback = LOOPBACK_ADDRESS.test(peer);
  // nginx adds no header unless it is told to, but speaks HTTP/1.0. Another host name than the loopback's is a
  // proxy too, or a site that has pointed its name at this machine.
  const isProxied =
    Object.keys(headers).some((name) => PROXY_HEADER.test(name)) ||
    (isLoopback && (httpVersion === "1.0" || !LOOPBACK_HOST.test(headers.host ?? "")));
  const forwardedFor = String(headers["x-forwarded-for"]).split(",").at(-1)?.trim() ?? "";
  const client = /^[\da-f.:]{3,45}$/i.test(forwardedFor) ? `${forwardedFor} ` : "";
  const token = readCookie(request, cookies.browser);
  return {
    isLocal: isLoopback && !isProxied,
    address: isProxied ? `${client}through a proxy at ${peer}` : peer,
    session: readCookie(request, cookies.session),
    owner: token === undefined ? null : ownerOf(token),
  };
}

/** Whether a page from another origin has made the request. A program sends neither header. */
export function isCrossOrigin({ headers }: IncomingMessage): boolean {
  const site = headers["sec-fetch-site"];
  // Only a browser can set this header. Unlike `Host`, a proxy does not change it.
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  const { origin, host } = headers;
  return origin !== undefined && (!URL.canParse(origin) || new URL(origin).host !== host?.toLowerCase());
}
