import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { stationFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerStation(RED: NodeAPI): void {
  registerNode(RED, {
    type: "battery-station",
    isDevice: false,
    fields: stationFields,
    start: (config, host) => load().start(config, host, RED),
  });
};
