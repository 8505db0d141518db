import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { changingCommands, readingCommands } from "./commands";
import { TinyBms } from "./driver";
import { tinyBmsFields } from "./fields";
import { Maintenance } from "./maintenance";
import { BAUD_RATE } from "./protocol";
import { TinyBmsSimulator } from "./simulator";

const REOPEN_AFTER_MS = 10_000;

export = function registerTinyBms(RED: NodeAPI): void {
  registerNode(RED, {
    type: "tinybms",
    fields: tinyBmsFields,
    start(config, host) {
      const line = host.serial(config.port, {
        protocol: "TinyBMS",
        baudRate: BAUD_RATE,
        baudRates: [BAUD_RATE],
        silenceMs: REOPEN_AFTER_MS + config.intervalMs,
        simulate: (send, simDevice) => new TinyBmsSimulator(send, simDevice),
      });
      const bms = new TinyBms(host, line, config);
      const maintenance = new Maintenance(bms, host.clock, config);
      return {
        commands: { ...readingCommands(bms), ...changingCommands(maintenance, config) },
        close: () => bms.close(),
      };
    },
  });
};
