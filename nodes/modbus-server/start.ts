import { command } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { joinStation } from "../../lib/node-red/join";
import { ModbusDriver } from "./driver";
import type { modbusFields } from "./fields";

export function start(config: Config<typeof modbusFields>, host: Host): Running {
  const driver = new ModbusDriver(host, {
    ...config,
    // A copy of the node has another id, and must take the limit over.
    source: `modbus ${config.host}:${config.tcpPort}`,
    join: (listener) => joinStation(host, config.station, listener),
  });
  return { commands: { stats: command({}, () => driver.stats()) }, close: () => driver.close() };
}
