import type { IncomingMessage, ServerResponse } from "node:http";
import type { NodeAPI } from "node-red";
import { asStationError, badConfig } from "../core/errors";

/**
 * A JSON route for the editor, at `battery-station/<path>`, open only to users with `permission`.
 * A failure answers with `{ code, message }`.
 */
export function addEditorRoute(
  RED: NodeAPI,
  method: "get" | "post",
  path: string,
  permission: string,
  handle: (parameters: Record<string, unknown>) => unknown,
): void {
  RED.httpAdmin[method](
    `/battery-station/${path}`,
    RED.auth.needsPermission(permission),
    (request, response) => {
      Promise.resolve({ ...request.query, ...(request.body as object), ...request.params })
        .then(handle)
        .then((result) => response.json(result))
        .catch((cause: unknown) => {
          const { code, message } = asStationError(cause);
          response.status(code === "INTERNAL" ? 500 : 409).json({ code, message });
        });
    },
  );
}

/** `base` is the path as the browser sees it, and `rest` is what follows it. Tells whether it has answered. */
export type PathHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  place: { base: string; rest: string },
) => boolean;

/** Claims a path, and gives the function that frees it. */
export type ClaimPath = (path: string, handle: PathHandler) => () => void;

/**
 * Lets nodes serve all that is under a path of Node-RED's HTTP server, behind its `httpNodeAuth`. Express cannot
 * remove a route, so one middleware looks the paths up.
 */
export function servePaths(RED: NodeAPI): ClaimPath {
  const handlers = new Map<string, PathHandler>();
  RED.httpNode.use((request, response, next) => {
    const asked = `${request.path.toLowerCase()}/`;
    for (const [path, handle] of handlers) {
      const place = { base: request.baseUrl + path, rest: request.path.slice(path.length) };
      if (asked.startsWith(`${path}/`) && handle(request, response, place)) return;
    }
    next();
  });
  return (path, handle) => {
    if (handlers.has(path)) throw badConfig(`another panel has the path ${path}. Give each its own`);
    handlers.set(path, handle);
    return () => void handlers.delete(path);
  };
}
