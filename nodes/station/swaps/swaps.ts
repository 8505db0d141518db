import { hasCode, quote, refuse, StationError } from "../../../lib/core/errors";
import type { PackFacts, StationState, SwapResult } from "../../../lib/core/messages";
import { isEqual } from "../../../lib/core/plain-data";
import type { StationContext } from "../context";
import { type DeviceSource, listNames } from "../devices/devices";
import { isSameId } from "../ids";
import type { Lists } from "../lists/lists";
import type { Slot } from "../slots/slot";
import { shortageOf } from "./begin";
import { markSlots, unmark } from "./claims";
import { next } from "./machine";
import { locate } from "./moves";
import { OutOfServiceWatch } from "./out-of-service";
import { type Effect, type Input, newSwap, type Swap } from "./states";
import { entryOf, handBackOf, heldOf, resultOf, stateOf } from "./swap-result";
import { type Moment, type View, viewOf } from "./view";

/** How many ended swaps are remembered, so that their `requestId` cannot be used for a second pack. */
export const REMEMBERED_SWAPS = 10_000;

/** The most swaps that may wait for their riders' approval. They hold no slot, so nothing else bounds them. */
const MAX_UNAPPROVED = 100;

/** The approval that an `approve` or `deny` refers to. The command is refused if the swap waits for another one. */
interface Question {
  stage?: "rider" | "pack";
  pack?: string;
}

/** What swaps need from the station. */
interface SwapContext {
  lists: Lists;
  slot: (number: number | null) => Slot | undefined;
  moment(): Moment;
  /** Swaps use simulated slots only while every device is simulated. */
  isSimulated(): boolean;
}

/** Every swap by its `requestId`. It feeds the machine, stores each new state, and carries out the effects. */
export class Swaps {
  readonly outOfService: OutOfServiceWatch;
  private readonly active = new Map<string, Swap>();
  private readonly closed = new Map<string, Swap>();
  private readonly stored = new WeakSet<Swap>();
  private marked: Slot[] = [];
  private lastNumber = 0;

  constructor(
    private readonly context: StationContext,
    private readonly station: SwapContext,
  ) {
    this.outOfService = new OutOfServiceWatch(context);
  }

  restore(swaps: Swap[]): void {
    for (const swap of swaps) {
      this.lastNumber = swap.number;
      this.outOfService.noteSwap(swap);
      if (swap.state.name === "closed") this.closed.set(swap.requestId, swap);
      else this.run(swap, { type: "restart" });
    }
  }

  get running(): Swap[] {
    return [...this.active.values()].filter(({ ending }) => ending === null);
  }

  state(): Pick<StationState, "swaps" | "handBacks" | "held"> {
    const active = [...this.active.values()];
    return {
      swaps: this.running.map(stateOf),
      handBacks: active.flatMap((swap) => handBackOf(swap) ?? []),
      held: active.flatMap((swap) => heldOf(swap) ?? []),
    };
  }

  request(
    requestId: string,
    mode: Swap["mode"],
    { rider: given, owner }: { rider?: string; owner?: string } = {},
  ): SwapResult {
    const known = this.active.get(requestId) ?? this.closed.get(requestId);
    if (known && given !== undefined && !isSameId(given, known.rider))
      throw refuse(
        "OTHER_RIDER",
        `the requestId ${quote(requestId)} belongs to another rider's swap. Use a new requestId`,
      );
    if (known) return { ...resultOf(known), repeated: true };
    const simulated = this.station.isSimulated();
    let rider: string | null;
    try {
      rider = this.admit(mode, given ?? null);
    } catch (error) {
      const { lists } = this.station;
      if (hasCode(error, "REFUSED")) lists.noteRefusal(error.reason ?? "", simulated);
      throw error;
    }
    const swap = newSwap({ number: ++this.lastNumber, requestId, mode, rider, owner, simulated });
    if (this.station.moment().settings.access === "external")
      this.run(swap, { type: "look", isStored: false });
    else this.begin(swap);
    return { ...this.find(requestId), repeated: false };
  }

  approve(requestId: string, question: Question = {}): SwapResult {
    const swap = this.asking(requestId, question);
    if (swap.state.name === "approval") this.begin(swap);
    else this.run(swap, { type: "approve-pack" });
    this.advance();
    return this.find(requestId);
  }

  /** `cause: "NO_ANSWER"` means that the approving server could not be reached, not that it refused. */
  deny(requestId: string, reason?: string, answer: Question & { cause?: "NO_ANSWER" } = {}): SwapResult {
    this.run(this.asking(requestId, answer), { type: "deny", reason, cause: answer.cause });
    return this.find(requestId);
  }

  find(requestId: string): SwapResult {
    const swap = this.active.get(requestId) ?? this.closed.get(requestId);
    if (!swap) throw refuse("UNKNOWN_SWAP", `there is no swap ${quote(requestId)}`);
    return resultOf(swap);
  }

  /** Without an id, it cancels the one swap under way. A swap that has ended keeps its outcome. */
  cancel(requestId: string | undefined): SwapResult {
    const ids = this.running.map((swap) => swap.requestId);
    if (requestId === undefined && ids.length > 1) {
      throw new StationError(
        "BAD_COMMAND",
        `several swaps are under way. Give one of these as the requestId: ${listNames(ids.map(quote))}`,
      );
    }
    const id = requestId ?? ids[0];
    if (id === undefined) throw refuse("UNKNOWN_SWAP", "no swap is under way");
    const swap = this.active.get(id);
    if (swap) this.run(swap, { type: "cancel" });
    return this.find(id);
  }

  /** For the command `clear-fault`: a person has settled the matter, and the pack becomes stock. */
  endHold(slot: number): void {
    const swap = [...this.active.values()].find((each) => heldOf(each)?.slot === slot);
    if (swap) this.run(swap, { type: "release", because: "clear-fault was sent" });
  }

  /** Marks the slots of all swaps. A board's slot may appear only after a restart has resumed its swap. */
  reserve(): void {
    for (const slot of this.marked) unmark(slot);
    this.marked = [...this.active.values()].flatMap((swap) => markSlots(swap, this.station.slot));
  }

  /** Running swaps look first, as a pack that moves is more likely theirs than an ended one's. */
  advance(): void {
    for (const swap of this.inTurn(({ ending }) => ending === null)) this.lookUntilSettled(swap);
  }

  /** Has the devices that a rider waits for polled without pause. */
  watchDevices(): void {
    const now = this.context.now();
    const watch = (source?: DeviceSource): void => source?.node?.watch?.(source.address.slot);
    for (const { reserved, wiring, pack } of this.marked) {
      if (reserved === null || reserved === "take" || reserved === "service") continue;
      watch(wiring.presence);
      if (!wiring.presence || (reserved === "return" && !pack?.isSettled(now))) watch(wiring.battery);
    }
  }

  /** One of the cabinet's packs is no longer sensed. A rider who has been told to take a pack is the first suspect. */
  noteLifted({ number: slot, reserved }: Slot, facts: PackFacts): void {
    if (reserved !== null && reserved !== "take" && reserved !== "service") return;
    let isSuspect = true;
    for (const swap of this.inTurn(({ state }) => state.name === "take")) {
      const { reach } = this.run(swap, { type: "lifted", slot, facts, isSuspect });
      isSuspect &&= !reach.some((placed) => placed.slot === slot && placed.access === "open");
    }
  }

  private lookUntilSettled(before: Swap): void {
    const swap = this.run(before, { type: "look", isStored: this.stored.has(before) });
    // Other swaps must see whose pack this is before its swap can end.
    const hasReceived = before.own === null && swap.own !== null;
    if (swap.state !== before.state && swap.state.name !== "closed" && !hasReceived)
      this.lookUntilSettled(swap);
  }

  private inTurn(isFirst: (swap: Swap) => boolean): Swap[] {
    return [...this.active.values()].sort((a, b) => Number(isFirst(b)) - Number(isFirst(a)));
  }

  private view(): View {
    return viewOf(this.station.moment(), this.station.slot);
  }

  /** Gives the rider's id as the station knows it. A swap that cannot be served is refused before anybody approves it, or pays for it. */
  private admit(mode: Swap["mode"], given: string | null): string | null {
    const { running, station } = this;
    const rider = station.lists.riders.admit(given);
    // A card that is tapped twice must not reserve two packs.
    if (running.some((swap) => isSameId(swap.rider, rider)))
      throw refuse("RIDER_BUSY", `the rider ${quote(rider)} already has a swap under way`);
    const { slot } =
      this.state().held.find((held) => held.waitsFor === "rider" && isSameId(held.rider, rider)) ?? {};
    if (mode === "swap" && slot !== undefined && station.slot(slot)?.inputs.present === null)
      throw refuse(
        "RIDER_BUSY",
        `the rider's pack is held in slot ${slot}, which does not report now. Try again`,
      );
    const shortage = shortageOf(mode, this.view(), this.findEarlier({ mode, rider }) !== undefined);
    if (shortage) {
      const isMixed = shortage.cause !== "STOPPED" && station.moment().stock.isMixed;
      throw refuse(
        shortage.cause,
        `${shortage.text}${isMixed ? ". Simulated slots are not offered beside real devices" : ""}`,
      );
    }
    if (running.filter(({ state }) => state.name === "approval").length >= MAX_UNAPPROVED)
      throw new StationError("QUEUE_FULL", `${MAX_UNAPPROVED} swaps are waiting for approval already`);
    return rider;
  }

  /** A swap that has left this rider's pack inside, so that it can be their return. */
  private findEarlier({ mode, rider }: Pick<Swap, "mode" | "rider">): Swap | undefined {
    const view = this.view();
    const isOwed = (swap: Swap): boolean =>
      handBackOf(swap) !== undefined || heldOf(swap)?.waitsFor === "rider";
    const isInside = ({ own }: Swap): boolean =>
      own !== null && locate(own, view, true) === "there" && view.bay(own.slot)?.claimant !== "staff";
    return [...this.active.values()].find(
      (swap) => mode === "swap" && isSameId(swap.rider, rider) && isOwed(swap) && isInside(swap),
    );
  }

  private begin(swap: Swap): void {
    // A known rider who tries again gets another door, in case the first has jammed. Start gets the same one.
    if (swap.rider === null) this.noteFollowed(swap);
    const earlier = this.findEarlier(swap);
    const { takeSlot, returnSlot } = this.run(swap, { type: "begin", earlier });
    if (earlier && returnSlot !== null)
      this.run(earlier, { type: "release", because: "its rider has begun another swap" });

    if (swap.rider !== null) this.noteFollowed(swap);
    for (const slot of [takeSlot, returnSlot]) this.station.slot(slot)?.review();
    this.advance();
  }

  private noteFollowed({ number, rider }: Swap): void {
    for (const other of this.active.values())
      if (other.number < number && (other.rider === rider || isSameId(other.rider, rider)))
        this.run(other, { type: "followed" });
  }

  /** The swap, if it waits for an answer to that question. */
  private asking(requestId: string, { stage, pack }: Question): Swap {
    const { approval, packIn, outcome } = this.find(requestId);
    const swap = this.active.get(requestId);
    const refusal = (text: string): StationError => refuse("NOT_ASKED", `swap ${quote(requestId)} ${text}`);
    if (!swap || approval === null)
      throw refusal(outcome ? `has ended: ${outcome}` : "is not waiting for approval");
    if (stage !== undefined && stage !== approval)
      throw refusal(`is waiting for approval of the ${approval}, not of the ${stage}`);
    if (pack !== undefined && !isSameId(pack, packIn?.pack))
      throw refusal(`is not waiting for approval of the pack ${quote(pack)}`);
    return swap;
  }

  private run(before: Swap, input: Input): Swap {
    const { swap, effects } = next(before, input, this.view());
    if (swap !== before) this.keep(swap, before);
    for (const effect of effects) this.carryOut(swap, effect);
    return swap;
  }

  private keep(swap: Swap, before: Swap): void {
    const { context, station, closed } = this;
    const { requestId, number, ending } = swap;
    context.persist(`swap/${number}`, swap);
    context.whenPersisted(() => this.stored.add(swap));
    context.changed();
    this.outOfService.noteSwap(swap, before);
    const entry = ending && entryOf(swap, ending);
    if (entry && !isEqual(entry, before.ending && entryOf(before, before.ending)))
      station.lists.noteSwap(number, entry);

    if (swap.state.name !== "closed") this.active.set(requestId, swap);
    else if (this.active.delete(requestId)) closed.set(requestId, swap);
    this.reserve();
    for (const [id, oldest] of closed) {
      if (closed.size <= REMEMBERED_SWAPS) return;
      closed.delete(id);
      context.persist(`swap/${oldest.number}`, null);
    }
  }

  private carryOut({ number, requestId }: Swap, effect: Effect): void {
    if (effect.type === "event") return this.context.event(effect.code, effect.text, effect.details);
    const slot = this.station.slot(effect.slot);
    if (!slot) return;
    const { condition } = slot;
    const { lock } = slot.wiring;
    if (effect.type === "unlock" && lock)
      this.context.command({ command: "unlock", device: lock.address.device });
    if (effect.type === "door" && lock) condition.noteDoor(effect.hasWorked);
    if (effect.type === "bill")
      condition.tracker.history.update({ billing: { swap: number, requestId, rider: effect.rider } });
    if (effect.type === "loss") condition.noteUnbalanced(effect.pack, effect.text);
    if (effect.type === "left" && !slot.pack) slot.presence.restore(null);
    slot.store();
  }
}
