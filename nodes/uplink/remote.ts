import { randomUUID } from "node:crypto";
import { fold } from "../../lib/config/commands";
import type { Timer } from "../../lib/core/clock";
import { digest } from "../../lib/core/digest";
import { asStationError, quote, StationError } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { RetryingWriter } from "../../lib/storage/retrying-writer";
import type { Store } from "../../lib/storage/store";
import { CommandLedger } from "./ledger";
import { toJson } from "./reports";
import {
  type CallerId,
  checkExpiry,
  checkPermission,
  checkSize,
  failure,
  isRelease,
  isStop,
  type Outcome,
  type Permissions,
  readRemoteRequest,
  type RemoteRequest,
  salvageId,
} from "./request";
import type { CommandRoutes } from "./routes";

export interface RemoteOptions extends Permissions {
  commandTimeoutMs: number;
  /** Hands a command to the flow, which gives the ticket back with its outcome. */
  forward(command: object, ticket: string): void;
  routes?: CommandRoutes;
  isRenamed?: (store: Store) => Promise<boolean>;
  reply(json: string): void;
}

interface Call {
  ticket: string;
  request: RemoteRequest;
  /** The command's key in the ledger. */
  key: string;
  timer: Timer;
  forwarded: boolean;
}

const MAX_CALLS = 100;

/** Runs each permitted remote command once, and answers each. */
export class RemoteControl {
  private readonly ledger: CommandLedger;
  private readonly calls = new Map<string, Call>();
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    writer: RetryingWriter,
    private readonly options: RemoteOptions,
  ) {
    this.ledger = new CommandLedger(writer, options.isRenamed);
  }

  receive(payload: Buffer, retained: boolean): void {
    // An empty payload only clears a retained command at the broker.
    if (payload.length === 0) return;
    let request: RemoteRequest | undefined;
    try {
      checkSize(payload);
      request = readRemoteRequest(payload);
      if (retained)
        throw new StationError("REFUSED", "a retained command is never run. Send it without retain");
      if (this.closed) throw new StationError("CLOSED", "the uplink is closing");
      checkPermission(request, this.options);
      this.admit(request);
    } catch (error) {
      this.reply(request ?? { id: salvageId(payload), name: null }, failure(asStationError(error)));
    }
  }

  /** An unknown ticket is another uplink's, or that of a command that has ended. */
  answer(ticket: string, outcome: Outcome): void {
    const call = this.calls.get(ticket);
    if (call) this.end(call, outcome);
  }

  close(): void {
    this.closed = true;
    const closed = failure({ code: "CLOSED", message: "the uplink closed before the command ended" });
    for (const call of this.calls.values()) this.end(call, closed);
  }

  private admit(request: RemoteRequest): void {
    const ticket = randomUUID();
    const key = digest(`${fold(request.name)} ${request.id ?? ticket}`, 32);
    const args = digest(
      JSON.stringify(Object.entries(request.args).sort(([a], [b]) => (a < b ? -1 : 1))),
      16,
    );
    if (this.answerRepeat(request, key, args)) return;
    checkExpiry(request, this.context.clock.wall());
    const problem = this.options.routes?.problem(request.device);
    if (problem) throw new StationError("UNAVAILABLE", problem);
    if (isStop(request)) this.makeWayForStop();
    else if (!this.ledger.isLoaded)
      throw new StationError("STORE_FAILED", "the uplink cannot read its store");
    else if (this.calls.size >= MAX_CALLS) throw tooMany();

    const timer = this.context.clock.after(this.options.commandTimeoutMs, () => this.timeOut(call));
    const call: Call = { ticket, request, key, timer, forwarded: false };
    this.calls.set(ticket, call);
    // An emergency stop runs at once. Any other command is stored first, so that it cannot run again after a power cut.
    const written = this.ledger.begin(key, args);
    if (isStop(request)) this.forward(call);
    written
      .then(() => this.forward(call))
      .catch((error: unknown) => {
        if (!call.forwarded) this.end(call, failure(asStationError(error)));
      });
  }

  private answerRepeat(request: RemoteRequest, key: string, args: string): boolean {
    const earlier = this.ledger.find(key);
    if (!earlier) return false;
    if (earlier.args !== args) {
      if (isStop(request)) return false;
      throw new StationError(
        "REFUSED",
        `id ${quote(request.id)} was used with other arguments. Use a new id`,
      );
    }
    // A repeat of a command that is under way is answered by that command's reply.
    if ([...this.calls.values()].some((call) => call.key === key)) return true;
    const text = "the station restarted while this command ran. It is not run again: check the state";
    this.reply(request, earlier.outcome ?? failure({ code: "NOT_CONFIRMED", message: text }), true);
    return true;
  }

  /** Cancels each release that waits for the disk, since it would undo the stop, and makes room for the stop. */
  private makeWayForStop(): void {
    const cancelled = new StationError("CANCELLED", "cancelled by a later emergency-stop");
    for (const call of this.calls.values()) {
      if (!call.forwarded && isRelease(call.request)) this.end(call, failure(cancelled), true);
    }
    const [oldest] = this.calls.values();
    if (oldest && this.calls.size >= MAX_CALLS) this.end(oldest, failure(tooMany()));
  }

  private forward(call: Call): void {
    if (call.forwarded || !this.calls.has(call.ticket)) return;
    const { id, name, args } = call.request;
    if (!isStop(call.request)) checkExpiry(call.request, this.context.clock.wall());
    call.forwarded = true;
    this.options.forward({ ...args, command: name }, call.ticket);
    this.context.event("REMOTE_COMMAND", `${name} came from the broker`, { command: name, id });
  }

  private timeOut(call: Call): void {
    const advice = this.options.routes?.silenceAdvice(call.request.device) ?? "Check the state";
    const message = call.forwarded
      ? `no answer in time, so the command may or may not have run. ${advice}`
      : "the disk was too slow, so the command was not run";
    this.end(call, failure({ code: "TIMEOUT", message }));
  }

  /** A command that never ran may be sent again, unless its outcome `isFinal`. */
  private end(call: Call, outcome: Outcome, isFinal = call.forwarded): void {
    if (!this.calls.delete(call.ticket)) return;
    call.timer.cancel();
    const sent = this.reply(call.request, outcome);
    if (isFinal) this.ledger.end(call.key, sent);
    else this.ledger.forget(call.key);
  }

  /** Gives the outcome as it was sent, which is plain JSON. */
  private reply(
    to: { id: CallerId | null; name: string | null },
    outcome: Outcome,
    repeated?: true,
  ): Outcome {
    let sent: Outcome;
    try {
      sent = JSON.parse(toJson(outcome, "the command ran, but its result")) as Outcome;
    } catch (error) {
      sent = failure(asStationError(error));
    }
    this.options.reply(JSON.stringify({ id: to.id, command: to.name, ...sent, repeated }));
    return sent;
  }
}

function tooMany(): StationError {
  return new StationError("QUEUE_FULL", `${MAX_CALLS} commands are in progress. Wait for their replies`);
}
