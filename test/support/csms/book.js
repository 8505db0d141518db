// What a CSMS knows of a station, from its calls alone, and the rules that those calls must keep.

class Book {
  /** The status of each EVSE. */
  slots = {};
  /** By id, as `{ evseId, seqNo, state, isOpen }`. */
  transactions = new Map();
  /** Each swap in the order of its first message, as `{ requestId, token, events }`. */
  swaps = [];
  #current = new Map();
  #requested = new Map();

  /** Cards whose id starts with GOOD are accepted. */
  static isGood = ({ idToken }) => /^GOOD/i.test(idToken);

  constructor(must) {
    this.must = must;
  }

  get open() {
    return [...this.transactions].flatMap(([id, transaction]) =>
      transaction.isOpen ? { id, ...transaction } : [],
    );
  }

  /** The swaps with only one of their two messages. */
  get unpaired() {
    return this.swaps.filter(({ events }) => events.length !== 2);
  }

  /** The CSMS has asked for a swap. It may use the id of one that has ended. */
  requestSwap({ requestId, idToken }) {
    if (this.#current.get(requestId)?.events.length === 2) this.#current.delete(requestId);
    this.#requested.set(idToken.idToken, requestId);
  }

  take(action, payload) {
    if (action === "TransactionEvent") this.#transaction(payload);
    if (action === "BatterySwap") this.#swap(payload);
    if (action === "StatusNotification")
      this.#status(payload.evseId, payload.connectorId, payload.connectorStatus);
    for (const { component, actualValue } of payload.eventData ?? [])
      if (component.name === "Connector")
        this.#status(component.evse?.id, component.evse?.connectorId, actualValue);
  }

  #status(evseId, connectorId, status) {
    this.must(evseId >= 1 && connectorId === 1, "Part 1, 7", `EVSE ${evseId}, connector ${connectorId}`);
    this.slots[evseId] = status;
  }

  #transaction({ eventType, seqNo, triggerReason, transactionInfo: info, evse, idToken }) {
    const { must } = this;
    const id = info.transactionId;
    const known = this.transactions.get(id);
    if (eventType === "Started") {
      must(!known, "E01.FR.08", `the transaction id ${id} is used again`);
      must(seqNo === 0, "E01.FR.07", `${id} starts with seqNo ${seqNo}`);
      must(
        evse?.id in this.slots && evse.connectorId === 1,
        "E01.FR.16",
        `${id} starts on an EVSE without a status`,
      );
      must(triggerReason === "CablePluggedIn", "S04.FR.02", `${id} starts with ${triggerReason}`);
      const isOwn =
        idToken?.type === "Central" || (idToken?.type === "NoAuthorization" && idToken.idToken === "");
      must(isOwn, "S04.FR.02", `${id} needs a Central token, or an empty one of type NoAuthorization`);
      must(
        !this.open.some(({ evseId }) => evseId === evse?.id),
        "S04.FR.07",
        `${id} is the second on its EVSE`,
      );
      this.transactions.set(id, { evseId: evse?.id, seqNo, state: info.chargingState, isOpen: true });
      return;
    }
    must(known?.isOpen, "E01", `${eventType} for ${id}, which is not open`);
    if (!known) return;
    must(seqNo > known.seqNo, "E01.FR.07", `${id}: seqNo ${seqNo} after ${known.seqNo}`);
    // A gap is lawful after a message that the CSMS would not take.
    if (seqNo > known.seqNo + 1) known.hasGap = true;
    Object.assign(known, { seqNo, state: info.chargingState ?? known.state, isOpen: eventType !== "Ended" });
    if (eventType === "Ended" && triggerReason !== "ResetCommand") {
      const got = `${triggerReason} ${info.chargingState} ${info.stoppedReason}`;
      must(got === "EVCommunicationLost Idle EVDisconnected", "S04.FR.07", `${id} ends with ${got}`);
    }
  }

  #swap({ eventType, requestId, idToken, batteryData }) {
    const { must } = this;
    if (!this.#current.has(requestId)) {
      this.swaps.push({ requestId, token: idToken.idToken, events: [] });
      this.#current.set(requestId, this.swaps.at(-1));
    }
    const { events, token } = this.#current.get(requestId);
    const isAllowed = Book.isGood(idToken) || this.#requested.has(idToken.idToken);
    must(isAllowed && token === idToken.idToken, "S03.FR.01", `swap ${requestId} has a wrong token`);
    const isIn = (type) => type === "BatteryIn";
    must(
      !events.some((type) => isIn(type) === isIn(eventType)),
      "S03.FR.03",
      `swap ${requestId}: ${events}, ${eventType}`,
    );
    must(
      eventType !== "BatteryOutTimeout" || events.length > 0,
      "S03.FR.06",
      `swap ${requestId} only times out`,
    );
    for (const { evseId } of batteryData)
      must(evseId in this.slots, "B01.FR.05", `EVSE ${evseId} has had no status`);
    events.push(eventType);
  }
}

module.exports = { Book };
