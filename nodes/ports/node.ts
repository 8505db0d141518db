import type { NodeAPI } from "node-red";
import { registerConfigNode } from "../../lib/node-red/config-node";
import { addEditorRoute } from "../../lib/node-red/routes";
import type * as Discovery from "./discovery";
import { canFields, serialFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;
const loadDiscovery = (): typeof Discovery => require("./discovery") as typeof Discovery;

export = function registerPorts(RED: NodeAPI): void {
  registerConfigNode(RED, {
    type: "station-serial",
    fields: serialFields,
    provide: (config) => load().provideSerialLine(config),
  });
  registerConfigNode(RED, {
    type: "station-can",
    fields: canFields,
    provide: (config) => load().provideCanBus(config),
  });

  addEditorRoute(RED, "get", "serial-ports", "station-serial.read", () => loadDiscovery().listSerialPorts());
  addEditorRoute(RED, "get", "can-interfaces", "station-can.read", () => loadDiscovery().listCanInterfaces());
};
