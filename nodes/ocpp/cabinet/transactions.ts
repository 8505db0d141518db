import { randomUUID } from "node:crypto";
import type { SlotState } from "../../../lib/core/messages";
import type { OcppContext } from "../context";
import { timestamp } from "../protocol";
import type { Table } from "../records";
import { CONNECTOR_ID, type Evse } from "./cabinet";
import { EnergyRegisters } from "./energy";
import { meterValue } from "./measurands";

/** A transaction waits this long for its pack's data, so that it starts with a state of charge. */
const DATA_WAIT_MS = 5000;
/** A slot that a running station has not listed for this long was deleted from the flow. */
const DELETED_MS = 60_000;
/** From this share of the outbox on, a change of the charging state waits until there is room again. */
const NEARLY_FULL = 0.8;

type ChargingState = "EVConnected" | "Charging" | "SuspendedEVSE" | "Idle";

interface Transaction {
  transactionId: string;
  /** The sequence number of the transaction's next event. */
  seqNo: number;
  pack: string | null;
  /** As the CSMS was last told. */
  chargingState: ChargingState;
  isFull: boolean;
}

interface TransactionEvent {
  eventType: "Started" | "Updated" | "Ended";
  triggerReason: string;
  stoppedReason?: string;
  /** The reading context of a sample, and the slot's state to take it from. */
  sample: { context: string; of: SlotState | undefined };
}

const REMOVED = { triggerReason: "EVCommunicationLost", stoppedReason: "EVDisconnected" };

/** One transaction for each pack, from its insertion to its removal. */
export class Transactions {
  /** During a Reset, no transaction starts until the link has been restarted. */
  isPaused = false;
  /** By EVSE id. */
  private readonly open: Table<Transaction>;
  /** The time since which a pack has had no transaction, or a transaction's slot has been missing. */
  private readonly unmatchedSince = new Map<Evse, number>();
  /** Each slot's latest state that had pack data. The transaction's final sample is taken from it. */
  private readonly lastSeen = new Map<Evse, SlotState>();
  private readonly energy: EnergyRegisters;
  private sampledAt: number;

  constructor(private readonly context: OcppContext) {
    this.open = context.storage.table("transaction");
    this.energy = new EnergyRegisters(context);
    this.sampledAt = context.clock.now();
  }

  has(evse: Evse): boolean {
    return this.of(evse) !== undefined;
  }

  evseOf(transactionId: string): Evse | undefined {
    return this.context.cabinet.evses.find((evse) => this.of(evse)?.transactionId === transactionId);
  }

  /**
   * Each pack gets a new transaction after a restart (S04.FR.11). Those of the run before are ended first, or the
   * CSMS would keep them open, and count a pack that has left meanwhile as charging.
   */
  endAll(ending: Pick<TransactionEvent, "triggerReason" | "stoppedReason"> = REMOVED): void {
    for (const evse of this.context.cabinet.evses) this.end(evse, ending);
  }

  update(): void {
    const { cabinet, clock, settings, storage } = this.context;
    this.energy.update();
    for (const evse of cabinet.evses) this.follow(evse);
    // The sample interval doubles for each tenth of the outbox that is in use.
    const intervalMs = settings.number("TxUpdatedInterval") * 1000 * 2 ** Math.floor(10 * storage.fill);
    const sinceMs = clock.now() - this.sampledAt;
    if (intervalMs === 0 || sinceMs < intervalMs || storage.fill >= NEARLY_FULL) return;
    this.sampledAt = clock.now() - (sinceMs % intervalMs);
    for (const evse of cabinet.evses)
      if (evse.state?.battery) this.sendUpdate(evse, "MeterValuePeriodic", "Sample.Periodic");
  }

  /** Does nothing for an EVSE without a transaction. */
  sendUpdate(evse: Evse, triggerReason: string, context = "Other", changes: Partial<Transaction> = {}): void {
    const transaction = this.of(evse);
    const sample = { context, of: evse.state };
    if (transaction)
      this.send(evse, { ...transaction, ...changes }, { eventType: "Updated", triggerReason, sample });
  }

  private of({ id }: Evse): Transaction | undefined {
    return this.open.get(String(id));
  }

  private follow(evse: Evse): void {
    const { state } = evse;
    const { pack = null } = this.of(evse) ?? {};
    const id = state?.battery?.id ?? null;
    if (state?.occupied === false || (pack !== null && id !== null && id !== pack)) this.end(evse, REMOVED);

    const transaction = this.of(evse);
    const isUnmatched = transaction
      ? !state && this.context.cabinet.state !== null
      : state?.occupied === true;
    const unmatchedMs = this.timeUnmatched(evse, isUnmatched);
    if (transaction && state) this.followCharge(evse, transaction, state);
    else if (transaction && unmatchedMs >= DELETED_MS) this.end(evse, REMOVED);
    else if (state?.occupied && (state.battery || unmatchedMs >= DATA_WAIT_MS)) this.start(evse, state);
  }

  private timeUnmatched(evse: Evse, isUnmatched: boolean): number {
    const now = this.context.clock.now();
    const since = this.unmatchedSince.get(evse) ?? now;
    if (isUnmatched) this.unmatchedSince.set(evse, since);
    else this.unmatchedSince.delete(evse);
    return isUnmatched ? now - since : 0;
  }

  private start(evse: Evse, state: SlotState): void {
    if (this.isPaused || this.context.storage.fill >= 1) return;
    const pack = state.battery?.id ?? null;
    this.lastSeen.set(evse, state);
    this.send(
      evse,
      { transactionId: randomUUID(), seqNo: 0, pack, chargingState: "EVConnected", isFull: false },
      {
        eventType: "Started",
        triggerReason: "CablePluggedIn",
        sample: { context: "Transaction.Begin", of: state },
      },
    );
  }

  private followCharge(evse: Evse, transaction: Transaction, state: SlotState): void {
    const { fill } = this.context.storage;
    const { battery, full } = state;
    if (battery) this.lastSeen.set(evse, state);
    if (transaction.pack === null && battery?.id != null)
      this.open.set(String(evse.id), { ...transaction, pack: battery.id });

    const isCharging = state.state === "charging";
    if (full && !isCharging && !transaction.isFull) {
      if (fill < 1)
        this.sendUpdate(evse, "EnergyLimitReached", "Other", {
          chargingState: "SuspendedEVSE",
          isFull: true,
        });
    } else if (isCharging !== (transaction.chargingState === "Charging") && fill < NEARLY_FULL) {
      const chargingState = isCharging ? "Charging" : "SuspendedEVSE";
      this.sendUpdate(evse, "ChargingStateChanged", "Other", { chargingState, isFull: false });
    }
  }

  private end(evse: Evse, ending: Pick<TransactionEvent, "triggerReason" | "stoppedReason">): void {
    const transaction = this.of(evse);
    if (!transaction) return;
    const sample = { context: "Transaction.End", of: this.lastSeen.get(evse) };
    this.send(evse, { ...transaction, chargingState: "Idle" }, { eventType: "Ended", ...ending, sample });
    this.lastSeen.delete(evse);
  }

  private send(evse: Evse, transaction: Transaction, event: TransactionEvent): void {
    const { clock, settings, storage } = this.context;
    const { eventType, triggerReason, stoppedReason, sample } = event;
    const { transactionId, seqNo, chargingState } = transaction;
    const time = timestamp(clock.wall());
    const token = settings.text("IdToken");
    const source = { ...sample.of, wh: this.energy.read(evse) };
    storage.queue("TransactionEvent", {
      eventType,
      timestamp: time,
      triggerReason,
      seqNo,
      transactionInfo: { transactionId, chargingState, stoppedReason },
      // OCPP needs it only once, but a real CSMS files an event without it under its newest transaction.
      evse: { id: evse.id, connectorId: CONNECTOR_ID },
      ...(eventType === "Started" && {
        idToken: { idToken: token, type: token === "" ? "NoAuthorization" : "Central" },
      }),
      meterValue: meterValue(source, settings.list(`Tx${eventType}Measurands`), sample.context, time),
    });
    if (eventType === "Ended") this.open.delete(String(evse.id));
    else this.open.set(String(evse.id), { ...transaction, seqNo: seqNo + 1 });
  }
}
