import { reactive } from "vue";
import type { Clock, Timer } from "../../../../lib/core/clock";
import { failureOf } from "./transport";

const NOTICE_MS = 8000;

interface Notice {
  text: string;
  isUrgent: boolean;
}

/** Messages to the staff. A new one replaces the last of its topic, so they never pile up. */
export class Notices {
  readonly shown = reactive(new Map<string, Notice>());
  private readonly timers = new Map<string, Timer>();

  constructor(private readonly clock: Clock) {}

  dismiss(topic: string): void {
    this.timers.get(topic)?.cancel();
    this.shown.delete(topic);
  }

  /** The notice disappears after a while. */
  inform(text: string, topic = "command"): void {
    this.dismiss(topic);
    this.shown.set(topic, { text, isUrgent: false });
    this.timers.set(
      topic,
      this.clock.after(NOTICE_MS, () => this.dismiss(topic)),
    );
  }

  /** The notice stays until it is dismissed. */
  alert(text: string, topic: string): void {
    this.dismiss(topic);
    this.shown.set(topic, { text, isUrgent: true });
  }

  /** Gives the result of `work`, or `null` after saying why there is none. */
  async attempt<Result>(what: string, work: Promise<Result>): Promise<Result | null> {
    try {
      return await work;
    } catch (error) {
      this.inform(`Could not ${what}: ${failureOf(error).message}`);
      return null;
    }
  }
}
