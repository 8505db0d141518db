import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { inputFields, outputFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerGpio(RED: NodeAPI): void {
  registerNode(RED, {
    type: "station-gpio-in",
    fields: inputFields,
    start: (config, host) => load().startInputNode(config, host),
  });
  registerNode(RED, {
    type: "station-gpio-out",
    fields: outputFields,
    start: (config, host) => load().startOutputNode(config, host),
  });
};
