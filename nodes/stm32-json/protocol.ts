// The board's lines: ">", one JSON object, CR LF. Values stay in the board's own units here.
import { z } from "zod";
import { isRecord } from "../../lib/config/values";

export type OutputName = "charge" | "discharge";

/** The line has no checksum, so a state that lacks a documented key counts as damaged. */
const BATTERY = z.looseObject({
  current: z.number(),
  temp: z.number(),
  voltage: z.number(),
  cell_voltages: z.array(z.number()),
  percent: z.number(),
  fault: z.number(),
  health: z.number().optional(),
});
const BIT = z.literal([0, 1, false, true]).transform(Boolean);
const OUTPUT = z.object({ current_limit: z.number(), enabled: BIT });

export type BatteryState = z.infer<typeof BATTERY>;

export interface OutputState {
  enabled: boolean;
  /** mA */
  limit: number;
}

export type Message =
  | { kind: "battery"; state: BatteryState }
  | { kind: OutputName; state: OutputState }
  | { kind: "other-state"; stateType: number | null; data: unknown }
  | { kind: "ack"; id: string; ok: boolean }
  | { kind: "error"; id: string | null; text: string }
  /** Boot text, noise, a torn line, or an adapter's echo of a request. */
  | { kind: "junk"; text: string };

/** Characters kept of one line. A battery state with 32 cells has about 300. */
export const MAX_LINE = 1024;

const REQUEST_TYPES: Record<OutputName, number> = { charge: 0, discharge: 1 };

/** `enable` must be a number: the firmware reads `true` as 0, switches off and reports success. */
export function encodeRequest(id: string, output: OutputName, { enabled, limit }: OutputState): Buffer {
  const data = { current_limit: limit, enable: enabled ? 1 : 0 };
  return Buffer.from(`>${JSON.stringify({ id, type: REQUEST_TYPES[output], data })}\r\n`);
}

/** Six hex digits. The firmware finds keys by substring, and these cannot spell one. */
export function requestId(count: number): string {
  return (count % 0x1000000).toString(16).padStart(6, "0");
}

/** Turns bytes, in any chunks, into messages. */
export class MessageReader {
  private rest = "";

  /** Characters that wait for their line's end. */
  get waiting(): number {
    return this.rest.length;
  }

  read(chunk: Buffer): Message[] {
    // The end of an overlong line is kept, since a good frame may follow the garbage.
    const lines = (this.rest + chunk.toString("latin1")).split(/[\r\n]/).map((line) => line.slice(-MAX_LINE));
    this.rest = lines.pop() ?? "";
    // A frame that was torn off has no line end, so each start of a frame also ends the one before it.
    return lines
      .flatMap((line) => line.split(/(?=>\s*\{)/))
      .map((piece) => piece.trim())
      .filter((piece) => piece !== "")
      .map((text) => decodeFrame(text) ?? { kind: "junk", text });
  }
}

function decodeFrame(text: string): Message | null {
  const frame = text.startsWith(">") ? parseJson(text.slice(1)) : null;
  if (!isRecord(frame)) return null;
  const id = typeof frame.id === "string" ? frame.id : null;
  if (typeof frame.error === "string" || typeof frame.error === "number") {
    return { kind: "error", id, text: String(frame.error) };
  }
  if (frame.type === 1) {
    const ok = BIT.safeParse(frame.status).data;
    return id === null || ok === undefined ? null : { kind: "ack", id, ok };
  }
  if (frame.type !== 0) return null;
  if (typeof frame.state_type === "number") return decodeState(frame.state_type, frame.data);
  // The document's first example has no state_type. Neither has an echoed request, but that has an id.
  return id === null ? { kind: "other-state", stateType: null, data: frame.data ?? null } : null;
}

function decodeState(stateType: number, data: unknown): Message | null {
  if (stateType === 0) {
    const state = BATTERY.safeParse(data).data;
    return state ? { kind: "battery", state } : null;
  }
  if (stateType !== 1 && stateType !== 2) return { kind: "other-state", stateType, data: data ?? null };
  const state = OUTPUT.safeParse(data).data;
  const kind = stateType === 1 ? "charge" : "discharge";
  return state ? { kind, state: { enabled: state.enabled, limit: state.current_limit } } : null;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
