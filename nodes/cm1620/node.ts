import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { cm1620Fields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerCm1620(RED: NodeAPI): void {
  registerNode(RED, {
    type: "cm1620",
    fields: cm1620Fields,
    start: (config, host) => load().start(config, host),
  });
};
