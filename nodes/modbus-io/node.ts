import type { NodeAPI } from "node-red";
import { runCommand } from "../../lib/config/commands";
import { StationError } from "../../lib/core/errors";
import { registerNode } from "../../lib/node-red/node";
import { addEditorRoute } from "../../lib/node-red/routes";
import { modbusIoFields } from "./fields";
import type * as Start from "./start";

const load = (): typeof Start => require("./start") as typeof Start;

export = function registerModbusIo(RED: NodeAPI): void {
  const findNode = registerNode(RED, {
    type: "modbus-io",
    fields: modbusIoFields,
    start: (config, host) => load().start(config, host),
    afterFailure: (saved, host, error) => load().afterFailure(saved, host, error),
  });
  addEditorRoute(RED, "post", "modbus-io/:id/selftest", "modbus-io.write", ({ id }) => {
    const node = findNode(String(id));
    if (!node) throw new StationError("UNAVAILABLE", "Deploy the node with its port and channels first");
    return runCommand(node.commands, { command: "selftest" });
  });
};
