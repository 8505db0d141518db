import type { NodeAPI } from "node-red";
import { simRegistry } from "../../lib/node-red/host";
import { registerNode } from "../../lib/node-red/node";
import { simulatorCommands } from "../../lib/simulation/commands";

export = function registerSimulator(RED: NodeAPI): void {
  registerNode(RED, {
    type: "station-simulator",
    isDevice: false,
    fields: {},
    start(_config, host) {
      host.status("ok", "ready");
      return { commands: simulatorCommands(simRegistry, host.clock) };
    },
  });
};
