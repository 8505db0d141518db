// The payloads of the topics `command` and `reply`.
import { fold, readRequest, refuseBlankText } from "../../lib/config/commands";
import { isBlank } from "../../lib/config/values";
import { badCommand, quote, StationError } from "../../lib/core/errors";

export type CallerId = string | number;

export interface RemoteRequest {
  id: CallerId | null;
  name: string;
  device: string | undefined;
  /** As the caller gave it. */
  expires: unknown;
  /** The command's own arguments. */
  args: Record<string, unknown>;
}

export type Outcome =
  { ok: true; result?: unknown } | { ok: false; error: { code: string; message: string } };

export interface Permissions {
  remoteCommands: string[];
  allowRelease: boolean;
}

const MAX_COMMAND_BYTES = 4096;
const MAX_ID = 200;
const ZONED_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)$/i;

const refused = (message: string): StationError => new StationError("REFUSED", message);

// Nodes take a command's name with or without its hyphens, so every rule here must too.
export const isStop = ({ name }: RemoteRequest): boolean => fold(name) === "emergencystop";
export const isRelease = ({ name }: RemoteRequest): boolean => fold(name) === "release";

export function failure({ code, message }: { code: string; message: string }): Outcome {
  return { ok: false, error: { code, message } };
}

export function readRemoteRequest(payload: Buffer): RemoteRequest {
  const request = readRequest(payload);
  const { name, device, args: given } = request;
  refuseBlankText(request, ["expires"]);
  const named = (wanted: string): unknown => Object.entries(given).find(([key]) => fold(key) === wanted)?.[1];
  const own = Object.entries(given).filter(([key]) => !["id", "expires"].includes(fold(key)));
  return {
    id: readId(named("id") ?? named("requestid")),
    name,
    device,
    expires: named("expires"),
    args: { ...Object.fromEntries(own), ...(device === undefined ? {} : { device }) },
  };
}

/** Reads the id from an invalid command, so that the caller can match the error reply. */
export function salvageId(payload: Buffer): CallerId | null {
  try {
    return payload.length > 64 * MAX_COMMAND_BYTES
      ? null
      : readId((JSON.parse(payload.toString().trim()) as { id?: unknown }).id);
  } catch {
    return null;
  }
}

/** Refuses numbers that JSON parsing may have rounded, since two such ids could collide. */
function readId(id: unknown): CallerId | null {
  if (isBlank(id)) return null;
  if (Number.isSafeInteger(id) || (typeof id === "string" && id.length <= MAX_ID)) return id as CallerId;
  throw badCommand(`id must be a whole number, or text of up to ${MAX_ID} characters, not ${quote(id)}`);
}

export function checkSize(payload: Buffer): void {
  if (payload.length > MAX_COMMAND_BYTES)
    throw badCommand(`the command is larger than ${MAX_COMMAND_BYTES} bytes`);
}

export function checkPermission(request: RemoteRequest, { remoteCommands, allowRelease }: Permissions): void {
  if (isRelease(request)) {
    if (!allowRelease)
      throw refused("release is not allowed remotely. To allow it, tick its checkbox in the uplink node");
  } else if (!remoteCommands.some((name) => fold(name) === fold(request.name))) {
    throw refused(`${quote(request.name)} is not allowed remotely. Add it to the uplink's remote commands`);
  }
  // A stop needs no id: it is run even if a repeat of it could not be recognised.
  if (request.id === null && !isStop(request))
    throw badCommand("the command needs an id, so that it runs only once");
}

export function checkExpiry({ expires }: RemoteRequest, now: number): void {
  if (isBlank(expires)) return;
  const text = typeof expires === "string" || typeof expires === "number" ? String(expires).trim() : "";
  const time = /^\d+(\.\d+)?$/.test(text) ? Number(text) : ZONED_TIME.test(text) ? Date.parse(text) : NaN;
  if (Number.isNaN(time)) {
    throw badCommand(
      `expires must be epoch milliseconds, or an ISO time with its zone, not ${quote(expires)}`,
    );
  }
  if (time > now) return;
  const [then, here] = [time, now].map((each) => new Date(each).toISOString());
  throw refused(`the command expired at ${then}, and the station's clock reads ${here}`);
}
