import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { stm32Fields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerStm32Json(RED: NodeAPI): void {
  registerNode(RED, {
    type: "stm32-json",
    fields: stm32Fields,
    start: (config, host) => load().start(config, host),
  });
};
