import { codeOf } from "../../lib/transport/network-errors";

/** What one attempt asks of the broker. */
export interface AttemptOptions {
  /** 4 is MQTT 3.1.1. */
  version: 4 | 5;
  retain: boolean;
  qos: 0 | 1;
}

/**
 * A broker that knows only 3.1.1 may disconnect on MQTT 5 without a reason, which looks like a bad network. So the
 * uplink falls back only if MQTT 5 fails again right after a successful 3.1.1 login.
 */
type Step = "try-5" | "probe-4" | "confirm-5" | "use-4";

/** "Unacceptable protocol version", in MQTT 3.1.1 and in MQTT 5. */
const WRONG_VERSION: unknown[] = [1, 132];
/** A closed connection, a reset one, no answer, or "malformed packet". */
const NO_CLEAR_ANSWER: unknown[] = [undefined, "ECONNRESET", "EPIPE", 129];
const RETAIN_NOT_SUPPORTED = 154;
const QOS_NOT_SUPPORTED = 155;

/**
 * Finds the best MQTT version and options that a broker accepts. Only MQTT 5 reports refused and retained messages, so
 * every round of attempts begins with MQTT 5, and a broker that has once accepted it is never offered 3.1.1.
 */
export class Negotiation {
  private step: Step = "try-5";
  private hasSpoken5 = false;
  private offer: Omit<AttemptOptions, "version">;

  constructor(private readonly retain: boolean) {
    this.offer = { retain, qos: 1 };
  }

  get terms(): AttemptOptions {
    return { version: this.step === "try-5" || this.step === "confirm-5" ? 5 : 4, ...this.offer };
  }

  /** The broker accepted the login. Tells whether to keep the connection, or to end it and try again at once. */
  opened(): "keep" | "again" {
    this.hasSpoken5 ||= this.terms.version === 5;
    if (this.step !== "probe-4") return "keep";
    this.step = "confirm-5";
    return "again";
  }

  /** An attempt failed before the login. Tells whether to try again at once, with the new `terms`. */
  refused(cause: unknown): boolean {
    const code = codeOf(cause);
    if (this.giveUpFeature(code)) return true;
    if (this.terms.version === 4 || this.hasSpoken5) return false;
    if (WRONG_VERSION.includes(code)) this.step = "use-4";
    else if (NO_CLEAR_ANSWER.includes(code)) this.step = this.step === "try-5" ? "probe-4" : "use-4";
    else return false;
    return true;
  }

  /** Starts a new round of attempts. After a long connection every feature is tried again, as the broker may have changed. */
  startOver(cause: unknown, hasLasted: boolean): void {
    this.step = "try-5";
    if (hasLasted) this.offer = { retain: this.retain, qos: 1 };
    this.giveUpFeature(codeOf(cause));
  }

  private giveUpFeature(code: unknown): boolean {
    const { offer } = this;
    if (code === RETAIN_NOT_SUPPORTED && offer.retain) offer.retain = false;
    else if (code === QOS_NOT_SUPPORTED && offer.qos === 1) offer.qos = 0;
    else return false;
    this.hasSpoken5 = true;
    return true;
  }
}

/** The code and text of an event for each feature that the broker does not support. */
export function shortfalls(terms: AttemptOptions, wantsRetain: boolean): [code: string, text: string][] {
  const all: [boolean, string, string][] = [
    [
      terms.version === 4,
      "MQTT_FALLBACK",
      "the broker refuses MQTT 5, so the uplink uses MQTT 3.1.1. Events that the broker's access rules forbid can then be lost unnoticed",
    ],
    [
      wantsRetain && !terms.retain,
      "NO_RETAIN",
      "the broker does not support retained messages, so a new subscriber may wait up to 5 minutes for the state",
    ],
    [
      terms.qos === 0,
      "NO_QOS",
      "the broker allows only QoS 0, so events that are sent just before a connection drops are lost",
    ],
  ];
  return all.filter(([applies]) => applies).map(([, code, text]) => [code, text]);
}
