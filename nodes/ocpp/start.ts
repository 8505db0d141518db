import { rename } from "node:fs/promises";
import type { NodeAPI } from "node-red";
import { command, isSameDevice } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { isBlank } from "../../lib/config/values";
import { badConfig, refuse } from "../../lib/core/errors";
import { credentialsOf } from "../../lib/node-red/config";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { joinStation } from "../../lib/node-red/join";
import { StoreClaim } from "../../lib/node-red/store-claim";
import { tlsOptions } from "../../lib/node-red/tls";
import { readOwner } from "../../lib/storage/owner-file";
import type { Store } from "../../lib/storage/store";
import type * as Driver from "./driver";
import type { ocppFields } from "./fields";
import { hasMessages } from "./migration";
import { csmsUrl } from "./value-types";

const STORE_VERSION = 2;
const IDLE: Driver.OcppStats = { connected: false, registration: null, waiting: 0, stored: 0, evses: [] };

/**
 * A store belongs to one identity. That of another, as in a copied user directory, is moved out of the way whole. It is
 * then the store of a node that has left the flows, and the next node with its identity takes it over.
 */
async function claimStore(RED: NodeAPI, host: Host, identity: string): Promise<StoreClaim> {
  const name = `OCPP identity ${identity}`;
  const owner = readOwner(host.dataPath("outbox"));
  if (owner && !isSameDevice(owner.name, name)) {
    const folder = host.dataPath(`${owner.stamp}.outbox`);
    await rename(host.dataPath("outbox"), folder);
    host.warn(
      "OUTBOX_NOT_OURS",
      `the outbox of ${owner.name} is not sent as ${identity}. It is kept in ${folder}`,
    );
  }
  return new StoreClaim(RED, host, "outbox", name);
}

async function openOutbox(host: Host, claim: StoreClaim): Promise<Store> {
  const store = await claim.open(STORE_VERSION);
  if (!readOwner(host.dataPath("outbox")) && (await hasMessages(store)))
    host.warn(
      "OUTBOX_ADOPTED",
      `the outbox records no identity, so its waiting messages are sent under ${claim.name}`,
    );
  claim.confirmOutbox("messages");
  return store;
}

function startDriver(
  RED: NodeAPI,
  config: Config<typeof ocppFields>,
  host: Host,
  identityChanged: () => void,
): Driver.OcppDriver {
  const { station, tls } = config;
  const url = csmsUrl.read(config.url);
  if (url === undefined) throw badConfig(`url must be ${csmsUrl.expected}, without user and password`);
  // A node without a URL does not load the driver.
  const { OcppDriver } = require("./driver") as typeof Driver;
  let claim: StoreClaim | undefined;
  return new OcppDriver(host, {
    ...config,
    url,
    password: credentialsOf(host.node).password,
    tls: tls === undefined ? undefined : tlsOptions(RED, tls),
    openStore: async (identity) => openOutbox(host, (claim ??= await claimStore(RED, host, identity))),
    identityChanged,
    join: (listener) => joinStation(host, station, listener),
    onError: host.report,
  });
}

export function start(config: Config<typeof ocppFields>, host: Host, RED: NodeAPI): Running {
  let driver = isBlank(config.url) ? undefined : startDriver(RED, config, host, replaceDriver);
  let replacing: Promise<unknown> | undefined;
  function replaceDriver(): void {
    replacing = driver
      ?.close()
      .then(() => (driver = startDriver(RED, config, host, replaceDriver)))
      .catch(host.report);
  }

  if (!driver) host.status("waiting", "idle: no URL is set");
  return {
    commands: {
      stats: command({}, () => driver?.stats() ?? IDLE),
      "set-aside": command({}, () => ({ messages: driver?.setAside() ?? [] })),
      "skip-swap": command({}, () => {
        if (!driver) throw refuse("NOTHING_TO_SKIP", "no URL is set");
        return { message: driver.skipSwap() };
      }),
    },
    async close() {
      await replacing;
      await driver?.close();
    },
  };
}
