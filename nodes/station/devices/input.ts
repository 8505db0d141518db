// Checks the readings and events on the station's input. Any flow can make them, so nothing is assumed.
import { z } from "zod";
import { isRecord } from "../../../lib/config/values";
import { StationError } from "../../../lib/core/errors";
import { MAX_CELLS, MAX_SLOT_NUMBER, type Reading, type StationEvent } from "../../../lib/core/messages";
import { whyNotPlain } from "../../../lib/core/plain-data";

/** No reading is trusted for longer, whatever it claims. */
const MAX_VALID_MS = 120_000;
const MAX_TEXT = 1000;

const device = z.string().trim().min(1).max(100);
const slot = z.number().int().min(0).max(MAX_SLOT_NUMBER).optional();
const value = z.number().nullable().default(null);
const values = z.array(z.number()).max(MAX_CELLS).default([]);
const flag = z.boolean().optional();

/**
 * Checks data that the station passes on unread. One circular reference in it would keep every slot's state from
 * going out.
 */
function mustBePlain(data: unknown, context: z.RefinementCtx): void {
  const message = whyNotPlain(data);
  if (message !== undefined) context.addIssue({ code: "custom", message });
}

const BATTERY = z.object({
  id: z.string().max(200).nullable().default(null),
  voltage: value,
  current: value,
  soc: value,
  soh: value,
  cycles: value,
  cells: values,
  cellRange: z.object({ low: z.number(), high: z.number() }).nullish(),
  cellCount: z.number().nullish(),
  temperatures: values,
  limits: z
    .object({
      chargeVoltage: value,
      chargeCurrent: value,
      mode: z.enum(["trickle", "off"]).optional().catch(undefined),
      full: flag.catch(undefined),
    })
    .prefault({}),
  faults: z
    .array(
      z.object({
        code: z.string().max(200),
        level: z.enum(["warning", "fault"]),
        cause: z.string().max(200).optional().catch(undefined),
      }),
    )
    .max(256)
    .default([]),
  details: z.custom<Record<string, unknown>>(isRecord).superRefine(mustBePlain).default({}),
});

const CHARGER = z.object({
  charging: z.boolean(),
  lacksSupply: flag,
  units: z.array(z.object({ error: z.object({ code: z.number(), text: z.string() }).nullish() })).max(256),
  profile: z.object({ cellVoltage: z.number().positive(), cells: value, current: z.number() }).nullish(),
});

const OBJECTION = z.object({
  kind: z.enum(["unknown", "fault", "wait", "full"]),
  code: z.string().max(100),
  text: z.string().max(MAX_TEXT),
});

const ADDRESS = z.object({ device, slot });

const READING = ADDRESS.extend({
  validMs: z.number().positive(),
  online: z.boolean(),
  simulated: z.boolean().default(false),
  present: flag.nullable(),
  battery: BATTERY.nullish(),
  measurement: z.number().optional().catch(undefined),
  objection: OBJECTION.nullish(),
  charger: CHARGER.nullish(),
  outputs: z.object({ charge: flag, emergency: flag }).optional(),
  active: flag.nullable(),
  role: z.string().optional(),
});

const EVENT = z
  .looseObject({
    code: z.string().min(1).max(100),
    text: z.string().default(""),
    time: z.number().optional(),
    device: device.optional(),
    slot,
  })
  .superRefine(mustBePlain);

function problem(what: string, { issues: [issue] }: z.ZodError): StationError {
  const where = issue?.path.length ? ` at ${issue.path.join(".")}` : "";
  return new StationError("BAD_DATA", `${what} is malformed${where}: ${issue?.message}`);
}

/**
 * Gives the part of a reading that the station acts on. A malformed one comes with an `error`, and counts as
 * an offline one, so that nothing goes on charging on the reading before it.
 */
export function checkReading(payload: unknown): { reading: Reading; error?: StationError } {
  const result = READING.safeParse(payload);
  if (result.success) {
    result.data.validMs = Math.min(result.data.validMs, MAX_VALID_MS);
    return { reading: result.data as Reading };
  }
  const address = ADDRESS.safeParse(payload).data;
  if (!address) throw problem("a reading", result.error);
  const { simulated, role } = payload as Partial<Reading>;
  const reading = { ...address, online: false, validMs: 0, simulated: simulated === true, role } as Reading;
  return { reading, error: problem(`the reading from ${address.device}`, result.error) };
}

export function checkEvent(payload: unknown, wall: number): StationEvent {
  const result = EVENT.safeParse(payload);
  if (!result.success) throw problem("an event", result.error);
  const { data } = result;
  return { ...data, type: "event", time: data.time ?? wall, text: data.text.slice(0, MAX_TEXT) };
}
