import type { NodeAPI } from "node-red";
import { asStationError } from "../core/errors";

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
