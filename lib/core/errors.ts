/** Every `error.code`, with the short form shown beside a node's status dot. Flows depend on the codes. */
export const ERROR_CODES = {
  /** The command is unknown, or an argument is missing, unknown or invalid. */
  BAD_COMMAND: "bad command",
  /** The settings of the node or its port are invalid. The node does nothing until they are corrected. */
  BAD_CONFIG: "bad configuration",
  /** A frame, a reading or telemetry on the node's input is malformed. */
  BAD_DATA: "bad data",
  /** The device's reply is malformed. */
  BAD_REPLY: "bad reply",
  /** A later stop or switch-off cancelled the command. */
  CANCELLED: "cancelled",
  /** The node closed before the command finished. */
  CLOSED: "closed",
  /** A bug in this package. The error's `stack` shows where. */
  INTERNAL: "internal error",
  /** The password is wrong. */
  LOGIN_FAILED: "login failed",
  /** The device acknowledged the command, but reading back shows no effect. */
  NOT_CONFIRMED: "not confirmed",
  /** The port is not open. The command is dropped, and not sent later. */
  PORT_CLOSED: "port closed",
  /** Commands arrive faster than the node can carry them out. */
  QUEUE_FULL: "queue full",
  /** The guard, a stop, a limit, the settings or the device does not allow the command. */
  REFUSED: "refused",
  /** The disk is full, or a store is damaged. */
  STORE_FAILED: "cannot store",
  /** The device did not reply. */
  TIMEOUT: "no reply",
  /** A native module or a GPIO pin is not available, or the node cannot find its station. */
  UNAVAILABLE: "unavailable",
} as const;

export type ErrorCode = keyof typeof ERROR_CODES;

/** The message gives the cause and what to do. The node glue puts the device's name in front. */
export class StationError extends Error {
  override readonly name = "StationError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** A finer, equally stable cause, such as the guard's `TOO_HOT` behind `REFUSED`. */
    readonly reason?: string,
  ) {
    // Node-RED hands a Catch node only an error's message, code, stack and cause.
    super(message, reason === undefined ? undefined : { cause: { reason } });
  }

  /** Node-RED gives this to Catch nodes and to the log, where people read it. */
  override toString(): string {
    return this.message;
  }

  get short(): string {
    return ERROR_CODES[this.code];
  }

  /** The same error, with its subject in front: "slot 3: no reply". */
  about(subject: string): StationError {
    const error = new StationError(this.code, `${subject}: ${this.message}`, this.reason);
    return Object.assign(error, this.code === "INTERNAL" && { stack: this.stack });
  }
}

export const badCommand = (message: string): StationError => new StationError("BAD_COMMAND", message);
export const badConfig = (message: string): StationError => new StationError("BAD_CONFIG", message);
export const badData = (message: string): StationError => new StationError("BAD_DATA", message);
export const refuse = (reason: string, message: string): StationError =>
  new StationError("REFUSED", message, reason);
export const nodeClosing = (): StationError => new StationError("CLOSED", "the node is closing");

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Any error that is not a `StationError` yet is a bug in this package, and gets the code `INTERNAL`. */
export function asStationError(error: unknown): StationError {
  if (error instanceof StationError) return error;
  const defect = new StationError("INTERNAL", messageOf(error));
  return Object.assign(defect, error instanceof Error && { stack: error.stack });
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is StationError {
  return error instanceof StationError && codes.includes(error.code);
}

/** For `.catch(ignore)`, where the failure is reported on another path. */
export function ignore(): void {}

/** A user's value, fit to stand in an error text: quoted, on one line, and short. */
export function quote(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "an object";
  if (typeof value !== "string") return String(value).slice(0, 60);
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
}

/** Text from outside, fit for a status or the log. Any other value gives empty text. */
export const oneLine = (value: unknown, maxLength = 200): string =>
  typeof value === "string" ? value.slice(0, maxLength).replace(/\p{Cc}+/gu, " ") : "";
