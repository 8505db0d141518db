import type { Clock } from "../../../lib/core/clock";
import { ignore } from "../../../lib/core/errors";
import type { SlotState, StationSetup, StationState } from "../../../lib/core/messages";
import type { CommandName, CommandPayload, CommandResults } from "../../../lib/core/station-commands";
import type { StationLink } from "../../../lib/core/station-link";
import type { Table } from "../records";

/** The boards of a bus report one by one. Their slots get ids together, so that the ids follow the slots' numbers. */
const SETTLE_MS = 2000;
const ORIGIN = "the CSMS";

/** A slot as OCPP knows it. It has one connector. */
export interface Evse {
  readonly id: number;
  readonly slot: number;
  /** Missing while the station does not list the slot, or no station is joined. */
  state?: SlotState | undefined;
  setup?: StationSetup["slots"][number] | undefined;
}

export const CONNECTOR_ID = 1;

/**
 * The joined station, with its slots as EVSEs. OCPP numbers EVSEs from 1 without a gap, which slots need not be. So each
 * slot gets the next free id when it is first seen, and keeps it for good.
 */
export class Cabinet {
  /** `null` while no station is joined, or its state has run out. */
  state: StationState | null = null;
  setup: StationSetup | null = null;
  /** In the order of their ids. */
  readonly evses: Evse[] = [];
  private readonly bySlot = new Map<number, Evse>();
  private stateAt = 0;
  /** The slots of the last state, and since when they have been these. */
  private listed = { numbers: "", since: 0 };

  constructor(
    private readonly clock: Clock,
    private readonly station: StationLink,
    /** The EVSE id of each slot. */
    private readonly ids: Table<number>,
  ) {}

  get problem(): string | null {
    return this.station.problem;
  }

  /** Whether the station's slots have stopped appearing. */
  get isSettled(): boolean {
    return this.listed.numbers !== "" && this.clock.now() - this.listed.since >= SETTLE_MS;
  }

  restore(): void {
    for (const [slot] of [...this.ids].sort(([, a], [, b]) => a - b)) this.add(Number(slot));
  }

  find(id: number, connectorId = CONNECTOR_ID): Evse | undefined {
    return connectorId === CONNECTOR_ID ? this.evses[id - 1] : undefined;
  }

  /** The slot's EVSE. A new slot gets its id at once, because a swap cannot wait for `SETTLE_MS`. */
  evseOf(slot: number): Evse {
    return this.bySlot.get(slot) ?? this.add(slot);
  }

  /** `null` when the node has joined a station, or lost it. */
  take(state: StationState | null): void {
    this.state = state;
    this.stateAt = this.clock.now();
    const numbers = state?.slots.map(({ slot }) => slot).join() ?? "";
    if (numbers === this.listed.numbers) return;
    this.listed = { numbers, since: this.stateAt };
    if (state) this.ask({ command: "settings" }).then((setup) => (this.setup = setup), ignore);
  }

  /** Updates the EVSEs from the latest state. */
  update(): void {
    if (this.state && this.clock.now() - this.stateAt > this.state.validMs) this.take(null);
    const { slots = [], swaps = [] } = this.state ?? {};
    for (const evse of this.evses) evse.state = undefined;
    for (const state of slots) {
      const evse = this.isSettled || swaps.length > 0 ? this.evseOf(state.slot) : this.bySlot.get(state.slot);
      if (evse) evse.state = state;
    }
    for (const setup of this.setup?.slots ?? []) {
      const evse = this.bySlot.get(setup.slot);
      if (evse) evse.setup = setup;
    }
  }

  /** Runs a station command without recording it in the history. */
  ask<Name extends CommandName>(payload: CommandPayload<Name>): Promise<CommandResults[Name]> {
    return this.station.command(payload);
  }

  /** Runs a station command, and records the CSMS as its origin in the history. */
  command<Name extends CommandName>(payload: CommandPayload<Name>): Promise<CommandResults[Name]> {
    return this.station.command(payload, ORIGIN);
  }

  private add(slot: number): Evse {
    const evse = { id: this.evses.length + 1, slot };
    this.evses.push(evse);
    this.bySlot.set(slot, evse);
    if (this.ids.get(String(slot)) !== evse.id) this.ids.set(String(slot), evse.id);
    return evse;
  }
}
