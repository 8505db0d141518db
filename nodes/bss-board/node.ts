import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { bssBoardFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerBssBoard(RED: NodeAPI): void {
  registerNode(RED, {
    type: "bss-board",
    fields: bssBoardFields,
    start: (config, host) => load().start(config, host),
  });
};
