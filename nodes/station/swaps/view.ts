// The cabinet as a swap sees it: plain values, through which the machine can change nothing.
import type { PackFacts, SwapCause } from "../../../lib/core/messages";
import { faultsIn, meaningOf, ofKind } from "../assessment/findings";
import { mayMeanHeat } from "../assessment/heat";
import type { StationSettings } from "../config";
import type { SlotPack } from "../slots/pack";
import type { Slot } from "../slots/slot";
import { canGive, freeSlots, isUsable, readyPacks, type Stock } from "./stock";

/** A presence switch that is open for less than this may only have bounced. */
const BOUNCE_MS = 2000;

export interface Refusal {
  cause: SwapCause;
  text: string;
}

interface BayPack {
  /** Counts the packs that the slot has sensed since the start. One that is put back gets a new number. */
  insertion: number;
  /** `null` until its BMS has answered. */
  facts: PackFacts | null;
  /** The name under which release 0.2.0 stored it. */
  formerId: string | undefined;
  /** For how long its BMS has given no data. `null` while it does. */
  silentMs: number | null;
  /** Two independent readings have shown it. */
  isConfirmed: boolean;
  /** It was in the cabinet all along: it has woken up here, or is still expected in another slot. */
  isFromCabinet: boolean;
  previousRider: string | null;
  previousTakenAt: number | null;
  /** How it would do as a return. `null` while it is being checked. */
  verdict: "sound" | "unreadable" | Refusal | null;
}

export interface Bay {
  slot: number;
  hasLock: boolean;
  /** No switch senses the pack, so a silent BMS looks like an empty slot. */
  isInferred: boolean;
  /** What the latest reading shows, and when that came. `null`: not known. */
  present: boolean | null;
  presentAt: number;
  isEmpty: boolean;
  /** Neither a bouncing switch nor one that is stuck open can explain it. */
  isSurelyEmpty: boolean;
  pack: BayPack | null;
  /** The number of the swap that has reserved the slot or holds its pack, or staff who have unlocked it. */
  claimant: number | "staff" | null;
  isHeld: boolean;
  /** A swap has opened the door, and still watches it. */
  isAjar: boolean;
  /** The door was opened for a rider who may still come to it. */
  isOwed: boolean;
  isDisabled: boolean;
  /** The slot has a fault or is disabled, so waiting for it is of no use. */
  isOutOfUse: boolean;
  /** Every device that the slot needs now reports. */
  isOnline: boolean;
  /** Commands reach its lock and its switches. */
  isUsable: boolean;
  /** Its charging is seen to be off. */
  isOff: boolean;
  /** A BMS answers, whatever the switch shows. */
  isAnswering: boolean;
  /** Its pack is, or may be, unsafe to handle. */
  isDanger: boolean;
  /** Its pack is blocked, or shows a fault. A rider is warned at the first sign, as they may leave before the second. */
  isUnsafe: boolean;
  canGive: boolean;
}

export interface Moment {
  settings: Pick<StationSettings, "swapTimeoutMs" | "approvalTimeoutMs" | "handBackRejected" | "access">;
  stock: Stock;
  /** Epoch ms */
  wall: number;
  /** No lock opens while the station is stopped. */
  isRunning: boolean;
  /** The station has just started, so a device may be silent only because it has not been asked yet. */
  isStarting: boolean;
}

export interface View extends Omit<Moment, "stock"> {
  /** Monotonic ms */
  now: number;
  bay(slot: number | null): Bay | undefined;
  bays(): Bay[];
  bestPack(): Bay | undefined;
  bestFreeSlot(): Bay | undefined;
}

/** A bay is worked out when it is first asked for, so a held pack costs one slot and not the whole cabinet. */
export function viewOf({ stock, ...moment }: Moment, find: (slot: number | null) => Slot | undefined): View {
  const known = new Map<Slot, Bay>();
  const bay = (slot: Slot): Bay => {
    const found = known.get(slot) ?? bayOf(slot, stock);
    known.set(slot, found);
    return found;
  };
  const maybeBay = (slot: Slot | undefined): Bay | undefined => slot && bay(slot);
  return {
    ...moment,
    now: stock.now,
    bay: (number) => maybeBay(find(number)),
    bays: () => stock.slots.map(bay),
    bestPack: () => maybeBay(readyPacks(stock)[0]),
    bestFreeSlot: () => maybeBay(freeSlots(stock)[0]),
  };
}

function bayOf(slot: Slot, stock: Stock): Bay {
  const { inputs, pack, status, battery, findings } = slot;
  // Without a switch, silence means nothing while the slot's other devices are silent too.
  const present = inputs.inferred && status.state === "offline" && !inputs.battery ? null : inputs.present;
  const isVacant = present === false && !pack;
  return {
    slot: slot.number,
    hasLock: slot.wiring.lock !== undefined,
    isInferred: inputs.inferred,
    present,
    presentAt: inputs.presentAt,
    isEmpty: isVacant && slot.isEmpty(),
    isSurelyEmpty: isVacant && slot.isEmpty(BOUNCE_MS) && !inputs.battery,
    pack: pack && packOf(slot, pack, stock),
    claimant: slot.reserved === "service" ? "staff" : (slot.claim?.swap ?? null),
    isHeld: slot.claim?.hold !== undefined,
    isAjar: slot.isAjar,
    isOwed: slot.isOwed,
    isDisabled: slot.disabled,
    isOutOfUse: status.state === "fault" || status.state === "disabled",
    isOnline: status.state !== "offline",
    isUsable: isUsable(slot, stock),
    isOff: slot.control.phase === "off",
    isAnswering: inputs.battery !== null,
    isDanger: slot.holdsDanger || (!battery && pack?.last?.faults.some(mayMeanHeat) === true),
    isUnsafe:
      findings.some((finding) => meaningOf(finding).storedWith === "pack") ||
      pack?.refusal?.code === "PACK_BLOCKED",
    canGive: canGive(slot, stock) && !slot.control.isStuck(inputs),
  };
}

const isRiders = ({ reserved, claim }: Slot): boolean =>
  reserved === "return" || reserved === "hand-back" || !!claim?.hold;

function packOf(slot: Slot, pack: SlotPack, { slots, now }: Stock): BayPack {
  const { insertion, isConfirmed, previousRider, previousTakenAt, id } = pack;
  return {
    insertion,
    facts: pack.last && pack.facts,
    formerId: pack.last?.name,
    silentMs: slot.battery ? null : now - pack.heardAt,
    isConfirmed,
    // Without a presence switch, a pack can be heard in its new slot before it is missed in its old one.
    get isFromCabinet() {
      const hasItToo = (other: Slot): boolean =>
        other !== slot && other.inputs.inferred && other.pack?.id === id && !isRiders(other);
      return pack.hasWoken || (id !== null && slots.some(hasItToo));
    },
    previousRider,
    previousTakenAt,
    verdict: verdictOn(slot, pack, now),
  };
}

function verdictOn(
  { battery, condition, findings, wakeUp }: Slot,
  pack: SlotPack,
  now: number,
): BayPack["verdict"] {
  if (battery && condition.isQuarantined)
    return {
      cause: "PACK_FAULT",
      text: faultsIn(findings)
        .map(({ text }) => text)
        .join("; "),
    };
  if (!battery || ofKind(findings, "unknown")) return wakeUp.excusesSilence(now) ? null : "unreadable";
  // A pack that was there at the start may have come a moment before, and still show the last pack's data.
  if (!pack.isSettled(now) || (pack.insertedAt === null && !pack.isConfirmed)) return null;
  const refusal = ofKind(findings, "refused");
  if (!refusal) return "sound";
  return { cause: refusal.code === "PACK_BLOCKED" ? refusal.code : "PACK_NOT_ACCEPTED", text: refusal.text };
}
