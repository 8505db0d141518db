import type { Clock, Timer } from "../../core/clock";
import { asStationError, StationError } from "../../core/errors";
import type { EchoMode, Exchange } from "./line";

/** Bytes kept while a reply is awaited. The longest real reply has about 1,500. */
export const MAX_RECEIVED = 4096;
/** USB adapters hand bytes over in bursts up to 16 ms apart, so a reply may still be coming after this. */
const BURST_MS = 35;
/** A line that never falls silent prolongs a time-out by no more than this. */
const MAX_EXTRA_MS = 500;
/** If a timer fires this late, the event loop was busy, and the reply may still be waiting to be read. */
const LATE_MS = 10;
const NOTHING: Buffer = Buffer.alloc(0);

interface Pending {
  exchange: Exchange<unknown>;
  received: Buffer;
  echoed: boolean;
  /** Once the reply has been found, the latest time until which more bytes are awaited. */
  lingersUntil?: number;
  timer?: Timer;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** Pairs one request at a time with its reply, and tells the reply from an adapter's echo. */
export class Exchanger {
  /** When the last byte came in. */
  heardAt = -Infinity;
  private pending: Pending | null = null;
  private skipped = 0;
  /** `null` until an exchange has shown whether the adapter echoes. */
  private echoes: boolean | null = null;

  constructor(
    private readonly clock: Clock,
    private readonly mode: EchoMode,
  ) {}

  /** Starts waiting for the reply. Call it before the request is written. */
  expect<R>(exchange: Exchange<R>, sendMs: number): Promise<R> {
    return new Promise<R>((resolve, reject) => {
      const pending: Pending = { exchange, received: NOTHING, echoed: false, resolve, reject };
      const ms = Math.ceil(sendMs + exchange.timeoutMs);
      this.pending = pending;
      this.arm(pending, ms, this.clock.now() + ms + MAX_EXTRA_MS);
    });
  }

  receive(chunk: Buffer): void {
    this.heardAt = this.clock.now();
    const { pending } = this;
    if (!pending) {
      this.skipped += chunk.length;
      return;
    }
    pending.received = pending.received.length > 0 ? Buffer.concat([pending.received, chunk]) : chunk;
    this.dropEcho(pending);
    const { lingerMs = 0, lingersUntilSilent } = pending.exchange;
    if (pending.lingersUntil === undefined) this.examine(pending);
    else if (lingersUntilSilent && this.heardAt < pending.lingersUntil) this.linger(pending, lingerMs);
    if (pending === this.pending && pending.received.length > MAX_RECEIVED) {
      this.skipped += pending.received.length - MAX_RECEIVED;
      pending.received = pending.received.subarray(-MAX_RECEIVED);
    }
  }

  /** Call it when the link is lost. The next link may use another adapter. */
  abort(error: unknown): void {
    this.echoes = null;
    if (this.pending) this.end(this.pending, 0).reject(error);
  }

  private examine(pending: Pending): void {
    const { exchange } = pending;
    try {
      const match = exchange.match(pending.received);
      if (!match) return;
      if (exchange.lingerMs !== undefined && pending.lingersUntil === undefined)
        return this.linger(pending, exchange.lingerMs);
      if (!exchange.mirrored) this.echoes = pending.echoed;
      this.end(pending, match.length).resolve(match.value);
    } catch (error) {
      this.end(pending, pending.received.length).reject(asStationError(error));
    }
  }

  private linger(pending: Pending, ms: number): void {
    pending.lingersUntil ??= this.clock.now() + MAX_EXTRA_MS;
    pending.timer?.cancel();
    pending.timer = this.clock.after(Math.ceil(ms), () => {
      this.examine(pending);
      if (pending === this.pending) this.timeOut(pending);
    });
  }

  private dropEcho(pending: Pending): void {
    const { request, mirrored } = pending.exchange;
    if (pending.echoed || this.mode === "off") return;
    // While it is not known whether the adapter echoes, a lone copy of the request counts as an echo. A write must
    // never succeed on an empty line.
    if (mirrored && this.mode === "auto" && this.echoes === false) return;
    const at = pending.received.indexOf(request);
    if (at < 0) return;
    pending.echoed = true;
    pending.received = Buffer.concat([
      pending.received.subarray(0, at),
      pending.received.subarray(at + request.length),
    ]);
    if (!mirrored) this.echoes = true;
  }

  private arm(pending: Pending, ms: number, latest: number): void {
    const due = this.clock.now() + ms;
    pending.timer = this.clock.after(ms, () => {
      const now = this.clock.now();
      const mayStillCome = now - this.heardAt < BURST_MS && pending.received.length > 0 && now < latest;
      if (mayStillCome || (now - due > LATE_MS && due < latest)) return this.arm(pending, BURST_MS, latest);
      this.timeOut(pending);
    });
  }

  private timeOut(pending: Pending): void {
    const { length } = pending.received;
    const heard = length > 0 ? `; ${length} bytes came that were not the reply, or were cut or garbled` : "";
    const waited = Math.round(pending.exchange.timeoutMs);
    this.end(pending, 0).reject(new StationError("TIMEOUT", `no reply within ${waited} ms${heard}`));
  }

  private end(pending: Pending, used: number): Pending {
    const skipped = this.skipped + pending.received.length - used;
    this.pending = null;
    this.skipped = 0;
    pending.timer?.cancel();
    if (skipped > 0) pending.exchange.skipped?.(skipped);
    return pending;
  }
}
