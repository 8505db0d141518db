// The calls of the CSMS that are about slots and their transactions.
import { hasCode, messageOf } from "../../../lib/core/errors";
import { type Answer, answer, rejected } from "../answer";
import type { Parts } from "../parts";
import type { Request } from "../schemas";

export function changeAvailability(
  { context, availability }: Parts,
  { evse: address, operationalStatus }: Request<"ChangeAvailability">,
): Answer | Promise<Answer> {
  const isOperative = operationalStatus === "Operative";
  if (!address || address.id === 0) return availability.changeStation(isOperative);
  const evse = context.cabinet.find(address.id, address.connectorId);
  if (!evse) return rejected("UnknownEvse", "There is no such EVSE or connector");
  return isOperative ? availability.makeOperative(evse) : availability.makeInoperative(evse);
}

/** Opens the lock of an empty slot. A pack leaves only in a swap, or with staff at the cabinet. */
export async function unlockConnector(
  { context: { cabinet }, transactions }: Parts,
  { evseId, connectorId }: Request<"UnlockConnector">,
): Promise<Answer> {
  const failed = (text: string): Answer => rejected("Unspecified", text, "UnlockFailed");
  const evse = cabinet.find(evseId, connectorId);
  if (!evse) return answer("UnknownConnector");
  if (transactions.has(evse) || evse.state?.occupied) return answer("OngoingAuthorizedTransaction");
  if (evse.state?.occupied !== false) return failed("The slot may hold a pack");
  if (!evse.setup?.hasLock) return failed("The slot has no lock");
  if (cabinet.state?.stopped) return failed("The station is stopped");
  return cabinet.command({ command: "unlock", slot: evse.slot }).then(
    () => answer("Unlocked"),
    (error: unknown) => failed(messageOf(error)),
  );
}

/** The transaction stays open, as it ends only when its pack leaves. SuspendedEVSE follows once the charge is off. */
export async function requestStopTransaction(
  { context: { cabinet, config }, transactions }: Parts,
  { transactionId }: Request<"RequestStopTransaction">,
): Promise<Answer> {
  const evse = transactions.evseOf(transactionId);
  if (!evse) return rejected("TxNotFound", "No such transaction is open");
  if (!config.allowRemoteStop) return rejected("NotEnabled", "The owner does not let the CSMS stop a charge");
  try {
    evse.state = await cabinet.command({ command: "stop-charge", slot: evse.slot });
  } catch (error) {
    if (hasCode(error, "INTERNAL")) throw error;
    return rejected("Unspecified", messageOf(error));
  }
  return answer("Accepted", () => transactions.sendUpdate(evse, "RemoteStop"));
}

export async function getTransactionStatus(
  { context: { storage }, transactions }: Parts,
  { transactionId }: Request<"GetTransactionStatus">,
): Promise<Answer> {
  const field = `"transactionId":${transactionId === undefined ? "" : JSON.stringify(transactionId)}`;
  const ongoingIndicator =
    transactionId === undefined ? undefined : transactions.evseOf(transactionId) !== undefined;
  return { payload: { messagesInQueue: await storage.outbox.includes(field), ongoingIndicator } };
}

export function triggerMessage(
  { context: { cabinet, link, storage }, statuses, transactions }: Parts,
  { requestedMessage, evse: address }: Request<"TriggerMessage">,
): Answer {
  const isNamed = address !== undefined && address.id !== 0;
  const evses = isNamed ? [cabinet.find(address.id, address.connectorId) ?? []].flat() : cabinet.evses;
  switch (requestedMessage) {
    case "BootNotification":
      if (link.registration === "Accepted") return rejected("Unspecified", "The boot is accepted already");
      return answer("Accepted", () => link.boot("Triggered"));
    case "Heartbeat":
      return answer("Accepted", () => link.heartbeat(true));
    case "StatusNotification":
      if (evses.length === 0) return rejected("UnknownEvse", "There is no such EVSE or connector");
      return answer("Accepted", () => statuses.sendOnRequest(evses));
    case "TransactionEvent":
      if (!evses.some((evse) => transactions.has(evse)))
        return rejected("TxNotFound", "No transaction is open");
      if (!link.isOnline || storage.fill >= 1)
        return rejected("Unspecified", "The outbox cannot be sent now");
      return answer("Accepted", () => {
        for (const evse of evses) transactions.sendUpdate(evse, "Trigger", "Trigger");
      });
    default:
      return answer("NotImplemented");
  }
}
