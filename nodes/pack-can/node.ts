import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { packCanFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerPackCan(RED: NodeAPI): void {
  registerNode(RED, {
    type: "pack-can",
    fields: packCanFields,
    start: (config, host) => load().start(config, host),
  });
};
