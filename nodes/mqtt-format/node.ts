import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { mqttFormatFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerMqttFormat(RED: NodeAPI): void {
  registerNode(RED, {
    type: "mqtt-format",
    fields: mqttFormatFields,
    start: (config, host) => load().start(config, host),
  });
};
