// Version 1 of the store has its swaps among the outbox's messages, and names the EVSE only in a Started event.
import type { Store } from "../../lib/storage/store";
import { CONNECTOR_ID } from "./cabinet/cabinet";

const MESSAGES = { gt: "event/", lt: "event/~" };
const TRANSACTIONS = { gt: "record/transaction/", lt: "record/transaction/~" };
const WRITE_BATCH = 500;
/** A pack's Ended and its BatteryOut are queued within this time. */
const SAME_REMOVAL_MS = 2000;

interface OldMessage {
  seq: number;
  id: string;
  action?: string;
  payload?: {
    eventType?: string;
    timestamp?: string;
    evse?: { id: number };
    transactionInfo?: { transactionId: string };
    requestId?: number;
    batteryData?: { evseId: number }[];
    customData?: { timestamp: string };
  };
}

const messagesOf = (store: Store): AsyncIterable<[string, OldMessage]> =>
  store.iterator(MESSAGES) as AsyncIterable<[string, OldMessage]>;

export const hasMessages = async (store: Store): Promise<boolean> =>
  (await store.keys({ ...MESSAGES, limit: 1 }).all()).length > 0;

/** The swaps among the outbox's messages, oldest first, as the swaps' queue stores them. */
export async function* oldSwaps(store: Store): AsyncGenerator<object> {
  const batteryIns = new Map<number | undefined, string>();
  for await (const [, { seq, id, action, payload }] of messagesOf(store)) {
    if (action !== "BatterySwap" || !payload) continue;
    const isIn = payload.eventType === "BatteryIn";
    yield { id, action, payload, after: seq, follows: isIn ? undefined : batteryIns.get(payload.requestId) };
    if (isIn) batteryIns.set(payload.requestId, id);
    else batteryIns.delete(payload.requestId);
  }
}

/** Names the EVSE in each transaction's events, where the store knows it. It is safe to repeat after a power cut. */
export async function addEvses(store: Store): Promise<void> {
  const evses = await findEvses(store);
  const puts: { type: "put"; key: string; value: object }[] = [];
  for await (const [key, { payload, ...message }] of messagesOf(store)) {
    const id = evses.get(payload?.transactionInfo?.transactionId ?? "");
    if (id === undefined || payload?.evse) continue;
    const evse = { id, connectorId: CONNECTOR_ID };
    puts.push({ type: "put", key, value: { ...message, payload: { ...payload, evse } } });
    if (puts.length === WRITE_BATCH) await store.batch(puts.splice(0));
  }
  if (puts.length > 0) await store.batch(puts);
}

/** By transaction id: from its record, its Started event, or the BatteryOut that was queued with its Ended event. */
async function findEvses(store: Store): Promise<Map<string, number>> {
  const evses = new Map<string, number>();
  for await (const [key, record] of store.iterator(TRANSACTIONS))
    evses.set((record as { transactionId: string }).transactionId, Number(key.slice(TRANSACTIONS.gt.length)));
  let ended: { id: string; time: number }[] = [];
  for await (const [, { payload = {} }] of messagesOf(store)) {
    const { eventType, evse, transactionInfo, batteryData } = payload;
    const id = transactionInfo?.transactionId;
    const time = Date.parse(payload.timestamp ?? payload.customData?.timestamp ?? "");
    ended = ended.filter((each) => Math.abs(time - each.time) <= SAME_REMOVAL_MS);
    if (id && evse) evses.set(id, evse.id);
    if (id && eventType === "Ended") ended.push({ id, time });
    const [only, another] = ended;
    if (eventType === "BatteryOut" && batteryData?.[0] && only && !another && !evses.has(only.id))
      evses.set(only.id, batteryData[0].evseId);
  }
  return evses;
}
