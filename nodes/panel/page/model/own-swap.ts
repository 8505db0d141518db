import { shallowReactive, watch } from "vue";
import { type Clock, sleep, type Timer } from "../../../../lib/core/clock";
import type { SwapState } from "../../../../lib/core/messages";
import type { ApiFailure, PublicState, PublicSwapResult } from "../../api";
import { isHalted, isTakingStock } from "./cabinet";
import type { Connection } from "./connection";
import type { Memory } from "./memory";
import { failureOf } from "./transport";

/** How long an ending or a refusal is shown before the screen is idle again. */
export const SHOWN_MS = { completed: 6000, refused: 8000, other: 20_000 };
/** A card that cannot be sent yet is tried again this often. */
const CARD_RETRY_MS = 100;
/** Far more than there can be swaps of one screen at a time. */
const MAX_HIDDEN_SWAPS = 100;

export interface Followed {
  requestId: string | null;
  /** The swap, as the station last answered for it. */
  result: PublicSwapResult | null;
  /** The slot in which the rider's own pack was when the station last reported. */
  packSlot: number | null;
  /** The unsafe pack that the station last warned of. */
  unsafe: SwapState["unsafe"];
  /** Why the last swap could not start. */
  refusal: ApiFailure | null;
  isStarting: boolean;
  hasCancelFailed: boolean;
}

const IDLE: Followed = {
  requestId: null,
  result: null,
  packSlot: null,
  unsafe: undefined,
  refusal: null,
  isStarting: false,
  hasCancelFailed: false,
};

/** `crypto.randomUUID` is missing on a page that is served over plain HTTP. */
function newRequestId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(8));
  return `panel-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

const isOver = (result: PublicSwapResult | null): boolean =>
  !!result?.outcome && result.handBack !== "offered";

/** Where an ended swap has the rider's pack. After a completed one, that is a charged pack which has not left after all. */
export function packSlotOf({
  outcome,
  handBack,
  held,
  returnSlot,
  takeSlot,
}: PublicSwapResult): number | null {
  if (outcome === "completed") return handBack === "offered" || held ? takeSlot : null;
  return handBack === "offered" || handBack === "kept" ? returnSlot : null;
}

/** The parts of an ending that a pack which moves late can change. */
const endingOf = ({ outcome, handBack, held, unsafe }: PublicSwapResult): string =>
  JSON.stringify([outcome, handBack, held, unsafe]);

/** The swap of the rider who stands at this browser. It is found again after a reload or a restart. */
export class OwnSwap {
  readonly followed: Followed = shallowReactive({ ...IDLE });
  private timer: Timer | undefined;
  /** The last tap of a card or of Start. */
  private turn: { requestId: string; rider: string | undefined } | null = null;
  /** The rider's last ending, also once it is no longer shown. */
  private ending: PublicSwapResult | null = null;
  private isSending = false;
  private isAsking = false;

  constructor(
    private readonly connection: Connection,
    private readonly clock: Clock,
    private readonly memory: Memory,
  ) {
    this.followed.requestId = memory.shownSwap;
    watch(
      () => connection.view.state,
      (state) => state && this.takeState(state),
      { flush: "sync" },
    );
  }

  /** Whether a swap, or the offer of the rider's own pack, is under way. */
  get isBusy(): boolean {
    const { isStarting, requestId, result } = this.followed;
    return isStarting || (requestId !== null && !isOver(result));
  }

  /** Gives the screen to this rider. The server answers with the swap that they have under way, or a new one. */
  async start(rider?: string, mode: SwapState["mode"] = "swap"): Promise<void> {
    const { connection, followed } = this;
    if (this.turn && this.turn.rider === rider && this.isBusy && !followed.result?.outcome) return;
    this.hideSwaps();
    const turn = (this.turn = { requestId: newRequestId(), rider });
    this.ending = null;
    this.show({ isStarting: true });
    while (this.isSending || (connection.view.state && isTakingStock(connection.view.state)))
      await sleep(this.clock, CARD_RETRY_MS);
    if (this.turn !== turn) return;
    this.isSending = true;
    try {
      const result = await connection.command<PublicSwapResult>({ command: "swap", mode, ...turn });
      // Another card, or a state that lists the swap, may have overtaken this answer.
      if (this.turn !== turn || !followed.isStarting) return;
      this.show({ requestId: result.requestId });
      this.takeResult(result);
    } catch (error) {
      if (this.turn !== turn || !followed.isStarting) return;
      // Where only the answer was lost, a state will soon show the swap.
      this.show({ refusal: failureOf(error) });
      this.dismissAfter(SHOWN_MS.refused);
    } finally {
      this.isSending = false;
    }
  }

  async cancel(): Promise<void> {
    const { followed } = this;
    const { requestId } = followed;
    followed.hasCancelFailed = false;
    try {
      this.takeResult(await this.connection.command<PublicSwapResult>({ command: "cancel", requestId }));
    } catch {
      if (followed.requestId === requestId) followed.hasCancelFailed = true;
    }
  }

  dismiss(): void {
    this.show({});
  }

  private show(shown: Partial<Followed>): void {
    const { memory } = this;
    this.timer?.cancel();
    Object.assign(this.followed, IDLE, shown);
    memory.shownSwap = this.followed.requestId;
    memory.hiddenSwaps = memory.hiddenSwaps.filter((id) => id !== memory.shownSwap);
  }

  private hideSwaps(): void {
    const { memory } = this;
    const { swaps = [], handBacks = [] } = this.connection.view.state ?? {};
    const ids = [...swaps, ...handBacks, this.turn, this.ending, this.followed].flatMap(
      (swap) => swap?.requestId ?? [],
    );
    memory.hiddenSwaps = [...new Set([...ids, ...memory.hiddenSwaps])].slice(0, MAX_HIDDEN_SWAPS);
  }

  private takeState(state: PublicState): void {
    this.adoptSwap(state);
    const { followed, ending } = this;
    const requestId = followed.requestId ?? ending?.requestId;
    if (requestId === undefined) return;
    const swap = state.swaps.find((each) => each.requestId === requestId);
    if (ending) {
      const isOffered = state.handBacks.some((each) => each.requestId === requestId);
      if (ending.watching || isOffered || followed.packSlot !== null) void this.askResult(requestId, state);
    } else if (!swap) void this.askResult(requestId, state);
    else {
      followed.packSlot = swap.step === "check" || swap.step === "take" ? swap.returnSlot : null;
      followed.unsafe = swap.unsafe;
    }
  }

  /** Shows a swap whose answer was lost or is late, or that a server has started for this screen. */
  private adoptSwap({ swaps, handBacks }: PublicState): void {
    const { followed, memory } = this;
    const isNew = ({ requestId }: { requestId: string }): boolean =>
      followed.isStarting
        ? requestId === this.turn?.requestId
        : !this.isBusy && requestId !== this.ending?.requestId && !memory.hiddenSwaps.includes(requestId);
    const listed = [...swaps, ...handBacks].find(isNew);
    if (!listed) return;
    if (listed.requestId !== this.turn?.requestId) this.turn = null;
    this.ending = null;
    this.show({ requestId: listed.requestId });
  }

  private async askResult(requestId: string, askedAt: PublicState): Promise<void> {
    if (this.isAsking) return;
    this.isAsking = true;
    try {
      this.takeResult(await this.connection.query<PublicSwapResult>({ command: "swap-status", requestId }));
    } catch (error) {
      // The station does not know the swap, or will not tell. After any other failure the next state asks again.
      const isFinal = ["FORBIDDEN", "REFUSED"].includes(failureOf(error).code);
      if (isFinal && this.ending?.requestId === requestId) this.ending = null;
      if (isFinal && this.followed.requestId === requestId) this.dismiss();
    }
    this.isAsking = false;
    const { state } = this.connection.view;
    if (state && state !== askedAt) this.takeState(state);
  }

  private takeResult(result: PublicSwapResult): void {
    const { followed, ending } = this;
    const { requestId, outcome, unsafe } = result;
    if (requestId !== (followed.requestId ?? ending?.requestId)) return;
    if (outcome === null) return void (followed.result ??= result);
    this.ending = isOver(result) ? result : null;
    if (ending && endingOf(ending) === endingOf(result)) return;
    this.show({ requestId, result, packSlot: packSlotOf(result), unsafe });
    if (!isOver(result)) return;
    this.dismissAfter(
      outcome === "completed" && !unsafe?.isTaken && !result.held ? SHOWN_MS.completed : SHOWN_MS.other,
    );
  }

  /** While the cabinet is out of service, the screen goes on saying where the rider's pack is. */
  private dismissAfter(ms: number): void {
    this.timer = this.clock.after(ms, () => {
      const { state } = this.connection.view;
      const { packSlot, unsafe } = this.followed;
      if ((packSlot !== null || unsafe) && (!state || isHalted(state))) this.dismissAfter(ms);
      else this.dismiss();
    });
  }
}
