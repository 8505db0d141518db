import { type Clock, sleep } from "../../lib/core/clock";

/** Home Assistant subscribes to a device's topics only after it has read the discovery message. */
const SUBSCRIBE_MS = 2000;
/** A busy Home Assistant may take this much longer. It is also the pause between the answers to a flood of births. */
const SETTLE_MS = 8000;
const POLL_MS = 250;

interface BirthOptions {
  repeatDiscovery(): void;
  /** Whether a discovery message is still on its way to the broker. */
  isAnnouncing(): boolean;
  /** Repeats the status and the state. */
  repeatState(): void;
  /** Whether the broker gives the state to a late subscriber by itself. */
  retains(): boolean;
}

/** Answers Home Assistant's birth message: the discovery first, and then what its entities show. */
export class BirthResponder {
  private isBusy = false;
  private wanted: "all" | "state" | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly options: BirthOptions,
  ) {}

  born(): void {
    this.wanted = "all";
    void this.answer();
  }

  /** Call it for a new connection, which sends the discovery and the state together. */
  connected(): void {
    if (this.options.retains()) return;
    this.wanted ??= "state";
    void this.answer();
  }

  private async answer(): Promise<void> {
    const { clock, options } = this;
    if (this.isBusy) return;
    this.isBusy = true;
    while (this.wanted) {
      if (this.wanted === "all") options.repeatDiscovery();
      this.wanted = undefined;
      while (options.isAnnouncing()) await sleep(clock, POLL_MS);
      await sleep(clock, SUBSCRIBE_MS);
      options.repeatState();
      await sleep(clock, SETTLE_MS);
      if (!options.retains()) options.repeatState();
    }
    this.isBusy = false;
  }
}
