import type { IncomingMessage, ServerResponse } from "node:http";
import type { Commands } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { flag, isRecord, text } from "../../lib/config/values";
import { asStationError, badCommand, StationError } from "../../lib/core/errors";
import { MAX_IMPORT_BYTES } from "../../lib/core/import-result";
import type { StationEvent, StationState } from "../../lib/core/messages";
import type { StationLink, StationListener } from "../../lib/core/station-link";
import type { DeviceContext } from "../../lib/device/context";
import { EXPIRES_HEADER, type PanelInfo } from "./api";
import type { panelFields } from "./fields";
import { type Caller, cookieNames, identify, isCrossOrigin, newToken, ownerOf } from "./server/caller";
import { Curves } from "./server/curves";
import { Feed } from "./server/feed";
import { isPageFile, PageFiles } from "./server/files";
import { Gate } from "./server/gate";
import {
  type BodyLimits,
  forbidden,
  HttpError,
  readBody,
  sendFailure,
  sendJson,
  setCookie,
  writeHead,
} from "./server/http";
import { RiderCommands } from "./server/rider-commands";
import { StaffCommands, staffOrigin } from "./server/staff-commands";

interface PanelOptions extends Config<typeof panelFields> {
  pin: string | undefined;
  simulator: Commands;
  join(listener: StationListener): StationLink;
  /** For a defect. */
  onError: (error: unknown) => void;
}

interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  caller: Caller;
  /** The panel's path as the browser sees it. */
  base: string;
}

type Route = (exchange: Exchange) => Promise<unknown>;

const JSON_BODY: BodyLimits = { type: "application/json", maxBytes: 16 * 1024, maxMs: 10_000 };
const CSV_BODY: BodyLimits = { type: "text/csv", maxBytes: MAX_IMPORT_BYTES, maxMs: 120_000 };
/** Requests under way. Staff, the Pi's own screen and all others each have this many. */
const MAX_REQUESTS = 64;
/** The longest that browsers keep a cookie. */
const BROWSER_COOKIE_SECONDS = 400 * 86_400;

/** The panel's HTTP routes, between the browsers and one station. */
export class Panel {
  private readonly files = new PageFiles();
  private readonly curves = new Curves();
  private readonly cookies: ReturnType<typeof cookieNames>;
  private readonly feed: Feed;
  private readonly link: StationLink;
  private readonly gate: Gate;
  /** The answers that are still owed, with the pool that each counts in. */
  private readonly pending = new Map<ServerResponse, string>();
  private isClosed = false;
  private isUploading = false;

  /** Each takes a POST, and gives the body of its answer. */
  private readonly routes: Record<string, Route> = {
    "/api/command": (exchange) => this.command(exchange),
    "/api/login": (exchange) => this.logIn(exchange),
    "/api/logout": (exchange) => Promise.resolve(this.logOut(exchange)),
    "/api/keep-alive": ({ caller }) => Promise.resolve(this.gate.requireStaff(caller)),
    "/api/import-riders": (exchange) => this.importFile("import-riders", exchange),
    "/api/import-packs": (exchange) => this.importFile("import-packs", exchange),
  };

  constructor(
    private readonly context: DeviceContext,
    private readonly options: PanelOptions,
  ) {
    const { clock } = context;
    const state = (): StationState | null => this.feed.state;
    this.cookies = cookieNames(options.path);
    this.feed = new Feed({ clock, infoFor: (caller) => this.infoFor(caller) });
    this.link = options.join({ report: (report) => this.take(report), changed: () => this.take(null) });
    this.gate = new Gate({
      ...options,
      clock,
      state,
      staff: new StaffCommands(this.link, this.curves, options.simulator),
      riders: new RiderCommands({ ...options, clock, state, link: this.link }),
    });
  }

  /** Tells whether the request was for the panel. */
  handle(
    request: IncomingMessage,
    response: ServerResponse,
    { base, rest }: { base: string; rest: string },
  ): boolean {
    const isKnown =
      rest === "" || rest === "/api/events" || isPageFile(rest) || Object.hasOwn(this.routes, rest);
    if (!isKnown || this.isClosed) return false;
    const caller = identify(request, this.cookies);
    this.answer({ request, response, caller, base }, rest)
      .catch((error: unknown) => {
        if (!(error instanceof HttpError) && asStationError(error).code === "INTERNAL")
          this.options.onError(error);
        sendFailure(response, error, this.gate.roleOf(caller) === "staff");
      })
      .catch(this.options.onError)
      .finally(() => this.pending.delete(response));
    return true;
  }

  logOutAll(): { ended: number } {
    const ended = this.gate.logins?.logOutAll() ?? 0;
    this.feed.refresh();
    return { ended };
  }

  close(): void {
    this.isClosed = true;
    this.feed.streams.close();
    const closing = new StationError("CLOSED", "the panel closed before the command ended");
    for (const response of this.pending.keys()) sendFailure(response, closing, true);
  }

  private async answer(exchange: Exchange, rest: string): Promise<void> {
    const { request, response, base } = exchange;
    const route = this.routes[rest];
    const methods = route ? ["POST"] : ["GET", ...(isPageFile(rest) ? ["HEAD"] : [])];
    if (rest.startsWith("/api/") && isCrossOrigin(request))
      throw forbidden("requests from other sites are refused");
    if (!methods.includes(request.method ?? "")) throw new HttpError(405, "BAD_METHOD", `use ${methods[0]}`);
    if (rest === "/api/events") return this.openStream(exchange);
    this.admit(exchange);
    if (route) return sendJson(response, 200, (await route(exchange)) ?? {});
    // The page's own addresses are relative, and its cookies are for this very spelling of its path.
    const asked = ((request as { originalUrl?: string }).originalUrl ?? request.url ?? "").split("?", 1)[0];
    if (rest !== "" && asked === base + rest) return this.files.send(rest, response);
    writeHead(response, 302, { location: base + (rest || "/") });
    response.end();
  }

  private poolOf(caller: Caller): string {
    return this.gate.logins?.isValid(caller.session) ? "staff" : caller.isLocal ? "local" : "remote";
  }

  private admit({ caller, response }: Exchange): void {
    const pool = this.poolOf(caller);
    if ([...this.pending.values()].filter((each) => each === pool).length >= MAX_REQUESTS)
      throw new HttpError(503, "TOO_MANY", `${MAX_REQUESTS} requests are under way already`);
    this.pending.set(response, pool);
  }

  private openStream({ caller, response, base }: Exchange): void {
    if (caller.owner === null) {
      const token = newToken();
      setCookie(response, base, this.cookies.browser, token, BROWSER_COOKIE_SECONDS);
      caller.owner = ownerOf(token);
    }
    this.feed.streams.add(caller, this.poolOf(caller), response);
  }

  private async command({ request, caller }: Exchange): Promise<unknown> {
    const body = await readBody(request, this.context.clock, JSON_BODY);
    if (this.context.clock.now() > Number(request.headers[EXPIRES_HEADER] ?? Infinity))
      throw new HttpError(408, "TOO_SLOW", "the command took too long to arrive, and was not run");
    return this.gate.run(body, caller);
  }

  /** The body is the file, so the command's other arguments are in the query string. */
  private async importFile(
    command: "import-riders" | "import-packs",
    { request, caller }: Exchange,
  ): Promise<unknown> {
    this.gate.requireStaff(caller);
    if (this.isUploading) throw new StationError("QUEUE_FULL", "another import is under way");
    this.isUploading = true;
    const csv = await readBody(request, this.context.clock, CSV_BODY).finally(
      () => (this.isUploading = false),
    );
    const query = new URLSearchParams(request.url?.split("?")[1]);
    const preview = flag.read(query.get("preview")) ?? query.get("preview");
    const nameColumns = query.has("nameColumns") ? query.getAll("nameColumns") : null;
    const payload = { ...Object.fromEntries(query), command, csv, preview, nameColumns };
    // Without an origin, the history does not show a preview as an import.
    return this.link.command(payload, preview === true ? undefined : staffOrigin(caller));
  }

  private async logIn({ request, response, caller, base }: Exchange): Promise<void> {
    const { context, gate } = this;
    const pin = readPin(await readBody(request, context.clock, JSON_BODY));
    if (!gate.logins) return gate.requireStaff(caller);
    try {
      setCookie(response, base, this.cookies.session, gate.logins.logIn(pin, caller.isLocal));
      gate.logins.logOut(caller.session);
      context.event("STAFF_LOGIN", `Staff logged in at the panel (${caller.address})`);
    } catch (error) {
      if (error instanceof HttpError && error.status === 401)
        context.warn("WRONG_PIN", `A wrong PIN was given at the panel (${caller.address})`);
      throw error;
    }
  }

  private logOut({ response, caller, base }: Exchange): void {
    this.gate.logins?.logOut(caller.session);
    setCookie(response, base, this.cookies.session, "", 0);
    this.feed.refresh();
  }

  /** `null` when the panel has joined a station, or lost it. */
  private take(report: StationEvent | StationState | null): void {
    if (report?.type === "event") return this.feed.takeEvent(report);
    this.feed.setState(report);
    if (report) this.curves.take(report);
    const { problem } = this.link;
    const { path } = this.options;
    if (problem !== null) this.context.status("fault", problem);
    else if (!report) this.context.status("waiting", "waiting for the station");
    else if (this.gate.login === "no-pin")
      this.context.status("waiting", `${path}: set a PIN for the staff pages`);
    else this.context.status("ok", this.gate.login === "open" ? `${path}, without a PIN` : path);
  }

  private infoFor(caller: Caller): Omit<PanelInfo, "type" | "sentAt"> {
    const { publicStop, cardOnly, language, helpText = null, columns = null } = this.options;
    const role = this.gate.roleOf(caller);
    const { problem } = this.link;
    return {
      build: this.files.build,
      role,
      login: this.gate.login,
      owner: caller.owner,
      isLocal: caller.isLocal,
      problem: role === "staff" ? problem : problem && "no station is joined",
      mayStop: publicStop && role !== "onlooker",
      cardOnly,
      language,
      helpText,
      columns,
    };
  }
}

/** A PIN that is missing, or is no line of text, counts as a wrong one. */
function readPin(body: Buffer): string {
  try {
    const parsed: unknown = JSON.parse(body.toString().trim());
    return text(64).read(isRecord(parsed) ? parsed.pin : undefined) ?? "";
  } catch {
    throw badCommand('send the PIN as JSON: { "pin": "…" }');
  }
}
