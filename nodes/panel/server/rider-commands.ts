// The commands for a caller without a login. Every argument is checked before it reaches the station.
import { argumentReader, findCommand, type Request } from "../../../lib/config/commands";
import { anything, choice, isBlank, optional, text, withDefault } from "../../../lib/config/values";
import type { Clock } from "../../../lib/core/clock";
import { hasCode } from "../../../lib/core/errors";
import type { StationState, SwapResult } from "../../../lib/core/messages";
import type { StationLink } from "../../../lib/core/station-link";
import { isOwnSwap, publicSwapResult, type PublicSwapResult } from "../api";
import type { Caller } from "./caller";
import { forbidden, type HttpError, tooManyTries } from "./http";
import { NO_OWNER, takeTurn } from "./turns";

/** The swaps that may be asked for in a minute, by the Pi's own screen and by all other riders. It slows the guessing of cards. */
const SWAPS_A_MINUTE = 60;

const readSwap = argumentReader({
  requestId: text(),
  mode: withDefault(choice(["swap", "take", "return"]), "swap"),
  rider: anything,
});
const readStatus = argumentReader({ requestId: text() });
const readCancel = argumentReader({ requestId: optional(text()) });

const notOwn = (): HttpError => forbidden("that is not your swap");

interface RiderOptions {
  clock: Clock;
  link: StationLink;
  state(): StationState | null;
  cardOnly: boolean;
  publicStop: boolean;
}

export class RiderCommands {
  private minute = { start: -Infinity, local: 0, remote: 0 };

  constructor(private readonly options: RiderOptions) {}

  /** The command of that name, if riders have it. */
  find(request: Request, caller: Caller): (() => Promise<unknown>) | undefined {
    const commands = {
      swap: () => this.swap(readSwap(request), caller),
      "swap-status": () => this.own(readStatus(request).requestId, caller).then(publicSwapResult),
      cancel: () => this.cancel(readCancel(request).requestId, caller),
      ...(this.options.publicStop && { "emergency-stop": () => this.stop(caller) }),
    };
    return findCommand<() => Promise<unknown>>(commands, request.name);
  }

  private async swap(
    { requestId, mode, rider }: ReturnType<typeof readSwap>,
    caller: Caller,
  ): Promise<PublicSwapResult> {
    if (mode !== "swap") throw forbidden(`only staff may ${mode} a pack without a swap`);
    if (this.options.cardOnly && isBlank(rider)) throw forbidden("tap a card to swap");
    this.countSwap(caller);
    const started = takeTurn(this.options.link, { requestId, rider }, caller, originOf(caller));
    return publicSwapResult(await ownResult(started, caller));
  }

  private async cancel(given: string | undefined, caller: Caller): Promise<PublicSwapResult> {
    const requestId = given ?? this.options.state()?.swaps.find((swap) => isOwnSwap(swap, caller))?.requestId;
    if (requestId === undefined) throw notOwn();
    const { outcome } = await this.own(requestId, caller);
    const origin = outcome ? undefined : originOf(caller);
    return publicSwapResult(await this.options.link.command({ command: "cancel", requestId }, origin));
  }

  /** A stop is never limited. Only the first one is recorded, so that a passer-by cannot fill the history. */
  private async stop(caller: Caller): Promise<object> {
    const { link } = this.options;
    const origin = this.options.state()?.stopped ? undefined : `a rider at the panel (${caller.address})`;
    const payload = {
      command: "emergency-stop",
      reason: "the stop on the rider's screen was pressed",
    } as const;
    const { stopped, confirmed } = await link.command(payload, origin);
    return { stopped, confirmed };
  }

  private own(requestId: string, caller: Caller): Promise<SwapResult> {
    return ownResult(this.options.link.command({ command: "swap-status", requestId }), caller);
  }

  private countSwap({ isLocal }: Caller): void {
    const now = this.options.clock.now();
    if (now - this.minute.start >= 60_000) this.minute = { start: now, local: 0, remote: 0 };
    if (++this.minute[isLocal ? "local" : "remote"] > SWAPS_A_MINUTE)
      throw tooManyTries("too many swaps were asked for", this.minute.start + 60_000 - now);
  }
}

/** Another caller's swap gets the same answer as one that does not exist. */
async function ownResult(answer: Promise<SwapResult>, caller: Caller): Promise<SwapResult> {
  const result = await answer.catch((error: unknown) => {
    throw hasCode(error, "REFUSED") && ["UNKNOWN_SWAP", "OTHER_RIDER"].includes(error.reason ?? "")
      ? notOwn()
      : error;
  });
  if (!isOwnSwap(result, caller) && result.owner !== NO_OWNER) throw notOwn();
  return result;
}

/** A swap's own events record a rider at the cabinet. One who is elsewhere is recorded with their address. */
const originOf = ({ isLocal, address }: Caller): string | undefined =>
  isLocal ? undefined : `a rider at the panel (${address})`;
