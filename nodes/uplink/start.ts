import type { Node, NodeAPI, NodeMessageInFlow } from "node-red";
import { command, isSameDevice, readRequest } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { isRecord } from "../../lib/config/values";
import { asStationError } from "../../lib/core/errors";
import type { Report } from "../../lib/core/messages";
import { credentialsOf } from "../../lib/node-red/config";
import type { CommandPayload } from "../../lib/core/station-commands";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { type JoinedStation, joinStation } from "../../lib/node-red/join";
import { savedSpelling } from "../../lib/node-red/routing";
import { StoreClaim } from "../../lib/node-red/store-claim";
import { tlsOptions } from "../../lib/node-red/tls";
import { deployedDevices, mayReach } from "../../lib/node-red/wires";
import type { Store } from "../../lib/storage/store";
import { type Broker, describeBroker } from "./broker";
import type * as Driver from "./driver";
import type { brokerFields, uplinkFields } from "./fields";
import { failure, type Outcome } from "./request";
import { CommandRoutes } from "./routes";
import { DEFAULT_ID, escapeLevel } from "./topics";

const STORE_VERSION = 2;
const REPORT_TYPES: unknown[] = ["station", "reading", "event"];
const IDLE: Driver.UplinkStats = { connected: false, waiting: 0, stored: 0, dropped: 0 };

type Message = NodeMessageInFlow & { uplinkTicket?: unknown; error?: unknown };

/** Takes whatever a station's first two outputs and a Catch node give, whoever asked for it. */
function accept(uplink: Driver.Uplink | undefined, { payload, error, uplinkTicket }: Message): boolean {
  const caught = isRecord(error) && isRecord(error.source) ? error : undefined;
  const type = isRecord(payload) ? payload.type : undefined;
  if (typeof uplinkTicket === "string") {
    uplink?.answer(uplinkTicket, caught ? caughtFailure(caught) : { ok: true, result: payload });
  } else if (!caught && REPORT_TYPES.includes(type)) uplink?.take(payload as Report);
  else return caught !== undefined || type === "result";
  return true;
}

function caughtFailure({ code, message }: Record<string, unknown>): Outcome {
  return failure({
    code: typeof code === "string" ? code : "INTERNAL",
    message: String(message).replace(/^\w*Error: /, ""),
  });
}

/** A joined station that is wired as well would have each of its events sent twice. */
function isFromJoined({ payload, uplinkTicket }: Message, station: string | undefined): boolean {
  if (station === undefined || uplinkTicket !== undefined || !isRecord(payload)) return false;
  const { type, stationId } = payload;
  return REPORT_TYPES.includes(type) && typeof stationId === "string" && isSameDevice(stationId, station);
}

async function openOutbox(claim: StoreClaim): Promise<Store> {
  const store = await claim.open(STORE_VERSION);
  claim.confirmOutbox("events");
  return store;
}

function startUplink(RED: NodeAPI, config: Config<typeof uplinkFields>, host: Host): Driver.Uplink {
  const { station } = config;
  // A node without a broker does not load the driver.
  const { Uplink } = require("./driver") as typeof Driver;
  const broker = host.configNode<Broker>(config.broker, "station-broker");
  const stationId =
    config.stationId ?? (station === undefined ? DEFAULT_ID : escapeLevel(savedSpelling(RED, station)));
  const claim = new StoreClaim(RED, host, "outbox", `${broker.name}/${config.prefix}/${stationId}`);
  const routes = new CommandRoutes(station, (device) => mayReach(RED, host.node, 3, device));
  const uplink = new Uplink(host, {
    ...config,
    remoteCommands: config.remoteCommands ?? [],
    stationId,
    broker,
    routes,
    deployedDevices,
    openStore: () => openOutbox(claim),
    onError: host.report,
    forward(payload, uplinkTicket) {
      const commandOrigin = `the MQTT broker, through ${host.device}`.slice(0, 100);
      const message = { topic: host.device, payload, uplinkTicket, commandOrigin };
      if (!link || routes.isWired(readRequest(payload).device)) return host.node.send([null, null, message]);
      // The station checks the command's name.
      link.command(payload as CommandPayload, commandOrigin).then(
        (result) => uplink.answer(uplinkTicket, { ok: true, result }),
        (error: unknown) => uplink.answer(uplinkTicket, failure(asStationError(error))),
      );
    },
  });
  const link: JoinedStation | undefined =
    station === undefined
      ? undefined
      : joinStation(host, station, {
          report(report) {
            void uplink.follower.wake();
            if (report.type !== "event") uplink.take(report);
          },
          changed(problem) {
            uplink.follower.follow(link?.events);
            host.showMistake("NO_STATION", problem);
          },
        });
  return uplink;
}

export function provideBroker(
  { tls, ...settings }: Config<typeof brokerFields>,
  node: Node,
  RED: NodeAPI,
): Broker {
  const { user, password } = credentialsOf(node);
  return describeBroker({
    ...settings,
    user,
    password,
    tls: tls ? () => tlsOptions(RED, tls) : undefined,
  });
}

export function start(config: Config<typeof uplinkFields>, host: Host, RED: NodeAPI): Running {
  const uplink = config.broker === undefined ? undefined : startUplink(RED, config, host);
  if (!uplink) host.status("waiting", "idle: no broker chosen");
  return {
    accept: (message) => isFromJoined(message, config.station) || accept(uplink, message),
    commands: {
      stats: command({}, () => uplink?.stats() ?? IDLE),
      "set-aside": command({}, () => ({ events: uplink?.setAside.list() ?? [] })),
    },
    close: () => uplink?.close(),
  };
}
