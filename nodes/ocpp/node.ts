import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { ocppFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerOcpp(RED: NodeAPI): void {
  registerNode(RED, {
    type: "station-ocpp",
    isDevice: false,
    fields: ocppFields,
    start: (config, host) => load().start(config, host, RED),
  });
};
