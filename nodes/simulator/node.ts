import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerSimulator(RED: NodeAPI): void {
  registerNode(RED, {
    type: "station-simulator",
    isDevice: false,
    fields: {},
    start: (_config, host) => load().start(host),
  });
};
