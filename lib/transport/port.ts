import { Backoff } from "../core/backoff";
import { type Clock, type Timer, within } from "../core/clock";
import { messageOf, StationError } from "../core/errors";

/** One open connection that carries `T`: chunks of bytes, or CAN frames. */
export interface Link<T> {
  write(data: T): Promise<void> | void;
  close(): Promise<void> | void;
  /** Drops what was written and has not been sent yet. Never fails. */
  discard?(): Promise<void>;
  /** Applies a changed baud rate without closing. */
  reconfigure?(): Promise<void>;
}

export interface LinkEvents<T> {
  data(data: T): void;
  lost(cause: unknown): void;
  /** A warning about a link that otherwise works. */
  notice(code: string, text: string): void;
}

export interface Transport<T> {
  /** The name shown to users: a path, an address or an interface. */
  readonly name: string;
  readonly simulated: boolean;
  /** Set for a gateway. Its connection can be open while no data gets through. */
  readonly gateway?: {
    /** What to check if no device behind it answers. */
    silenceHint: string;
    /** For a gateway that waits for each reply itself: how long it may take to give up. */
    waitMs?(): number;
  };
  /** Fails with a message that says what to do. */
  open(events: LinkEvents<T>): Promise<Link<T>>;
}

export interface PortListener<T> {
  data?(data: T): void;
  opened?(): void;
  /** The link is open, and has stayed open long enough to count as steady. */
  steady?(): void;
  /** Each notice is given once, however often the link is reopened. */
  notice?(code: string, text: string): void;
  /** The link was lost, or an attempt to open it failed. */
  closed?(error: StationError): void;
}

const RETRY = { firstMs: 250, maxMs: 2000 };
/** A gateway may accept a connection only to hang up. One that lasts this long, with or without data, is good. */
const STEADY_MS = { heard: 1000, unheard: 10_000 };
/** Some drivers never report that a port has closed. */
const CLOSE_MS = 2000;

/** Keeps a transport open for as long as anybody listens, and opens it again whenever it is lost. */
export class Port<T> {
  private readonly listeners = new Set<PortListener<T>>();
  private link: Link<T> | null = null;
  private problem: StationError | null = null;
  /** Rises with every attempt, so that events of an earlier link are recognised and dropped. */
  private attempt = 0;
  /** Opening and closing never overlap: a serial port is locked while it is open. */
  private work: Promise<unknown> = Promise.resolve();
  private retry: Timer | undefined;
  private readonly backoff = new Backoff(RETRY);
  /** Runs from the opening of a gateway's link until that counts as steady. */
  private steadyTimer: Timer | undefined;
  private isHeard = false;
  /** The latest text of each notice. */
  private readonly notices = new Map<string, string>();

  constructor(
    readonly transport: Transport<T>,
    private readonly clock: Clock,
  ) {}

  get isOpen(): boolean {
    return this.link !== null;
  }

  /** Set while the port is being opened with no sign yet that this will fail. */
  get opening(): Promise<unknown> | undefined {
    return this.link || this.problem ? undefined : this.work;
  }

  /**
   * The listener is told the present state soon after this call, and must not throw. Returns a function that
   * removes it.
   */
  listen(listener: PortListener<T>): () => Promise<void> {
    const { link, problem } = this;
    this.listeners.add(listener);
    if (this.listeners.size === 1) this.connect(true);
    else {
      queueMicrotask(() => {
        if (!this.listeners.has(listener)) return;
        if (link && link === this.link) listener.opened?.();
        else if (problem && problem === this.problem) listener.closed?.(problem);
      });
    }
    return async () => {
      if (!this.listeners.delete(listener) || this.listeners.size > 0) return;
      this.disconnect();
      this.problem = null;
      this.notices.clear();
      await within(this.clock, CLOSE_MS + 100, this.work);
    };
  }

  write(data: T): Promise<void> {
    return this.use((link) => link.write(data));
  }

  reconfigure(): Promise<void> {
    return this.use((link) => link.reconfigure?.());
  }

  discard(): Promise<void> | undefined {
    return this.link?.discard?.();
  }

  /**
   * Closes and reopens the link, in case it has failed without an error. Listeners are told only if reopening
   * fails.
   */
  refresh(): void {
    if (!this.link) return;
    this.disconnect();
    this.connect(false);
  }

  /** A failure is taken as a lost link: for some unplugged adapters it is the only sign. */
  private async use(action: (link: Link<T>) => Promise<void> | void): Promise<void> {
    const { link } = this;
    if (!link) throw this.problem ?? this.describe("not open");
    try {
      await action(link);
    } catch (cause) {
      if (cause instanceof StationError) throw cause;
      if (link === this.link) this.fail(cause);
      throw this.describe(cause);
    }
  }

  private connect(announce: boolean): void {
    const attempt = ++this.attempt;
    const isCurrent = (): boolean => attempt === this.attempt;
    const events: LinkEvents<T> = {
      data: (data) => {
        if (!isCurrent()) return;
        this.backoff.reset();
        this.isHeard = true;
        for (const listener of this.listeners) listener.data?.(data);
      },
      lost: (cause) => {
        if (isCurrent()) this.fail(cause);
      },
      notice: (code, text) => {
        if (!isCurrent() || this.notices.get(code) === text) return;
        this.notices.set(code, text);
        for (const listener of this.listeners) listener.notice?.(code, text);
      },
    };
    const open = async (): Promise<void> => {
      if (!isCurrent()) return;
      this.isHeard = false;
      const link = await this.transport.open(events);
      if (!isCurrent()) return this.shut(link);
      this.link = link;
      this.problem = null;
      this.awaitSteady();
      if (announce) for (const listener of this.listeners) listener.opened?.();
    };
    this.work = this.work.then(open).catch((cause) => events.lost(cause));
  }

  private awaitSteady(): void {
    const openedAt = this.clock.now();
    const declare = (): void => {
      this.steadyTimer?.cancel();
      for (const listener of this.listeners) listener.steady?.();
    };
    if (!this.transport.gateway) return declare();
    this.steadyTimer = this.clock.every(STEADY_MS.heard, () => {
      if (this.isHeard || this.clock.now() - openedAt >= STEADY_MS.unheard) declare();
    });
  }

  private fail(cause: unknown): void {
    this.disconnect();
    const problem = (this.problem = this.describe(cause));
    this.retry = this.clock.after(this.backoff.next(), () => this.connect(true));
    for (const listener of this.listeners) listener.closed?.(problem);
  }

  private disconnect(): void {
    const { link } = this;
    this.attempt++;
    this.link = null;
    this.retry?.cancel();
    this.steadyTimer?.cancel();
    if (link) this.work = this.work.then(() => this.shut(link));
  }

  private async shut(link: Link<T>): Promise<void> {
    const closing = Promise.resolve().then(() => link.close());
    await within(this.clock, CLOSE_MS, closing);
  }

  private describe(cause: unknown): StationError {
    return new StationError("PORT_CLOSED", `${this.transport.name} is closed: ${messageOf(cause)}`);
  }
}

/** The same listener, with whatever it throws sent to `onError` and kept away from the port. */
export function withErrorHandler<T>(
  listener: PortListener<T>,
  onError: (error: unknown) => void,
): PortListener<T> {
  const shield =
    <A extends unknown[]>(action: (...given: A) => void) =>
    (...given: A): void => {
      try {
        action(...given);
      } catch (error) {
        onError(error);
      }
    };
  return {
    data: shield((data: T) => listener.data?.(data)),
    opened: shield(() => listener.opened?.()),
    steady: shield(() => listener.steady?.()),
    notice: shield((code: string, text: string) => listener.notice?.(code, text)),
    closed: shield((error: StationError) => listener.closed?.(error)),
  };
}
