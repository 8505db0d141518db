// What the rider's screen says. The first rule that applies decides, from codes and never from the server's texts.
import type { SwapCause, SwapOutcome } from "../../../../lib/core/messages";
import type { ApiFailure, PanelInfo, PublicState, PublicSwap, PublicSwapResult } from "../../api";
import { isHalted, isTakingStock } from "./cabinet";
import { type Followed, packSlotOf } from "./own-swap";
import type { TextKey, TextValues } from "./texts";

interface Sentence {
  key: TextKey;
  values?: TextValues;
}

export interface Screen {
  /** `danger` and `stopped` take the whole screen. */
  kind: "idle" | "no-stock" | "wait" | "step" | "done" | "problem" | "out-of-service" | "stopped" | "danger";
  title: TextKey;
  detail?: TextKey;
  values?: TextValues;
  /** Stands above the instruction. */
  warning?: Sentence;
  /** The slot that is lit. `hand` is what the rider should do there now, as the simulator names it. */
  slot?: number | null;
  hand?: "insert" | "remove";
  /** Epoch ms on the station's clock */
  deadline?: number | null;
  progress?: { name: TextKey; isDone: boolean; isCurrent: boolean }[];
  button?: "start" | "cancel" | "ok";
}

const STEPS = { swap: ["return", "check", "take"], take: ["take"], return: ["return", "check"] } as const;

type Words = [title: TextKey, detail?: TextKey];

const CAUSES: Record<SwapCause, Words> = {
  RIDER_DENIED: ["end.riderDenied", "askOperator"],
  NO_ANSWER: ["end.noAnswer", "tryAgain"],
  PACK_DENIED: ["end.packRefused", "askOperator"],
  PACK_BLOCKED: ["end.packBlocked", "askOperator"],
  PACK_NOT_ACCEPTED: ["end.packForeign", "goElsewhere"],
  PACK_FAULT: ["end.packFault", "end.doNotUse"],
  PACK_UNREADABLE: ["end.packUnreadable", "askOperator"],
  STATION_OFF: ["end.stationOff", "tryAgain"],
  STOPPED: ["end.stopped", "tryAgain"],
  NO_STOCK: ["stock.none", "goElsewhere"],
  NO_FREE_SLOT: ["stock.noSlot", "goElsewhere"],
};
const OUTCOMES: Record<SwapOutcome, Words> = {
  completed: ["end.completed", "end.goodRide"],
  timeout: ["end.timeout"],
  cancelled: ["end.cancelled"],
  rejected: ["end.packRefused", "askOperator"],
  failed: ["end.failed", "askOperator"],
};
const REFUSALS: Partial<Record<string, Words>> = {
  ...CAUSES,
  STOPPED: ["service.out", "goElsewhere"],
  UNKNOWN_RIDER: ["end.unknownCard", "askOperator"],
  NO_RIDER: ["idle.card"],
  RIDER_BUSY: ["end.busy", "tryAgain"],
};

export function screenOf(
  state: PublicState | null,
  info: PanelInfo | null,
  followed: Followed,
  isDanger: boolean,
  isLoading = false,
): Screen {
  if (isDanger) return { kind: "danger", title: "danger.title", detail: "danger.detail" };
  if (isLoading) return { kind: "wait", title: "step.wait" };
  if (!state || !info) return outOfServiceScreen("out-of-service", "service.connecting", followed);

  if (isHalted(state)) return outOfServiceScreen("stopped", "goElsewhere", followed);
  return swapScreenOf(state, followed) ?? idleScreenOf(state, info);
}

function outOfServiceScreen(
  kind: Screen["kind"],
  detail: TextKey,
  { packSlot: slot, unsafe }: Followed,
): Screen {
  const warning = unsafe && warningOf(unsafe);
  return {
    kind,
    title: "service.out",
    detail: slot ? "service.packInside" : detail,
    values: { slot },
    warning,
  };
}

const warningOf = ({ slot, isTaken }: NonNullable<PublicSwap["unsafe"]>): Sentence => ({
  key: isTaken ? "unsafe.taken" : "unsafe.leave",
  values: { slot },
});

/** What concerns other riders than the one who has the screen. Only a danger stands beside an instruction. */
export function noticesOf(
  state: PublicState | null,
  { kind, values }: Screen,
  { requestId }: Followed,
): Sentence[] {
  if (!state || kind === "danger") return [];
  const slots = new Map<TextKey, number[]>();
  const add = (key: TextKey, slot: number): unknown => slots.set(key, [...(slots.get(key) ?? []), slot]);
  const isHidden = (swap: { requestId: string }): boolean => swap.requestId !== requestId;
  const hidden = state.swaps.filter(isHidden);
  for (const { unsafe } of hidden) if (unsafe) add(warningOf(unsafe).key, unsafe.slot);
  if (!["step", "wait", "done"].includes(kind)) {
    for (const { unlocked, takeSlot } of hidden) if (unlocked && takeSlot) add("waiting", takeSlot);
    for (const { unlocked, slot } of state.handBacks.filter(isHidden)) if (unlocked) add("waiting", slot);
    for (const { slot, waitsFor } of state.held)
      if (slot !== values?.slot)
        add(waitsFor === "rider" && kind !== "stopped" ? "held.rider" : "held.staff", slot);
  }
  return [...slots].map(([key, numbers]) => ({ key, values: { slot: numbers.join(" / ") } }));
}

/** The screen of this browser's own swap, if it has one. */
export function swapScreenOf(
  state: PublicState,
  { requestId, result, refusal, isStarting }: Followed,
): Screen | null {
  if (refusal) return refusalScreen(refusal);
  if (result?.outcome) return withWarning(endingScreen(result, result.outcome, state), result);
  const swap = state.swaps.find((each) => each.requestId === requestId);
  if (swap) return withWarning(stepScreen(swap), swap);
  // The swap is starting or has just ended, and the next state or answer tells more.
  return isStarting || requestId !== null ? { kind: "wait", title: "step.wait" } : null;
}

/** A rider who holds an unsafe pack is told nothing else until it is back. */
function withWarning(screen: Screen, { unsafe }: Pick<PublicSwap, "unsafe">): Screen {
  if (!unsafe) return screen;
  const { slot, isTaken } = unsafe;
  const warning = warningOf(unsafe);
  if (!isTaken) return { ...screen, warning };
  const { deadline, button } = screen;

  return { kind: "step", title: "unsafe.putBack", slot, hand: "insert", warning, deadline, button };
}

function stepScreen({ mode, step, returnSlot, takeSlot, unlocked, unsafe, deadline }: PublicSwap): Screen {
  if (step === "approval")
    return { kind: "wait", title: "step.wait", detail: "step.approval", deadline, button: "cancel" };
  const steps: readonly (typeof step)[] = STEPS[mode];
  const progress = steps.map((name, index) => ({
    name: `progress.${name}` as const,
    isDone: index < steps.indexOf(step),
    isCurrent: name === step,
  }));
  const screen = { kind: "step", deadline, progress, button: "cancel" } as const;
  if (step === "return") return { ...screen, title: "step.return", slot: returnSlot, hand: "insert" };
  if (step === "check") return { ...screen, title: "step.check", slot: returnSlot };
  if (takeSlot === unsafe?.slot) return { ...screen, title: "step.wait" };
  // A pack that is pulled before its lock opens fails the swap.
  if (!unlocked) return { ...screen, title: "step.unlocking", slot: takeSlot };
  return { ...screen, title: "step.take", slot: takeSlot, hand: "remove" };
}

function endingScreen(result: PublicSwapResult, outcome: SwapOutcome, { handBacks }: PublicState): Screen {
  const { cause, handBack, held } = result;
  const slot = packSlotOf(result);
  const isCompleted = outcome === "completed";
  const [title, detail] = cause ? CAUSES[cause] : OUTCOMES[isCompleted && slot !== null ? "failed" : outcome];
  if (isCompleted && slot === null) return { kind: "done", title, detail, button: "ok" };
  if (handBack === "offered") {
    const offer = handBacks.find(({ requestId }) => requestId === result.requestId);
    const screen = {
      kind: "step",
      detail: isCompleted ? undefined : title,
      slot,
      deadline: offer?.deadline,
    } as const;
    return offer?.unlocked
      ? { ...screen, title: isCompleted ? "step.take" : "step.takeBack", hand: "remove" }
      : { ...screen, title: "step.unlocking" };
  }
  if (handBack === "kept")
    return {
      kind: "problem",
      title,
      detail: held === "rider" ? "end.held" : "end.kept",
      values: { slot },
      button: "ok",
    };
  return { kind: "problem", title, detail, button: "ok" };
}

function refusalScreen({ reason = "" }: ApiFailure): Screen {
  const [title, detail] = REFUSALS[reason] ?? ["end.failed", "tryAgain"];
  return { kind: "problem", title, detail, button: "ok" };
}

function idleScreenOf(state: PublicState, { role, cardOnly }: PanelInfo): Screen {
  const { ready, free, slots, access } = state;
  const has = (...names: string[]): boolean => slots.some((slot) => names.includes(slot.state));
  if (isTakingStock(state)) return { kind: "wait", title: "step.wait", detail: "service.starting" };
  if (!has("empty", "checking", "queued", "charging", "ready"))
    return { kind: "out-of-service", title: "service.out", detail: "goElsewhere" };
  if (ready === 0)
    return { kind: "no-stock", title: "stock.none", ...forecastOf(state.nextReadyMinutes, has("charging")) };
  if (free === 0) return { kind: "no-stock", title: "stock.noSlot", detail: "goElsewhere" };
  const screen = { kind: "idle", detail: "idle.ready", values: { count: ready } } as const;
  if (role === "onlooker") return { ...screen, title: "idle.elsewhere" };
  return cardOnly || access === "list"
    ? { ...screen, title: "idle.card" }
    : { ...screen, title: "idle.cardOrStart", button: "start" };
}

/** A long wait is rounded up, as it is only an estimate. */
function forecastOf(minutes: number | null, isCharging: boolean): Pick<Screen, "detail" | "values"> {
  if (minutes === null) return { detail: isCharging ? "stock.charging" : "goElsewhere" };
  if (minutes > 115)
    return { detail: "stock.hours", values: { hours: Math.max(2, Math.round(minutes / 60)) } };
  return {
    detail: "stock.minutes",
    values: { minutes: minutes <= 10 ? minutes : 5 * Math.ceil(minutes / 5) },
  };
}
