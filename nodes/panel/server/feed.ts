import type { Clock } from "../../../lib/core/clock";
import type { StationEvent, StationState } from "../../../lib/core/messages";
import { INFO_MS, type PanelInfo, publicState, type Role } from "../api";
import type { Caller } from "./caller";
import { type Stream, Streams } from "./streams";

interface FeedOptions {
  clock: Clock;
  /** What the panel says of itself to that caller. */
  infoFor(caller: Caller): Omit<PanelInfo, "type" | "sentAt">;
}

/** Sends each open page what its role may see of the station. */
export class Feed {
  readonly streams: Streams;
  private latest: { state: StationState; at: number } | null = null;
  /** The role that each page was last told. */
  private readonly roles = new WeakMap<Stream, Role>();

  constructor(private readonly options: FeedOptions) {
    this.streams = new Streams(options.clock, (stream) => this.greet(stream));
    options.clock.every(INFO_MS, () => this.refresh());
  }

  /** The station's state, with the time that it has left. `null` once that has run out. */
  get state(): StationState | null {
    if (!this.latest) return null;
    const { state, at } = this.latest;
    const age = Math.floor(this.options.clock.now() - at);
    return age < state.validMs ? { ...state, time: state.time + age, validMs: state.validMs - age } : null;
  }

  /** `null` when the station has gone. */
  setState(state: StationState | null): void {
    this.latest = state && { state, at: this.options.clock.now() };
    let staffJson: string | undefined;
    for (const stream of this.streams.open) {
      if (!state || this.hasNewRole(stream)) this.greet(stream);
      else if (this.roles.get(stream) === "staff")
        stream.send(() => (staffJson ??= this.stateJson(state, "staff", stream.caller)));
      else stream.send(() => this.stateJson(state, "rider", stream.caller));
    }
  }

  takeEvent(event: StationEvent): void {
    for (const stream of this.streams.open)
      if (this.options.infoFor(stream.caller).role === "staff") stream.send(() => JSON.stringify(event));
  }

  /** Tells each page that the connection lives, and of a login that has ended. */
  refresh(): void {
    for (const stream of this.streams.open) {
      if (this.hasNewRole(stream)) this.greet(stream);
      else this.sendInfo(stream);
    }
  }

  private hasNewRole(stream: Stream): boolean {
    return this.roles.get(stream) !== this.options.infoFor(stream.caller).role;
  }

  private greet(stream: Stream): void {
    const role = this.sendInfo(stream);
    const { state } = this;
    if (state) stream.send(() => this.stateJson(state, role, stream.caller));
  }

  private sendInfo(stream: Stream): Role {
    const info: PanelInfo = {
      type: "panel",
      sentAt: this.options.clock.now(),
      ...this.options.infoFor(stream.caller),
    };
    this.roles.set(stream, info.role);
    stream.send(() => JSON.stringify(info));
    return info.role;
  }

  private stateJson(state: StationState, role: Role, caller: Caller): string {
    const view = role === "staff" ? withoutDetails(state) : publicState(state, caller);
    return JSON.stringify({ ...view, sentAt: this.options.clock.now() });
  }
}

/** A pack's `details` would be most of the state, and no page shows them. */
function withoutDetails(state: StationState): StationState {
  const slots = state.slots.map((slot) => ({
    ...slot,
    battery: slot.battery && { ...slot.battery, details: {} },
  }));
  return { ...state, slots };
}
