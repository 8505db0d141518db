import type { NodeAPI } from "node-red";
import { command } from "../../lib/config/commands";
import { isBlank } from "../../lib/config/values";
import { badConfig } from "../../lib/core/errors";
import { credentialsOf } from "../../lib/node-red/config";
import { simRegistry } from "../../lib/node-red/host";
import { joinStation } from "../../lib/node-red/join";
import { registerNode } from "../../lib/node-red/node";
import { servePaths } from "../../lib/node-red/routes";
import { simulatorCommands } from "../../lib/simulation/commands";
import { Panel } from "./driver";
import { panelFields, pin } from "./fields";

/** The error does not quote the value, as that of any other field would. */
function readPin(saved: string | undefined): string | undefined {
  const value = pin.read(saved);
  if (value === undefined && !isBlank(saved)) throw badConfig(`the PIN must have ${pin.expected}`);
  return value;
}

export = function registerPanel(RED: NodeAPI): void {
  const claimPath = servePaths(RED);
  registerNode(RED, {
    type: "station-panel",
    isDevice: false,
    fields: panelFields,
    start(config, host) {
      const panel = new Panel(host, {
        ...config,
        pin: readPin(credentialsOf(host.node).pin),
        simulator: simulatorCommands(simRegistry, host.clock),
        join: (listener) => joinStation(host, config.station, listener),
        onError: host.report,
      });
      host.onClose(
        claimPath(config.path, (request, response, place) => panel.handle(request, response, place)),
      );
      return { commands: { "log-out": command({}, () => panel.logOutAll()) }, close: () => panel.close() };
    },
  });
};
