import { type ApiFailure, EXPIRES_HEADER } from "../api";
import { ApiError, type Message, type Transport } from "./model/transport";

/** Every address is relative, so the page works under any path and behind a proxy. */
export const httpTransport: Transport = {
  listen(onMessage, onLost) {
    const source = new EventSource("api/events");
    source.onmessage = ({ data }: MessageEvent<string>) => onMessage(JSON.parse(data) as Message);
    source.onerror = onLost;
    return () => source.close();
  },

  async post(route, body, { waitMs, expires }) {
    const isFile = body instanceof Blob;
    const headers = {
      "content-type": isFile ? "text/csv" : "application/json",
      ...(expires !== undefined && { [EXPIRES_HEADER]: String(expires) }),
    };
    const request = {
      method: "POST",
      headers,
      body: isFile ? body : JSON.stringify(body),
      signal: AbortSignal.timeout(waitMs),
    };
    const response = await fetch(`api/${route}`, request).catch(() => null);
    // A proxy, or Node-RED during a deploy, answers with a page that is no JSON.
    const answer: unknown = await response?.json().catch(() => null);
    if (!response || answer == null)
      throw new ApiError({ code: "NO_ANSWER", message: "the station did not answer" });
    if (!response.ok) throw new ApiError(answer as ApiFailure);
    return answer;
  },
};
