// Reading requests and writing answers, within limits.
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { parse as parseCookies, serialize as serializeCookie } from "cookie";
import getRawBody from "raw-body";
import type { Clock } from "../../../lib/core/clock";
import { asStationError, type ErrorCode } from "../../../lib/core/errors";
import type { ApiFailure } from "../api";

/** An error raised by the panel itself. Its message is safe to show to any caller. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export const forbidden = (message: string): HttpError => new HttpError(403, "FORBIDDEN", message);

export const tooManyTries = (what: string, ms: number): HttpError =>
  new HttpError(429, "TOO_MANY_TRIES", `${what}. Try again in ${Math.ceil(ms / 1000)} s`, ms);

const STATUS_OF_CODE: Partial<Record<ErrorCode, number>> = {
  BAD_COMMAND: 400,
  BAD_DATA: 400,
  QUEUE_FULL: 429,
  INTERNAL: 500,
  CLOSED: 503,
  STORE_FAILED: 503,
  UNAVAILABLE: 503,
};

const SECURITY_HEADERS = {
  "content-security-policy":
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'self'",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
  "cache-control": "no-store",
};

export function writeHead(response: ServerResponse, status: number, headers: OutgoingHttpHeaders): void {
  // Node-RED's editor API sees each request first, and allows every origin.
  response.removeHeader("access-control-allow-origin");
  response.writeHead(status, { ...SECURITY_HEADERS, ...headers });
}

export function sendJson(
  response: ServerResponse,
  status: number,
  body: unknown,
  headers?: OutgoingHttpHeaders,
): void {
  if (response.headersSent) return void response.end();
  const json = JSON.stringify(body);
  writeHead(response, status, { "content-type": "application/json; charset=utf-8", ...headers });
  response.end(json);
}

/** The station's messages name riders, packs and devices, so only staff get them. */
export function sendFailure(response: ServerResponse, cause: unknown, isStaff: boolean): void {
  // Closing the connection spares reading the rest of a body that is not wanted.
  const headers: OutgoingHttpHeaders = response.req.complete ? {} : { connection: "close" };
  if (cause instanceof HttpError) {
    const { status, code, message, retryAfterMs } = cause;
    if (retryAfterMs !== undefined) headers["retry-after"] = String(Math.ceil(retryAfterMs / 1000));
    return sendJson(response, status, { code, message, retryAfterMs } satisfies ApiFailure, headers);
  }
  const { code, reason, message, short } = asStationError(cause);
  const isHarmless = code === "BAD_COMMAND";
  const failure: ApiFailure = { code, reason, message: isStaff || isHarmless ? message : short };
  sendJson(response, STATUS_OF_CODE[code] ?? 409, failure, headers);
}

export interface BodyLimits {
  type: "application/json" | "text/csv";
  maxBytes: number;
  maxMs: number;
}

const tooLarge = (maxBytes: number): HttpError =>
  new HttpError(413, "TOO_LARGE", `the request is larger than ${maxBytes} bytes`);

/** Requires the given content type, which an HTML form on another site cannot send. */
export function readBody(
  request: IncomingMessage,
  clock: Clock,
  { type, maxBytes, maxMs }: BodyLimits,
): Promise<Buffer> {
  const given = request.headers["content-type"]?.split(";", 1)[0]?.trim().toLowerCase();
  if (Number(request.headers["content-length"]) > maxBytes) return Promise.reject(tooLarge(maxBytes));
  if (given !== type) return Promise.reject(new HttpError(415, "BAD_TYPE", `send the body as ${type}`));
  if (request.readableEnded) {
    // An application that embeds Node-RED can have a parser of its own in front.
    const body = Buffer.from(JSON.stringify((request as { body?: unknown }).body ?? null));
    return body.length > maxBytes ? Promise.reject(tooLarge(maxBytes)) : Promise.resolve(body);
  }
  return new Promise((resolve, reject) => {
    const deadline = clock.after(maxMs, () =>
      reject(new HttpError(408, "TOO_SLOW", "the request took too long to arrive")),
    );
    getRawBody(request, { limit: maxBytes }, (error, body) => {
      deadline.cancel();
      if (!error) resolve(body);
      else if (error.status === 413) reject(tooLarge(maxBytes));
      else reject(new HttpError(400, "ABORTED", "the request was cut off"));
    });
  });
}

export const readCookie = (request: IncomingMessage, name: string): string | undefined =>
  parseCookies(request.headers.cookie ?? "")[name] || undefined;

/** `maxAge` is in seconds. Without it, the cookie lasts until the browser closes. */
export function setCookie(
  response: ServerResponse,
  path: string,
  name: string,
  value: string,
  maxAge?: number,
): void {
  const { socket, headers } = response.req;
  const secure = "encrypted" in socket || headers["x-forwarded-proto"] === "https";
  const options = { path, maxAge, secure, httpOnly: true, sameSite: "strict" } as const;
  response.appendHeader("set-cookie", serializeCookie(name, value, options));
}
