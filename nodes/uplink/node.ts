import type { NodeAPI } from "node-red";
import { registerConfigNode } from "../../lib/node-red/config-node";
import { registerNode } from "../../lib/node-red/node";
import { brokerFields, uplinkFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerUplink(RED: NodeAPI): void {
  registerConfigNode(RED, {
    type: "station-broker",
    fields: brokerFields,
    provide: (config, node) => load().provideBroker(config, node, RED),
  });
  registerNode(RED, {
    type: "station-uplink",
    fields: uplinkFields,
    start: (config, host) => load().start(config, host, RED),
  });
};
