// The messages between the panel's server and its page. The page imports this file, so it must not import Node.js.
import {
  type Access,
  type HandBackState,
  type HeldPack,
  SCREEN_OWNER,
  type SlotStateName,
  type StationState,
  type SwapResult,
  type SwapState,
} from "../../lib/core/messages";

export const LANGUAGES = { en: "English", vi: "Tiếng Việt", fr: "Français", zh: "中文" } as const;
export type Language = keyof typeof LANGUAGES;

/** A `rider` has no login, and may swap here. An `onlooker` may only see the rider's screen. */
export type Role = "staff" | "rider" | "onlooker";

/** The server sends `PanelInfo` this often, so that silence means a lost connection. */
export const INFO_MS = 3000;
/** A command with this header is refused once the server's `sentAt` clock has passed its value. */
export const EXPIRES_HEADER = "x-expires";

/** What the panel tells one browser about itself. */
export interface PanelInfo {
  type: "panel";
  /** The server's monotonic clock, in ms. */
  sentAt: number;
  /** Changes with the page's code. A page that sees it change reloads. */
  build: string;
  role: Role;
  /** `open`: no PIN is set, and every device is simulated. `no-pin`: none is set, and some device may be real. */
  login: "pin" | "open" | "no-pin";
  /** The `owner` of the swaps that this browser starts. */
  owner: string | null;
  /** It is the cabinet's own screen. */
  isLocal: boolean;
  /** Why no station is joined. */
  problem: string | null;
  mayStop: boolean;
  cardOnly: boolean;
  language: Language;
  helpText: string | null;
  columns: number | null;
}

export type PublicSwap = Omit<SwapState, "rider" | "owner">;
export type PublicSwapResult = Omit<PublicSwap, "deadline"> &
  Pick<SwapResult, "deadline" | "outcome" | "cause" | "handBack" | "held" | "watching" | "repeated">;

export interface PublicSlot {
  slot: number;
  state: SlotStateName;
  soc: number | null;
  ready: boolean;
  inService: boolean;
  simulated: boolean;
}

/** The state for a caller without a login. It has no id of a rider, a pack or a device, and no free text. */
export interface PublicState {
  type: "station";
  time: number;
  validMs: number;
  stopped: boolean;
  simulated: boolean;
  access: Access;
  ready: number;
  free: number;
  starting: boolean;
  nextReadyMinutes: number | null;
  /** The critical ones only. */
  alarms: { code: string; severity: "critical" }[];
  /** The caller's own only. */
  swaps: PublicSwap[];
  handBacks: Omit<HandBackState, "owner">[];
  /** The caller's own. The cabinet's screen gets all, because their riders come back to it. */
  held: Pick<HeldPack, "slot" | "waitsFor">[];
  slots: PublicSlot[];
}

/** The body of every answer that is not a success. */
export interface ApiFailure {
  code: string;
  reason?: string;
  message: string;
  /** After too many tries: the time until the next is taken. */
  retryAfterMs?: number;
}

/** A pack's charge level (%) and power (W) at one time. */
export type CurvePoint = [time: number, soc: number | null, power: number | null];

export interface Curve {
  points: CurvePoint[];
  /** Two points that are further apart have a time without data between them. */
  gapMs: number;
}

// These functions list each public field, so that a new field in the station's state is private by default.

function publicSwap<Deadline>(swap: Omit<PublicSwap, "deadline"> & { deadline: Deadline }): typeof swap {
  const { requestId, mode, step, returnSlot, takeSlot, deadline, approval, unlocked, unsafe } = swap;
  return { requestId, mode, step, returnSlot, takeSlot, deadline, approval, unlocked, unsafe };
}

export function publicSwapResult(result: SwapResult): PublicSwapResult {
  const { outcome, cause, handBack, held, watching, repeated } = result;
  return { ...publicSwap(result), outcome, cause, handBack, held, watching, repeated };
}

type Viewer = Pick<PanelInfo, "owner" | "isLocal">;

/** A browser's own swaps are those that it started. The cabinet's screen also owns those that a CSMS started. */
export const isOwnSwap = ({ owner }: { owner?: string }, viewer: Viewer): boolean =>
  owner === viewer.owner || (owner === SCREEN_OWNER && viewer.isLocal);

export function publicState(state: StationState, viewer: Viewer): PublicState {
  const { type, time, validMs, stopped, simulated, access, ready, free, starting, nextReadyMinutes } = state;
  const isOwn = (swap: { owner?: string }): boolean => isOwnSwap(swap, viewer);
  return {
    type,
    time,
    validMs,
    stopped,
    simulated,
    access,
    ready,
    free,
    starting,
    nextReadyMinutes,
    alarms: state.alarms.flatMap(({ code, severity }) =>
      severity === "critical" ? [{ code, severity }] : [],
    ),
    swaps: state.swaps.filter(isOwn).map(publicSwap),
    handBacks: state.handBacks
      .filter(isOwn)
      .map(({ requestId, slot, deadline, unlocked }) => ({ requestId, slot, deadline, unlocked })),
    held: state.held
      .filter((pack) => viewer.isLocal || isOwn(pack))
      .map(({ slot, waitsFor }) => ({ slot, waitsFor })),
    slots: state.slots.map((slot) => ({
      slot: slot.slot,
      state: slot.state,
      soc: slot.battery?.soc ?? null,
      ready: slot.ready,
      inService: slot.inService,
      simulated: slot.simulated,
    })),
  };
}
