// A swap as a pure function. `states.ts` lists its states, and `Swaps` carries out its effects.
import { begin } from "./begin";
import { completeLate, end, reportLosses } from "./endings";
import { DAY_MS, handBack, hold, release } from "./hand-back";
import { awaitNoMore, lateCheck, watchDoors } from "./late-moves";
import { followOwn, followStock, noteLifted } from "./moves";
import { followEmptySlots, UNREADABLE } from "./own-pack";
import { awaitApproval, awaitReturn, check, countReturn } from "./return-states";
import type { Effect, Input, Placed, State, Swap } from "./states";
import { confirm, followReserved, handOut } from "./take-states";
import { Turn } from "./turn";
import type { View } from "./view";

const HANDLERS: { [S in State as S["name"]]: (turn: Turn, state: S) => void } = {
  approval: awaitApproval,
  return: awaitReturn,
  check,
  "pack-approval": awaitApproval,
  unlocking: handOut,
  take: handOut,
  confirm,
  "hand-back": handBack,
  held: hold,
  watching: watchDoors,
  "late-check": lateCheck,
  closed: () => {},
};

const TIMEOUTS: Partial<Record<State["name"], string>> = {
  return: "No pack was returned in time",
  check: "The returned pack could not be checked in time",
  unlocking: "No pack could be unlocked in time",
  take: "The pack was not taken in time",
};

const DENIALS = {
  RIDER_DENIED: "Approval of the rider was denied",
  PACK_DENIED: "Approval of the returned pack was denied",
  NO_ANSWER: "The swap could not be approved",
} as const;

/** Gives the same `swap` object if nothing has changed. */
export function next(swap: Swap, input: Input, view: View): { swap: Swap; effects: Effect[] } {
  const turn = new Turn(swap, view, input.type === "look" && input.isStored);
  take(turn, input);
  if (turn.swap.ending) reportLosses(turn);
  return turn;
}

function take(turn: Turn, input: Input): void {
  const { state, ending } = turn.swap;
  switch (input.type) {
    case "look":
      return look(turn);
    case "restart":
      return restart(turn);
    case "lifted":
      return state.name === "approval" ? undefined : noteLifted(turn, input);
    case "begin":
      return begin(turn, input.earlier);
    case "approve-pack":
      return countReturn(turn);
    case "deny": {
      const { reason, cause = state.name === "approval" ? "RIDER_DENIED" : "PACK_DENIED" } = input;
      const text = reason === undefined ? DENIALS[cause] : `${DENIALS[cause]}: ${reason}`;
      return end(turn, "rejected", text, { cause, reason });
    }
    case "cancel":
      // In `confirm`, both packs have moved already.
      return ending || state.name === "confirm"
        ? undefined
        : end(turn, "cancelled", "The swap was cancelled");
    case "followed":
      return state.name === "watching" ? awaitNoMore(turn) : undefined;
    case "release":
      return release(turn, input.because);
  }
}

/** One look changes the state once at most. */
function look(turn: Turn): void {
  const { name } = turn.swap.state;
  const hasStayed = (): boolean => turn.swap.state.name === name;
  followStock(turn);
  if (name !== "approval") followEmptySlots(turn);
  if (!turn.swap.ending && name !== "confirm" && turn.hasRunOutWhileOff)
    return end(turn, "timeout", "The swap ran out of time while the station was off", {
      cause: "STATION_OFF",
    });
  if (!turn.swap.ending) followReserved(turn);
  else if (name !== "late-check" && (turn.swap.mode === "take" || followOwn(turn) === "there"))
    completeLate(turn);
  const { state } = turn.swap;
  if (hasStayed()) (HANDLERS[name] as (turn: Turn, state: State) => void)(turn, state);
  if (hasStayed() && !turn.swap.ending) timeOut(turn);
}

function timeOut(turn: Turn): void {
  const { swap, view } = turn;
  const { name } = swap.state;

  const text = TIMEOUTS[name];
  if (!turn.hasTimedOut || text === undefined) return;
  if (!view.isRunning)
    return end(turn, "timeout", "The swap ran out of time while the station was stopped", {
      cause: "STOPPED",
    });
  const isUnreadable = name === "check" && turn.ownBay?.pack?.verdict === "unreadable";
  end(turn, "timeout", text, isUnreadable ? UNREADABLE : {});
}

/** Packs must be found again, questions asked again and locks opened again. Only a hold's timer goes on. */
function restart(turn: Turn): void {
  const { swap, view } = turn;
  const { state, timer, own, reach } = swap;
  const lose = <Pack extends Placed>(placed: Pack): Pack => ({ ...placed, stay: null });
  const leftMs = Math.min(DAY_MS, Math.max(0, timer.deadline - view.wall));
  const resumed = {
    ...state,
    ...("isOpened" in state && { isOpened: false }),
    ...("answerBy" in state && { answerBy: null }),
    ...("unusableSince" in state && { unusableSince: null }),
  };
  turn.enter(resumed, {
    clockLimit: timer.deadline - view.now,
    own: own && lose(own),
    reach: reach.map(lose),
    taken: swap.taken.map(lose),
    unfitSince: null,
    timed: [],
  });
  if (state.name === "held") turn.set({ timer: { ...timer, until: view.now + leftMs } });
  else if (!turn.hasRunOutWhileOff) turn.startTimer(state.name);
  else turn.set({ timer: { ...timer, until: turn.timerFor().until } });
}
