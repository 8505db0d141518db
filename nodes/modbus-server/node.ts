import type { NodeAPI } from "node-red";
import { registerNode } from "../../lib/node-red/node";
import { modbusFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerModbusServer(RED: NodeAPI): void {
  registerNode(RED, {
    type: "station-modbus",
    isDevice: false,
    fields: modbusFields,
    start: (config, host) => load().start(config, host),
  });
};
