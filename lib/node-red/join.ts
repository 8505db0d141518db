// Joins nodes to a station by its id. Either side may be deployed, redeployed or deleted at any time.
import { type Commands, isSameDevice, runCommand } from "../config/commands";
import { ignore, nodeClosing, quote, StationError } from "../core/errors";
import type { StationEvent, StationState } from "../core/messages";
import { copy } from "../core/plain-data";
import type { CommandName, CommandPayload, CommandResults } from "../core/station-commands";
import type { StationLink, StationListener } from "../core/station-link";
import type { EventSource } from "../storage/event-source";
import type { Host } from "./host";

type JoinHost = Pick<Host, "onClose" | "report">;

export interface JoinedStation extends StationLink {
  /** The events of the station that is joined now, for a node that must miss none. */
  readonly events: EventSource | undefined;
}

/** Both are empty again once their nodes have closed. */
const stations = new Set<ServedStation>();
const members = new Set<Member>();

/** A station, as the nodes that join it see it. */
export class ServedStation {
  events: EventSource | undefined;
  private commands: Commands = {};
  private readonly running = new Set<(error: unknown) => void>();

  constructor(readonly stationId: string) {}

  /** Lets nodes join, until the station's node closes. */
  open(host: JoinHost, commands: Commands, events?: EventSource): void {
    this.commands = commands;
    this.events = events;
    stations.add(this);
    rejoinAll();
    host.onClose(() => {
      stations.delete(this);
      for (const reject of this.running) reject(nodeClosing());
      rejoinAll();
    });
  }

  publish(report: StationEvent | StationState): void {
    for (const member of members) if (member.station === this) member.deliver(report);
  }

  /** The command acts before this returns, so that a stop waits for nothing. */
  run(payload: object, origin?: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.running.add(reject);
      void runCommand(this.commands, payload, origin)
        .then((result) => resolve(copy(result)), reject)
        .finally(() => this.running.delete(reject));
    });
  }
}

class Member implements JoinedStation {
  station: ServedStation | undefined;
  problem: string | null = null;

  constructor(
    private readonly host: JoinHost,
    private readonly stationId: string | undefined,
    private readonly listener: StationListener,
  ) {}

  get events(): EventSource | undefined {
    return this.station?.events;
  }

  command<Name extends CommandName>(
    payload: CommandPayload<Name>,
    origin?: string,
  ): Promise<CommandResults[Name]> {
    if (this.station) return this.station.run(payload, origin) as Promise<CommandResults[Name]>;
    return Promise.reject(new StationError("UNAVAILABLE", this.problem ?? "the node is closing"));
  }

  rejoin(): void {
    const { stationId } = this;
    const matches = [...stations].filter((each) => isSameDevice(each.stationId, stationId ?? each.stationId));
    const station = matches.length === 1 ? matches[0] : undefined;
    const problem = station ? null : describeProblem(stationId, matches.length);
    if (station === this.station && problem === this.problem) return;
    this.station = station;
    this.problem = problem;
    this.notify(() => this.listener.changed(problem));
    station?.run({ command: "status" }).then((state) => {
      if (this.station === station) this.deliver(state as StationState);
    }, ignore);
  }

  deliver(report: StationEvent | StationState): void {
    // A state holds every signal of every pack, and copying it for each listener would cost too much.
    const own = report.type === "event" ? (copy(report) as StationEvent) : report;
    this.notify(() => this.listener.report(own));
  }

  /** A listener runs after the station's present step, so it may send commands, and may throw. */
  private notify(action: () => void): void {
    queueMicrotask(() => {
      try {
        if (members.has(this)) action();
      } catch (error) {
        this.host.report(error);
      }
    });
  }
}

/** Joins the station with that id until the node closes. Without an id, it joins the only station. */
export function joinStation(
  host: JoinHost,
  stationId: string | undefined,
  listener: StationListener,
): JoinedStation {
  const member = new Member(host, stationId, listener);
  members.add(member);
  member.rejoin();
  host.onClose(() => {
    members.delete(member);
    member.station = undefined;
  });
  return member;
}

function rejoinAll(): void {
  for (const member of members) member.rejoin();
}

function describeProblem(stationId: string | undefined, matchCount: number): string {
  const ids = [...stations].map((station) => quote(station.stationId)).join(", ");
  if (stations.size === 0) return "no battery-station is running";
  if (stationId === undefined) return `several stations run. Name one of ${ids}`;
  if (matchCount > 1) return `${matchCount} stations have the id ${quote(stationId)}`;
  return `no station has the id ${quote(stationId)}. Running: ${ids}`;
}
