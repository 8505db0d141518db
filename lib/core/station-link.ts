// How a panel, an uplink or any other node reaches a whole station without wires.
import type { StationEvent, StationState } from "./messages";
import type { CommandName, CommandPayload, CommandResults } from "./station-commands";

export interface StationLink {
  /** Why no station is joined now, or `null` while one is. */
  readonly problem: string | null;
  /**
   * Runs a command as on the station's input, and gives the result as on its output 2. Fails with `UNAVAILABLE`
   * while no station is joined. A command with an `origin`, such as "staff at the panel", goes into the history.
   */
  command<Name extends CommandName>(
    payload: CommandPayload<Name>,
    origin?: string,
  ): Promise<CommandResults[Name]>;
}

export interface StationListener {
  /**
   * Gets all that the station sends on output 1, and a state at once whenever it is joined. A state is shared
   * with the station, and must not be changed.
   */
  report(report: StationEvent | StationState): void;
  /** Is called at the start, and whenever the link's `problem` changes. */
  changed(problem: string | null): void;
}
