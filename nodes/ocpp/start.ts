import type { NodeAPI } from "node-red";
import { command } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { isBlank } from "../../lib/config/values";
import { badConfig } from "../../lib/core/errors";
import { credentialsOf } from "../../lib/node-red/config";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { joinStation } from "../../lib/node-red/join";
import { tlsOptions } from "../../lib/node-red/tls";
import { openStore } from "../../lib/storage/store";
import type * as Driver from "./driver";
import type { ocppFields } from "./fields";
import { csmsUrl } from "./value-types";

const STORE_VERSION = 1;
const IDLE: Driver.OcppStats = { connected: false, registration: null, waiting: 0, stored: 0, evses: [] };

function startDriver(RED: NodeAPI, config: Config<typeof ocppFields>, host: Host): Driver.OcppDriver {
  const { station, tls } = config;
  const url = csmsUrl.read(config.url);
  if (url === undefined) throw badConfig(`url must be ${csmsUrl.expected}, without user and password`);
  // A node without a URL does not load the driver.
  const { OcppDriver } = require("./driver") as typeof Driver;
  return new OcppDriver(host, {
    ...config,
    url,
    password: credentialsOf(host.node).password,
    tls: tls === undefined ? undefined : tlsOptions(RED, tls),
    openStore: () => openStore(host.dataPath("outbox"), STORE_VERSION, host.clock),
    join: (listener) => joinStation(host, station, listener),
    onError: host.report,
  });
}

export function start(config: Config<typeof ocppFields>, host: Host, RED: NodeAPI): Running {
  const driver = isBlank(config.url) ? undefined : startDriver(RED, config, host);
  if (!driver) host.status("waiting", "idle: no URL is set");
  return {
    commands: {
      stats: command({}, () => driver?.stats() ?? IDLE),
      "set-aside": command({}, () => ({ messages: driver?.setAside() ?? [] })),
    },
    close: () => driver?.close(),
  };
}
