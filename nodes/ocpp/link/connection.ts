import { backoffMs } from "../../../lib/core/backoff";
import type { Clock, Timer } from "../../../lib/core/clock";
import type { Settings } from "../variables/settings";
import type { Socket } from "./endpoint";
import { Session, type SessionEvents } from "./session";

/** After this many short sessions in a row the back-off applies, so that a flapping CSMS cannot use up the mobile data. */
const SHORT_SESSIONS = { ms: 10_000, withoutBackoff: 30 };

interface ConnectionOptions extends SessionEvents {
  open(): Promise<Socket>;
}

/** Keeps a session with the CSMS open, with the back-off of OCPP 2.1 Part 4, section 5.4. It never gives up. */
export class Connection {
  session: Session | undefined;
  private retry: Timer | undefined;
  private failures = 0;
  private shortSessions = 0;
  /** When the CSMS first answered a call of this session. An open socket alone proves nothing. */
  private workingSince: number | undefined;
  private isClosed = false;

  constructor(
    private readonly clock: Clock,
    private readonly settings: Settings,
    private readonly options: ConnectionOptions,
  ) {}

  get isOpen(): boolean {
    return this.session?.isOpen ?? false;
  }

  start(): void {
    this.connect().catch((error: unknown) => this.fail(error));
  }

  /** Closes the session cleanly, and starts another. */
  async restart(): Promise<void> {
    if (!this.isOpen) return;
    await this.session?.close();
    this.start();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.retry?.cancel();
    await this.session?.close();
  }

  private async connect(): Promise<void> {
    if (this.isClosed) return;
    const { clock, options } = this;
    const socket = await options.open();
    if (this.isClosed) return socket.terminate();
    this.session = new Session(clock, socket, this.settings, {
      ...options,
      answered: () => {
        this.workingSince ??= clock.now();
        options.answered();
      },
      lost: (cause) => this.fail(cause),
    });
  }

  private fail(cause: unknown): void {
    if (this.isClosed) return;
    const { clock, settings } = this;
    if (this.workingSince !== undefined) {
      this.shortSessions = clock.now() - this.workingSince < SHORT_SESSIONS.ms ? this.shortSessions + 1 : 0;
      if (this.shortSessions <= SHORT_SESSIONS.withoutBackoff) this.failures = 0;
    }
    this.workingSince = undefined;
    const firstMs = settings.number("RetryBackOffWaitMinimum") * 1000;
    const maxMs = firstMs * 2 ** settings.number("RetryBackOffRepeatTimes");
    const jitterMs = Math.random() * settings.number("RetryBackOffRandomRange") * 1000;
    this.retry = clock.after(backoffMs({ firstMs, maxMs }, ++this.failures) + jitterMs, () => this.start());
    this.options.lost(cause);
  }
}
