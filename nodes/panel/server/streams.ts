import type { ServerResponse } from "node:http";
import type { Clock } from "../../../lib/core/clock";
import type { Caller } from "./caller";
import { HttpError, writeHead } from "./http";

/** Staff, the Pi's own screen and all others each have this many, so that none can crowd the others out. */
export const MAX_STREAMS = 16;
/** A browser that has taken no data for this long is cut off. */
const STALL_MS = 30_000;
const MAX_UNSENT_BYTES = 64 * 1024;

/** One browser's server-sent events. Nothing is queued for a slow one: it gets the latest state when it reads again. */
export class Stream {
  /** Since when its socket has been full. */
  private blockedAt: number | null = null;
  private hasMissed = false;

  constructor(
    readonly caller: Caller,
    readonly pool: string,
    private readonly response: ServerResponse,
    private readonly clock: Clock,
    catchUp: () => void,
  ) {
    // nginx would otherwise hold the events back.
    writeHead(response, 200, {
      "content-type": "text/event-stream; charset=utf-8",
      "x-accel-buffering": "no",
    });
    response.on("drain", () => {
      const hasMissed = this.hasMissed;
      this.blockedAt = null;
      this.hasMissed = false;
      if (hasMissed) catchUp();
    });
  }

  /** `json` is called only if the browser can take more. */
  send(json: () => string): void {
    const now = this.clock.now();
    if (this.blockedAt === null) {
      const hasRoom = this.response.write(`data: ${json()}\n\n`);
      if (!hasRoom && this.response.writableLength > MAX_UNSENT_BYTES) this.blockedAt = now;
    } else if (now - this.blockedAt >= STALL_MS) this.response.destroy();
    else this.hasMissed = true;
  }

  end(): void {
    if (this.blockedAt === null) this.response.end();
    else this.response.destroy();
  }
}

export class Streams {
  readonly open = new Set<Stream>();

  /** `greet` sends a stream the current panel info and state. */
  constructor(
    private readonly clock: Clock,
    private readonly greet: (stream: Stream) => void,
  ) {}

  add(caller: Caller, pool: string, response: ServerResponse): void {
    if ([...this.open].filter((stream) => stream.pool === pool).length >= MAX_STREAMS)
      throw new HttpError(503, "TOO_MANY", `the limit of ${MAX_STREAMS} open pages is reached. Close one`);
    // The browser may have gone while an earlier middleware held the request.
    if (response.destroyed) return;
    const stream: Stream = new Stream(caller, pool, response, this.clock, () => this.greet(stream));
    this.open.add(stream);
    response.on("close", () => this.open.delete(stream));
    this.greet(stream);
  }

  close(): void {
    for (const stream of this.open) stream.end();
    this.open.clear();
  }
}
