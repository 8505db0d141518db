import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { tinyBmsFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerTinyBms(RED: NodeAPI): void {
  registerNode(RED, {
    type: "tinybms",
    fields: tinyBmsFields,
    start: (config, host) => load().start(config, host),
  });
};
