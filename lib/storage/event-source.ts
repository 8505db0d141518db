// How a joined node reads a station's events from the place where it left off.
import type { StationEvent } from "../core/messages";

/** A place in a station's events. It is plain JSON, which a reader stores and gives back unchanged. */
export interface EventPosition {
  /** The id of a run of the station, from its start to its close. */
  run: string;
  /** How many events of that run lie before this place. */
  events: number;
  /** How many history entries of that run lie before this place. */
  entries: number;
  /** If that run could not open its store: the place in the stored history. */
  stored?: EventPosition;
}

export interface EventPage {
  events: StationEvent[];
  /** The place after these events. It is the same object that was asked for if nothing is left to read. */
  position: EventPosition;
  /** How many events before or among these can no longer be read. */
  lost?: number;
  /** The place that was asked for is not in the station's history. */
  isReplaced?: true;
}

export interface EventSource {
  /** The place after the latest event. */
  readonly end: EventPosition;
  /** Gives the next events, oldest first, as they were on the station's output. */
  read(after: EventPosition): Promise<EventPage>;
}
