// What the CSMS sends, as far as this node reads it. The limits are those of the official schemas.
import { z } from "zod";
import { RpcError, type RpcErrorCode } from "./protocol";

/** The most variables in one GetVariables or SetVariables. */
export const MAX_ITEMS = 200;
export const MAX_PERIODS = 1024;

const integer = z.int32();
const count = integer.min(0);
const text = (maxLength: number): z.ZodString => z.string().max(maxLength);
/** A time without a zone, as Python's `isoformat()` writes it, is UTC. */
const time = z.iso
  .datetime({ offset: true, local: true })
  .transform((value) => Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(value) ? value : `${value}Z`));

/** A call has no other fields than these. A misspelt `evse` would otherwise address the whole station. */
function call<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const schema = z.strictObject({ ...shape, customData: z.unknown().optional() });
  return schema as unknown as z.ZodType<z.output<z.ZodObject<Shape>>>;
}

const evse = z.object({ id: count, connectorId: count.optional() });
const named = z.object({ name: text(50), instance: text(50).optional() });
const variableAddress = z.object({
  component: named.extend({ evse: evse.optional() }),
  variable: named,
  attributeType: z.enum(["Actual", "Target", "MinSet", "MaxSet"]).optional(),
});
const idToken = z.object({
  idToken: text(255),
  type: text(20),
  additionalInfo: z
    .array(z.object({ additionalIdToken: text(255), type: text(50) }))
    .min(1)
    .max(20)
    .optional(),
});
const purpose = z.enum([
  "ChargingStationExternalConstraints",
  "ChargingStationMaxProfile",
  "TxDefaultProfile",
  "TxProfile",
  "PriorityCharging",
  "LocalGeneration",
]);
const schedule = z.object({
  id: integer,
  startSchedule: time.optional(),
  duration: integer.optional(),
  chargingRateUnit: z.enum(["W", "A"]),
  useLocalTime: z.boolean().optional(),
  randomizedDelay: count.optional(),
  limitAtSoC: z.unknown().optional(),
  chargingSchedulePeriod: z
    .array(
      z.object({ startPeriod: integer, limit: z.number().optional(), operationMode: text(50).optional() }),
    )
    .min(1)
    .max(MAX_PERIODS),
});

export const REQUESTS = {
  ChangeAvailability: call({
    evse: evse.optional(),
    operationalStatus: z.enum(["Inoperative", "Operative"]),
  }),
  ClearChargingProfile: call({
    chargingProfileId: integer.optional(),
    chargingProfileCriteria: z
      .object({
        evseId: count.optional(),
        chargingProfilePurpose: purpose.optional(),
        stackLevel: count.optional(),
      })
      .optional(),
  }),
  DataTransfer: z.object({ vendorId: text(255) }),
  GetBaseReport: call({
    requestId: integer,
    reportBase: z.enum(["ConfigurationInventory", "FullInventory", "SummaryInventory"]),
  }),
  GetChargingProfiles: call({
    requestId: integer,
    evseId: count.optional(),
    chargingProfile: z.object({
      chargingProfilePurpose: purpose.optional(),
      stackLevel: count.optional(),
      chargingProfileId: z.array(integer).min(1).optional(),
      chargingLimitSource: z.array(text(20)).min(1).max(4).optional(),
    }),
  }),
  GetLocalListVersion: call({}),
  GetTransactionStatus: call({ transactionId: text(36).optional() }),
  GetVariables: call({ getVariableData: z.array(variableAddress).min(1).max(MAX_ITEMS) }),
  RequestBatterySwap: call({ idToken, requestId: integer }),
  RequestStopTransaction: call({ transactionId: text(36) }),
  Reset: call({ type: z.enum(["Immediate", "OnIdle", "ImmediateAndResume"]), evseId: count.optional() }),
  SetChargingProfile: call({
    evseId: count,
    chargingProfile: z.object({
      id: integer,
      stackLevel: count,
      chargingProfilePurpose: purpose,
      chargingProfileKind: z.enum(["Absolute", "Recurring", "Relative", "Dynamic"]),
      recurrencyKind: z.enum(["Daily", "Weekly"]).optional(),
      validFrom: time.optional(),
      validTo: time.optional(),
      maxOfflineDuration: integer.optional(),
      invalidAfterOfflineDuration: z.boolean().optional(),
      chargingSchedule: z.tuple([schedule], schedule),
    }),
  }),
  SetVariables: call({
    setVariableData: z
      .array(variableAddress.extend({ attributeValue: text(2500) }))
      .min(1)
      .max(MAX_ITEMS),
  }),
  TriggerMessage: call({
    requestedMessage: text(50),
    evse: evse.optional(),
    customTrigger: text(50).optional(),
  }),
  UnlockConnector: call({ evseId: count, connectorId: count }),
};

export type Action = keyof typeof REQUESTS;
export const isAction = (name = ""): name is Action => Object.hasOwn(REQUESTS, name);
export type Request<A extends Action> = z.output<(typeof REQUESTS)[A]>;
export type IdToken = z.output<typeof idToken>;
export type VariableAddress = z.output<typeof variableAddress>;

// An answer is read leniently: what cannot be understood of its optional parts is left out.
const lenient = <T>(schema: z.ZodType<T>): z.ZodType<T | undefined> => schema.optional().catch(undefined);
const statusInfo = lenient(z.object({ reasonCode: z.string(), additionalInfo: lenient(z.string()) }));
const verdict = z.object({ status: lenient(z.string()), statusInfo });

export const RESPONSES = {
  Authorize: z.object({ idTokenInfo: z.object({ status: z.string() }) }),
  // Any result shows that the CSMS has the swap. Sending it again could bill the rider twice.
  BatterySwap: lenient(verdict.extend({ customData: lenient(verdict.extend({ vendorId: z.string() })) })),
  BootNotification: z.object({
    status: z.enum(["Accepted", "Pending", "Rejected"]),
    interval: z.number(),
    currentTime: lenient(time),
    statusInfo,
  }),
  Heartbeat: z.object({ currentTime: lenient(time) }),
  NotifyEvent: z.unknown(),
  NotifyReport: z.unknown(),
  ReportChargingProfiles: z.unknown(),
  SecurityEventNotification: z.unknown(),
  StatusNotification: z.unknown(),
  TransactionEvent: z.unknown(),
};

export type OwnAction = keyof typeof RESPONSES;
export type Response<A extends OwnAction> = z.output<(typeof RESPONSES)[A]>;
export type StatusInfo = z.output<typeof statusInfo>;

/** Checks a payload. Throws an `RpcError` with the code that OCPP has for its first flaw. */
export function readPayload<T>(schema: z.ZodType<T>, payload: unknown): T {
  const { data, error } = schema.safeParse(payload, { reportInput: true });
  const [issue] = error?.issues ?? [];
  if (!issue) return data as T;
  throw new RpcError(errorCodeOf(issue), `${issue.path.join(".") || "the payload"}: ${issue.message}`);
}

function errorCodeOf(issue: z.core.$ZodIssue): RpcErrorCode {
  if (issue.path.length === 0) return "FormatViolation";
  const isCount = (issue.code === "too_big" || issue.code === "too_small") && issue.origin === "array";
  if (issue.input === undefined || isCount) return "OccurrenceConstraintViolation";
  const isWrongType = issue.code === "invalid_value" && typeof issue.input !== "string";
  return issue.code === "invalid_type" || isWrongType
    ? "TypeConstraintViolation"
    : "PropertyConstraintViolation";
}
