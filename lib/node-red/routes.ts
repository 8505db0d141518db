import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { posix } from "node:path";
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
  handle: (parameters: Record<string, unknown>, request: IncomingMessage) => unknown,
): void {
  RED.httpAdmin[method](
    `/battery-station/${path}`,
    RED.auth.needsPermission(permission),
    (request, response) => {
      Promise.resolve({ ...request.query, ...(request.body as object), ...request.params })
        .then((parameters) => handle(parameters, request))
        .then((result) => response.json(result))
        .catch((cause: unknown) => {
          const { code, message } = asStationError(cause);
          response.status(code === "INTERNAL" ? 500 : 409).json({ code, message });
        });
    },
  );
}

/** `base` is the path as the browser sees it, and `rest` is what follows it. Tells whether it has answered. */
type PathHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  place: { base: string; rest: string },
) => boolean;

/** Where Node-RED's editor and this package's dialogs send a body, under `httpAdminRoot`. */
const EDITOR_PATHS = "auth battery-station flow flows inject library nodes projects settings".split(" ");
/** The pages under `httpAdminRoot` that Node-RED answers before any node: its API's, and its editor's. */
const API_PAGES = /^(flows|settings|diagnostics|(nodes|plugins)(\/.+)?|(flow|context)\/.+)$/;
const EDITOR_PAGES = /^(|icons|projects|(locales|library|resources)\/.+)$/;
const ANY_ORIGIN = "http://localhost";

/** Claims a path, and gives the function that frees it. */
export type ClaimPath = (path: string, handle: PathHandler) => () => void;

/**
 * Lets nodes serve all that is under a path of Node-RED's HTTP server, behind its `httpNodeAuth`. Express cannot
 * remove a route, so one middleware looks the paths up.
 */
export function servePaths(RED: NodeAPI): ClaimPath {
  const handlers = new Map<string, PathHandler>();
  const withheld = new WeakSet<IncomingMessage>();
  RED.httpNode.use((request, response, next) => {
    if (withheld.has(request)) skipBodyParsers(request, false);
    for (const [path, handle] of handlers) {
      const place = { base: request.baseUrl + path, rest: request.path.slice(path.length) };
      if (isUnder(request.path, path) && handle(request, response, place)) return;
    }
    next();
  });
  return (path, handle) => {
    if (handlers.has(path)) throw badConfig(`another panel has the path ${path}. Give each its own`);
    const fullPath = posix.join("/", RED.httpNode.path(), path);
    checkServed(RED, fullPath);
    handlers.set(path, handle);
    // By default the editor has the same root. Its API then reads each body of up to 5 MB first, with no deadline.
    const shielded = hasEditorAt(RED, fullPath) ? `${fullPath}/api` : fullPath;
    const withhold = (request: IncomingMessage): void => {
      const { url = "" } = request;
      if (!URL.canParse(url, ANY_ORIGIN) || !isUnder(new URL(url, ANY_ORIGIN).pathname, shielded)) return;
      withheld.add(request);
      skipBodyParsers(request, true);
    };
    const server = RED.server as Server | undefined;
    server?.prependListener("request", withhold);
    return () => {
      handlers.delete(path);
      server?.off("request", withhold);
    };
  };
}

const isUnder = (asked: string, path: string): boolean =>
  `${asked}/`.toLowerCase().startsWith(`${path}/`.toLowerCase());

/** Throws `BAD_CONFIG` if Node-RED's settings let no request for the page reach a node. */
function checkServed({ settings }: NodeAPI, path: string): void {
  const { httpNodeRoot, httpAdminRoot = "/", disableEditor } = settings;
  if (httpNodeRoot === false)
    throw badConfig(
      "httpNodeRoot is false in settings.js, so Node-RED serves no page. Set it to a path, and restart",
    );
  if (httpAdminRoot === false) return;
  const page = posix.relative(posix.join("/", httpAdminRoot).toLowerCase(), path.toLowerCase());
  if (API_PAGES.test(page) || (!disableEditor && EDITOR_PAGES.test(page)))
    throw badConfig(`Node-RED's editor has the path ${path}. Give the panel another`);
}

/** The editor's own requests must keep their bodies. */
function hasEditorAt(RED: NodeAPI, path: string): boolean {
  const root = RED.settings.httpAdminRoot ?? "/";
  return root !== false && EDITOR_PATHS.some((each) => isUnder(posix.join("/", root, each), path));
}

/** Express's body parsers leave a request alone that has this mark. Node-RED's HTTP In node sets it too. */
function skipBodyParsers(request: IncomingMessage, isSkipped: boolean): void {
  Object.assign(request, { _body: isSkipped });
}
