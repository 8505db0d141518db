import { oneLine } from "../../../lib/core/errors";
import type { OcppContext } from "../context";
import { timestamp } from "../protocol";
import type { Table } from "../records";
import type { Availability } from "./availability";
import { CONNECTOR_ID, type Evse } from "./cabinet";
import { StatusSender, type StatusSenderOptions } from "./status-sender";
import type { Transactions } from "./transactions";

type Status = "Available" | "Occupied" | "Unavailable" | "Faulted";

/** Stands for the whole station among the EVSE ids. */
export const STATION_ID = 0;
/** A slot that stops reporting keeps its status for this long, so that a redeploy causes no status messages. */
const SILENCE_MS = 5000;
/** A station that is missing for this long, or hears from none of its slots, is no longer being deployed. */
const LOST_MS = 300_000;
const ALERTED = "station";

/** The status of each EVSE and of the station. Only the latest is sent, so none waits in the outbox. */
export class Statuses {
  private readonly latest = new Map<number, { status: Status; time: number; reason: string }>();
  private readonly silentSince = new Map<number, number>();
  private readonly senders: StatusSender[];
  /** The sender of NotifyEvent, which alone can report the whole station. */
  private readonly stationSender: StatusSender | undefined;
  private lastEventId = 0;
  private reachedAt: number;
  /** Has `ALERTED` while the CSMS may think that the station has a problem, so that a restart cannot leave it so. */
  private readonly alerts: Table<true>;

  constructor(
    private readonly context: OcppContext,
    private readonly availability: Availability,
    private readonly transactions: Transactions,
  ) {
    const senderOf = (options: Omit<StatusSenderOptions, "statusOf">): StatusSender | undefined =>
      ["both", options.action].includes(context.config.statusMessages)
        ? new StatusSender(context, { ...options, statusOf: (id) => this.of(id) })
        : undefined;
    this.stationSender = senderOf({
      action: "NotifyEvent",
      payloadFor: (id) => this.notifyEvent(id),
      ended: (id) => id === STATION_ID && this.of(id) !== "Faulted" && this.alerts.delete(ALERTED),
    });
    const notifier = senderOf({ action: "StatusNotification", payloadFor: (id) => this.notification(id) });
    this.senders = [notifier, this.stationSender].filter((sender) => sender !== undefined);
    this.reachedAt = context.clock.now();
    this.alerts = context.storage.table("alert");
  }

  /** Resolves once every status that can be sent now has been sent. */
  get sent(): Promise<unknown> {
    return Promise.all(this.senders.map(({ sent }) => sent));
  }

  of(id: number): Status {
    return this.latest.get(id)?.status ?? "Unavailable";
  }

  update(): void {
    const { cabinet, clock } = this.context;
    const { state, evses, problem } = cabinet;
    if (state?.slots.some((slot) => slot.state !== "offline")) this.reachedAt = clock.now();
    const loss = clock.now() - this.reachedAt < LOST_MS ? null : (problem ?? "no slot reports");
    const fault = state?.stopReason ?? loss;
    for (const evse of evses) {
      const isSilent = (evse.state?.state ?? "offline") === "offline";
      // Some servers read only the connectors, and alert their operator only for one that is Faulted.
      if (fault !== null && (evse.state || loss)) this.note(evse.id, "Faulted", false, fault);
      else this.note(evse.id, this.statusOf(evse), isSilent, evse.state?.reason);
    }
    const isOpen = state !== null && !this.availability.isStationInoperative;
    const status = fault !== null ? "Faulted" : isOpen ? "Available" : "Unavailable";
    if (fault !== null && !this.alerts.get(ALERTED)) this.alerts.set(ALERTED, true);
    this.note(STATION_ID, status, state === null, fault ?? problem);
  }

  /** Call it when the link is online. With `isOutOfDate` every status is sent, and otherwise those that have changed. */
  resume(isOutOfDate: boolean): void {
    if (isOutOfDate) {
      const includesStation =
        this.of(STATION_ID) !== "Available" ||
        this.stationSender?.has(STATION_ID) === true ||
        this.alerts.size > 0;
      const ids = this.context.cabinet.evses.map(({ id }) => id);
      for (const sender of this.senders) sender.clear();
      for (const id of includesStation ? [...ids, STATION_ID] : ids) this.send(id);
    }
    for (const sender of this.senders) sender.reconnected();
  }

  /** For TriggerMessage. */
  sendOnRequest(evses: Evse[]): void {
    for (const { id } of evses) this.send(id, true);
  }

  private statusOf(evse: Evse): Status {
    const { state = "offline", occupied = null } = evse.state ?? {};
    const isInoperative = this.availability.isStationInoperative || this.availability.isInoperative(evse);
    if (state === "fault") return "Faulted";
    if (state === "offline" || state === "disabled" || isInoperative) return "Unavailable";
    return (occupied ?? this.transactions.has(evse)) ? "Occupied" : "Available";
  }

  private note(id: number, status: Status, isSilent: boolean, reason: string | null | undefined): void {
    const { clock } = this.context;
    const before = this.latest.get(id)?.status;
    const since = this.silentSince.get(id) ?? clock.now();
    if (isSilent) this.silentSince.set(id, since);
    else this.silentSince.delete(id);
    if (status === before || (before && isSilent && clock.now() - since < SILENCE_MS)) return;
    const isInService = status === "Available" || status === "Occupied";
    this.latest.set(id, { status, time: clock.wall(), reason: isInService ? "" : oneLine(reason, 500) });
    // The station's first status is not sent here. `resume` sends it if it is not Available.
    if (id === STATION_ID && before === undefined) return;
    this.send(id);
  }

  private send(id: number, isRequested = false): void {
    for (const sender of id === STATION_ID ? [this.stationSender] : this.senders)
      sender?.add(id, isRequested);
  }

  private notification(id: number): object {
    const { status = "Unavailable", time = this.context.clock.wall() } = this.latest.get(id) ?? {};
    return { timestamp: timestamp(time), connectorStatus: status, evseId: id, connectorId: CONNECTOR_ID };
  }

  private notifyEvent(id: number): object {
    const now = this.context.clock.wall();
    const { status = "Unavailable", time = now, reason = "" } = this.latest.get(id) ?? {};
    const isStation = id === STATION_ID;
    const event = {
      eventId: ++this.lastEventId,
      timestamp: timestamp(time),
      trigger: "Delta",
      actualValue: status,
      techInfo: reason || undefined,
      eventNotificationType: "HardWiredNotification",
      component: isStation
        ? { name: "ChargingStation" }
        : { name: "Connector", evse: { id, connectorId: CONNECTOR_ID } },
      variable: { name: "AvailabilityState" },
    };
    const eventData: object[] = [event];
    if (isStation && this.alerts.get(ALERTED)) {
      const isFaulted = status === "Faulted";
      eventData.push({
        ...event,
        eventId: ++this.lastEventId,
        trigger: "Alerting",
        actualValue: String(isFaulted),
        cleared: !isFaulted,
        variable: { name: "Problem" },
      });
    }
    return { generatedAt: timestamp(now), seqNo: 0, eventData };
  }
}
