import { rmSync } from "node:fs";
import { command } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { joinStation } from "../../lib/node-red/join";
import { atomicFile } from "../../lib/storage/atomic-file";
import { ModbusDriver } from "./driver";
import type { modbusFields } from "./fields";

export function start(config: Config<typeof modbusFields>, host: Host): Running {
  const limitPath = host.dataPath("limit.txt");
  // An old limit must not come back when writes are allowed again.
  if (!config.allowWrites) rmSync(limitPath, { force: true });
  const driver = new ModbusDriver(host, {
    ...config,
    source: `modbus-${host.node.id}`,
    limitFile: atomicFile(limitPath),
    join: (listener) => joinStation(host, config.station, listener),
  });
  return { commands: { stats: command({}, () => driver.stats()) }, close: () => driver.close() };
}
