import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { servePaths } from "../../lib/node-red/routes";
import { panelFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerPanel(RED: NodeAPI): void {
  const claimPath = servePaths(RED);
  registerNode(RED, {
    type: "station-panel",
    isDevice: false,
    fields: panelFields,
    start: (config, host) => load().start(config, host, claimPath),
  });
};
