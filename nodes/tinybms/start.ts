import type { Config } from "../../lib/config/fields";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { changingCommands, readingCommands } from "./commands";
import { TinyBms } from "./driver";
import type { tinyBmsFields } from "./fields";
import { Maintenance } from "./maintenance";
import { BAUD_RATE } from "./protocol";
import type * as Simulator from "./simulator";

const loadSimulator = (): typeof Simulator => require("./simulator") as typeof Simulator;

const REOPEN_AFTER_MS = 10_000;

export function start(config: Config<typeof tinyBmsFields>, host: Host): Running {
  const line = host.serial(config.port, {
    protocol: "TinyBMS",
    baudRate: BAUD_RATE,
    baudRates: [BAUD_RATE],
    silenceMs: REOPEN_AFTER_MS + config.intervalMs,
    simulate: (send, simDevice) => new (loadSimulator().TinyBmsSimulator)(send, simDevice),
  });
  const bms = new TinyBms(host, line, config);
  const maintenance = new Maintenance(bms, host.clock, config);
  return {
    commands: { ...readingCommands(bms), ...changingCommands(maintenance, config) },
    watch: () => bms.watch(),
    close: () => bms.close(),
  };
}
