// One screen serves many riders in turn. No rider inherits another's swap, or waits for one who has walked away.
import { isBlank } from "../../../lib/config/values";
import { hasCode } from "../../../lib/core/errors";
import type { SwapResult } from "../../../lib/core/messages";
import type { CommandPayload } from "../../../lib/core/station-commands";
import type { StationLink } from "../../../lib/core/station-link";
import { isOwnSwap } from "../api";
import type { Caller } from "./caller";

/** The owner of a swap whose caller keeps no cookies. Knowing its `requestId` proves ownership, so the id is not shown. */
export const NO_OWNER = "panel";

const isUnmoved = ({ outcome, step, packOut }: SwapResult): boolean =>
  outcome === null && (step === "approval" || step === "return") && packOut === null;

/** A new swap takes over a pack that is on offer, but would only refuse a refused pack again. */
const isResumable = ({ outcome }: SwapResult): boolean => outcome === null || outcome === "rejected";

/**
 * Gives the rider's swap at this browser: the one that they have under way, or else a new one. The browser's other
 * swaps are cancelled first if no pack has moved in them.
 */
export async function takeTurn(
  link: StationLink,
  args: Record<string, unknown>,
  caller: Caller,
  origin?: string,
): Promise<SwapResult> {
  const earlier = caller.owner === null ? [] : await swapsOf(link, caller);
  let own = earlier.find(({ requestId }) => requestId === args.requestId);
  for (const swap of earlier) {
    if (swap === own) continue;
    const { requestId } = swap;
    if (!own && isResumable(swap) && (await hasRider(link, requestId, args.rider))) own = swap;
    else if (isUnmoved(swap)) await link.command({ command: "cancel", requestId }, origin);
  }
  const payload: CommandPayload<"swap"> = { ...args, command: "swap", owner: caller.owner ?? NO_OWNER };
  return link.command(own ? { ...payload, requestId: own.requestId } : payload, origin);
}

/** The state that the panel was last sent may be too old to list a swap that has just begun. */
async function swapsOf(link: StationLink, caller: Caller): Promise<SwapResult[]> {
  const { swaps, handBacks } = await link.command({ command: "status" });
  const own = [...swaps, ...handBacks].filter((swap) => isOwnSwap(swap, caller));
  return Promise.all(own.map(({ requestId }) => link.command({ command: "swap-status", requestId })));
}

/** The station compares the ids: it repeats a known `requestId` only for the same rider. */
async function hasRider(link: StationLink, requestId: string, rider: unknown): Promise<boolean> {
  if (isBlank(rider)) return false;
  try {
    await link.command({ command: "swap", requestId, rider });
    return true;
  } catch (error) {
    if (hasCode(error, "REFUSED") && error.reason === "OTHER_RIDER") return false;
    throw error;
  }
}
