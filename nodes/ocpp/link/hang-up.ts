import { StationError } from "../../../lib/core/errors";

const CLOSE = { noFrame: 1006, policy: 1008 };
/** Going away, restarting, and overloaded. */
const NOT_ABOUT_A_CALL = [1001, 1012, 1013];
/** A cut points to its call if the connection had lasted this long, and ends sooner than this after the call. */
const STEADY_MS = 5000;
/** A server that crashes on a call sends no close frame, and neither does a bad network. So it takes more of these. */
const SHARE_WITHOUT_FRAME = 1 / 4;

/** The connection was closed while a call waited for its answer. */
export class HangUp extends StationError {
  constructor(
    code: "PORT_CLOSED" | "REFUSED",
    message: string,
    /** How many failed attempts this counts as. It is 0 if the network may well be the cause. */
    readonly attempts: number,
  ) {
    super(code, message);
  }
}

/** A connection's last call. The times are on the monotonic clock. */
export interface LastCall {
  id: string;
  sentAt: number;
  openedAt: number;
  /** The CSMS had answered another call of this connection. */
  hasAnswered: boolean;
}

/** Gives `undefined` for a close that has nothing to do with the call, such as that of a refused login. */
export function hangUpOf(
  code: number,
  { sentAt, openedAt, hasAnswered }: LastCall,
  now: number,
): HangUp | undefined {
  if (NOT_ABOUT_A_CALL.includes(code) || (code === CLOSE.policy && !hasAnswered)) return undefined;
  const isTelling = sentAt - openedAt >= STEADY_MS && now - sentAt < STEADY_MS;
  const share = code !== CLOSE.noFrame ? 1 : isTelling ? SHARE_WITHOUT_FRAME : 0;
  return new HangUp("PORT_CLOSED", `the connection closes on it, with code ${code}`, hasAnswered ? share : 0);
}
