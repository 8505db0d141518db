import type { NodeAPI } from "node-red";
import { StationError } from "../../lib/core/errors";
import { registerNode } from "../../lib/node-red/node";
import { addEditorRoute } from "../../lib/node-red/routes";
import type { BusMaster } from "./driver";
import { bssModbusFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerBssModbus(RED: NodeAPI): void {
  const findNode = registerNode(RED, {
    type: "bss-modbus",
    fields: bssModbusFields,
    start: (config, host) => load().start(config, host),
  });

  const busOf = ({ id }: Record<string, unknown>): BusMaster => {
    const bus = findNode(String(id))?.bus;
    if (!bus) throw new StationError("UNAVAILABLE", "Deploy the node with its port first, then scan");
    return bus;
  };
  addEditorRoute(
    RED,
    "get",
    "bss-modbus/:id/port",
    "bss-modbus.read",
    ({ id }) => findNode(String(id))?.port ?? { port: null },
  );
  addEditorRoute(RED, "post", "bss-modbus/:id/scan", "bss-modbus.write", (route) => busOf(route).scan());
  addEditorRoute(RED, "get", "bss-modbus/:id/scan", "bss-modbus.read", (route) => busOf(route).scanProgress);
};
