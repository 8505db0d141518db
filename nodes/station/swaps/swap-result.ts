// A swap's record as the state and the commands' results show it.
import type { SwapResult, SwapState } from "../../../lib/core/messages";
import type { SwapRecord } from "../storage/records";

export function stateOf(record: SwapRecord): SwapState {
  const { requestId, mode, step, returnSlot, takeSlot, rider, owner, approval, unlocked } = record;
  const deadline = approval?.deadline ?? record.deadline ?? 0;
  const waitsFor = approval?.stage ?? null;
  return {
    requestId,
    mode,
    step,
    returnSlot,
    takeSlot,
    deadline,
    rider,
    ...(owner && { owner }),
    approval: waitsFor,
    unlocked,
  };
}

export function resultOf(record: SwapRecord): SwapResult {
  const { outcome, cause, reason, promised, packIn, packOut, handBack } = record;
  const state = stateOf(record);
  const deadline = outcome === null ? state.deadline : null;
  return {
    ...state,
    deadline,
    outcome,
    cause,
    ...(reason && { reason }),
    promised,
    packIn,
    packOut,
    handBack,
  };
}
