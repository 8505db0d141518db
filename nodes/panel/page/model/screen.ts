// What the rider's screen says. The first rule that applies decides, from codes and never from the server's texts.
import type { SwapCause, SwapOutcome } from "../../../../lib/core/messages";
import type { ApiFailure, PanelInfo, PublicState, PublicSwap, PublicSwapResult } from "../../api";
import type { Followed } from "./own-swap";
import type { TextKey, TextValues } from "./texts";

export interface Screen {
  /** `danger` and `stopped` take the whole screen. */
  kind: "idle" | "no-stock" | "wait" | "step" | "done" | "problem" | "out-of-service" | "stopped" | "danger";
  title: TextKey;
  detail?: TextKey;
  values?: TextValues;
  /** The slot that is lit. `hand` is what the rider should do there now, as the simulator names it. */
  slot?: number | null;
  hand?: "insert" | "remove";
  /** Epoch ms on the station's clock */
  deadline?: number | null;
  progress?: { name: TextKey; isDone: boolean; isCurrent: boolean }[];
  button?: "start" | "cancel" | "ok";
}

/** With these the cabinet may be burning, or may be live although it should be off. */
const DANGERS = ["THERMAL_RUNAWAY", "CURRENT_WHILE_OFF"];
const STEPS = { swap: ["return", "check", "take"], take: ["take"], return: ["return", "check"] } as const;

type Words = [title: TextKey, detail?: TextKey];

const CAUSES: Record<SwapCause, Words> = {
  RIDER_DENIED: ["end.riderDenied", "askOperator"],
  NO_ANSWER: ["end.noAnswer", "tryAgain"],
  PACK_DENIED: ["end.packRefused", "askOperator"],
  PACK_BLOCKED: ["end.packRefused", "askOperator"],
  PACK_NOT_ACCEPTED: ["end.packForeign", "goElsewhere"],
  PACK_FAULT: ["end.packFault", "end.doNotUse"],
  PACK_UNREADABLE: ["end.packRefused", "askOperator"],
  STATION_OFF: ["end.failed", "askOperator"],
  STOPPED: ["service.out", "goElsewhere"],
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
  UNKNOWN_RIDER: ["end.unknownCard", "askOperator"],
  NO_RIDER: ["idle.card"],
  RIDER_BUSY: ["end.busy", "tryAgain"],
};

export function screenOf(state: PublicState | null, info: PanelInfo | null, followed: Followed): Screen {
  if (!state || !info) return { kind: "out-of-service", title: "service.out", detail: "service.connecting" };
  return takeoverOf(state) ?? swapScreenOf(state, followed) ?? idleScreenOf(state, info);
}

function takeoverOf({ alarms, stopped, swaps, handBacks }: PublicState): Screen | null {
  if (alarms.some(({ code }) => DANGERS.includes(code)))
    return { kind: "danger", title: "danger.title", detail: "danger.detail" };
  if (!stopped && alarms.length === 0) return null;
  const slot =
    handBacks[0]?.slot ?? swaps.find(({ step }) => step === "check" || step === "take")?.returnSlot;
  return {
    kind: "stopped",
    title: "service.out",
    detail: slot ? "service.packInside" : "goElsewhere",
    values: { slot },
  };
}

/** The screen of this browser's own swap, if it has one. */
export function swapScreenOf(
  state: PublicState,
  { requestId, result, refusal, isStarting }: Followed,
): Screen | null {
  if (refusal) return refusalScreen(refusal);
  if (result?.outcome) return endingScreen(result, result.outcome, state);
  const swap = state.swaps.find((each) => each.requestId === requestId);
  if (swap) return stepScreen(swap);
  // The swap is starting or has just ended, and the next state or answer tells more.
  return isStarting || requestId !== null ? { kind: "wait", title: "step.wait" } : null;
}

function stepScreen({ mode, step, returnSlot, takeSlot, unlocked, deadline }: PublicSwap): Screen {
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
  // A pack that is pulled before its lock opens fails the swap.
  if (!unlocked) return { ...screen, title: "step.unlocking", slot: takeSlot };
  return { ...screen, title: "step.take", slot: takeSlot, hand: "remove" };
}

function endingScreen(result: PublicSwapResult, outcome: SwapOutcome, { handBacks }: PublicState): Screen {
  const { cause, handBack, returnSlot: slot } = result;
  const [title, detail] = cause ? CAUSES[cause] : OUTCOMES[outcome];
  if (handBack === "offered") {
    const offer = handBacks.find(({ requestId }) => requestId === result.requestId);
    const screen = { kind: "step", detail: title, slot, deadline: offer?.deadline } as const;
    return offer?.unlocked
      ? { ...screen, title: "step.takeBack", hand: "remove" }
      : { ...screen, title: "step.unlocking" };
  }
  if (handBack === "kept")
    return { kind: "problem", title, detail: "end.kept", values: { slot }, button: "ok" };
  return { kind: outcome === "completed" ? "done" : "problem", title, detail, button: "ok" };
}

function refusalScreen({ reason = "" }: ApiFailure): Screen {
  const [title, detail] = REFUSALS[reason] ?? ["end.failed", "tryAgain"];
  return { kind: "problem", title, detail, button: "ok" };
}

function idleScreenOf(state: PublicState, { role, cardOnly }: PanelInfo): Screen {
  const { ready, free, slots, access } = state;
  const has = (...names: string[]): boolean => slots.some((slot) => names.includes(slot.state));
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
