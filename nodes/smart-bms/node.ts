import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { smartBmsFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerSmartBms(RED: NodeAPI): void {
  registerNode(RED, {
    type: "smart-bms",
    fields: smartBmsFields,
    start: (config, host) => load().start(config, host),
  });
};
