import type { Clock, Timer } from "../core/clock";
import { Faults } from "./faults";
import type { SimulatedDevice } from "./registry";
import { SimulatedWire, type Simulator } from "./wire";

const SERIAL_FAULTS = {
  echo: "the adapter echoes what it sends",
  noise: "stray bytes come before each reply",
  split: "replies come in pieces, 16 ms apart",
  corrupt: "every third reply has a flipped bit",
  "cut-reply": "every reply lacks its first two bytes, as with a slow direction pin",
} as const;

type Way = "toDevice" | "toPort";

const NOISE = Buffer.from([0x00, 0xff, 0x3f]);
const CUT_BYTES = 2;
const PIECE_BYTES = 32;
const PIECE_GAP_MS = 16;

/** A simulated serial line: bytes take their time on the wire, and arrive in order. */
export class SimulatedSerialWire extends SimulatedWire<Buffer> {
  private readonly defects = new Faults(SERIAL_FAULTS);
  private readonly timers = new Set<Timer>();
  private readonly busyUntil = { toDevice: 0, toPort: 0 };
  private pending: Record<Way, (() => void)[]> = { toDevice: [], toPort: [] };
  private replies = 0;
  private users = 0;

  constructor(
    private readonly clock: Clock,
    private readonly wireMs: (bytes: number) => number,
  ) {
    super("the simulated line");
  }

  override attach(
    make: (send: (bytes: Buffer) => void, simDevice: SimulatedDevice) => Simulator<Buffer>,
    simDevice: SimulatedDevice,
  ): () => void {
    simDevice.expose(this.defects);
    const detach = super.attach(make, simDevice);
    this.users++;
    return () => {
      detach();
      if (--this.users > 0) return;
      for (const timer of this.timers) timer.cancel();
      this.timers.clear();
      this.pending = { toDevice: [], toPort: [] };
    };
  }

  protected override fromPort(bytes: Buffer): void {
    this.carry("toDevice", bytes.length, 0, () => {
      if (this.defects.has("echo")) super.fromDevice(bytes);
      super.fromPort(bytes);
    });
  }

  protected override fromDevice(reply: Buffer): void {
    let bytes = this.defects.has("cut-reply") ? reply.subarray(CUT_BYTES) : reply;
    if (this.defects.has("corrupt") && ++this.replies % 3 === 0 && bytes.length > 0) {
      const middle = bytes.length >> 1;
      bytes = Buffer.from(bytes);
      bytes.writeUInt8(bytes.readUInt8(middle) ^ 0x40, middle);
    }
    if (this.defects.has("noise")) bytes = Buffer.concat([NOISE, bytes]);
    const size = this.defects.has("split") ? Math.min(PIECE_BYTES, Math.ceil(bytes.length / 2)) : Infinity;
    for (let at = 0; at < bytes.length; at += size) {
      const piece = bytes.subarray(at, at + size);
      this.carry("toPort", piece.length, at > 0 ? PIECE_GAP_MS : 0, () => super.fromDevice(piece));
    }
  }

  private carry(way: Way, bytes: number, pauseMs: number, deliver: () => void): void {
    const now = this.clock.now();
    const arrival = Math.max(now, this.busyUntil[way]) + Math.ceil(pauseMs + this.wireMs(bytes));
    this.busyUntil[way] = arrival;
    // Timers of nearly the same time may fire in any order, so each delivers whatever is next.
    this.pending[way].push(deliver);
    const timer = this.clock.after(Math.ceil(arrival - now), () => {
      this.timers.delete(timer);
      this.pending[way].shift()?.();
    });
    this.timers.add(timer);
  }
}
