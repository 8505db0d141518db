// Where a message on a node's input came from.
import type { NodeMessageInFlow } from "node-red";
import { isRecord, text } from "../config/values";

type Message = NodeMessageInFlow & { _client?: unknown; commandOrigin?: unknown };

const shortText = text(100);

/** FlowFuse Dashboard puts `_client` on whatever a browser sends, and a browser can send any payload. */
export const isFromBrowser = (message: Message): boolean => message._client !== undefined;

/** Who sent a command, if the message says so. */
export function originOf(message: Message): string | undefined {
  if (!isFromBrowser(message)) return shortText.read(message.commandOrigin);
  const address = isRecord(message._client) ? shortText.read(message._client.socketIp) : undefined;
  return address === undefined ? "the dashboard" : `the dashboard (${address})`;
}
