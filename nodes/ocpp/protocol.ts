// The frames of OCPP-J 2.1, as in Part 4 of the specification.
import { oneLine } from "../../lib/core/errors";

export const SUBPROTOCOL = "ocpp2.1";
/** The longest frame that is read. A profile of 1024 periods has about 60 KB. */
export const MAX_FRAME_BYTES = 256 * 1024;
/** The customisation by which a CSMS refuses a pack, from Edition 2 of OCPP 2.1. */
export const REFUSAL_VENDOR_ID = "org.openchargealliance.batteryswapresponse";

const TYPE = { call: 2, result: 3, error: 4, resultError: 5 } as const;
const MAX_ID = 36;
const MAX_TEXT = 255;
/** The id under which a frame is answered if its own cannot be read. */
const UNREADABLE_ID = "-1";

export type Frame =
  | { kind: "call"; id: string; action: string; payload: unknown }
  | { kind: "result"; id: string; payload: unknown }
  /** An `error` answers a call, and a `resultError` objects to a result. */
  | { kind: "error" | "resultError"; id: string; code: string; text: string }
  /** It is answered with `RpcFrameworkError`. */
  | { kind: "malformed"; id: string; text: string }
  /** It gets no answer. */
  | { kind: "ignored" };

export type RpcErrorCode =
  | "FormatViolation"
  | "GenericError"
  | "InternalError"
  | "NotImplemented"
  | "NotSupported"
  | "OccurrenceConstraintViolation"
  | "PropertyConstraintViolation"
  | "RpcFrameworkError"
  | "SecurityError"
  | "TypeConstraintViolation";

/** What is wrong with a call or a result of the CSMS. It is sent to the CSMS. */
export class RpcError extends Error {
  constructor(
    readonly code: RpcErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** Whether an error of the CSMS's says that it does not offer the action. */
export const isUnsupported = (code = ""): boolean => /^(NotImplemented|NotSupported)$/.test(code);

/** Whether an error of the CSMS's finds fault with the message itself. */
export const isViolation = (code = ""): boolean => /^(ProtocolError|\w+Violation)$/.test(code);

/** Whether an error of the CSMS's says that it would refuse the same call again. */
export const isFinalError = (code?: string): boolean => isUnsupported(code) || isViolation(code);

export function parseFrame(text: string): Frame {
  const malformed = (problem: string, id = UNREADABLE_ID): Frame => ({
    kind: "malformed",
    id,
    text: problem,
  });
  if (text.trim() === "") return { kind: "ignored" };
  let frame: unknown;
  try {
    frame = JSON.parse(text);
  } catch {
    return malformed("the frame is not JSON");
  }
  if (!Array.isArray(frame)) return malformed("the frame is not a list");
  const [type, given, third, fourth] = frame as unknown[];
  const id = typeof given === "string" && given !== "" && given.length <= MAX_ID ? given : undefined;
  if (typeof type !== "number") return malformed("the message type is not a number", id);
  if (type === TYPE.call) {
    if (id === undefined) return malformed(`the message id is not text of 1 to ${MAX_ID} characters`);
    if (typeof third !== "string") return malformed("the action is not text", id);
    // Part 4, 4.1.5 allows `null` for an empty payload.
    return { kind: "call", id, action: third, payload: fourth === null ? {} : fourth };
  }
  // A malformed answer gets no reply, or the two sides could exchange errors for ever.
  if (id === undefined) return { kind: "ignored" };
  if (type === TYPE.result) return { kind: "result", id, payload: third ?? {} };
  if (type !== TYPE.error && type !== TYPE.resultError) return { kind: "ignored" };
  const kind = type === TYPE.error ? "error" : "resultError";
  return { kind, id, code: oneLine(third, 50) || "GenericError", text: oneLine(fourth) };
}

export const callFrame = (id: string, action: string, payload: object): string =>
  JSON.stringify([TYPE.call, id, action, payload]);

export const resultFrame = (id: string, payload: object): string =>
  JSON.stringify([TYPE.result, id, payload]);

export const errorFrame = (kind: "error" | "resultError", id: string, { code, message }: RpcError): string =>
  JSON.stringify([TYPE[kind], id, code, message.slice(0, MAX_TEXT), {}]);

/** An OCPP time stamp for epoch ms. */
export const timestamp = (ms: number): string => new Date(ms).toISOString();
