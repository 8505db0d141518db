import type { NodeAPI } from "node-red";
import { isSameDevice, readRequest } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { isRecord } from "../../lib/config/values";
import { StationError } from "../../lib/core/errors";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { ServedStation } from "../../lib/node-red/join";
import { isFromBrowser } from "../../lib/node-red/origin";
import { addStation, senderOf } from "../../lib/node-red/wires";
import { openStore } from "../../lib/storage/store";
import { stationCommands } from "./commands";
import { toSettings } from "./config";
import { nameOf } from "./devices/address";
import { StationDriver, type StationDriverContext } from "./driver";
import type { stationFields } from "./fields";
import { StationStore, STORE_VERSION } from "./storage/station-store";

function contextOf(RED: NodeAPI, host: Host, served: ServedStation): StationDriverContext {
  const { stationId } = served;
  return {
    clock: host.clock,
    flow: addStation(RED, host),
    report(report) {
      const slot = report.type === "event" ? report.slot : undefined;
      host.send(1, report, nameOf({ device: stationId, slot }));
      served.publish(report);
    },
    command: (order) => host.send(3, order, "device" in order ? nameOf(order) : stationId),
    status: (level, line) => host.status(level, line),
    log: (level, line) => host.node[level](`${stationId}: ${line}`),
    onError: host.report,
  };
}

export function start(config: Config<typeof stationFields>, host: Host, RED: NodeAPI): Running {
  const settings = toSettings(config);
  const folder = host.dataPath("store");
  const store = new StationStore(() => openStore(folder, STORE_VERSION, host.clock), settings.historyLimit);
  const served = new ServedStation(settings.stationId);
  const driver = new StationDriver(contextOf(RED, host, served), settings, store);
  const commands = stationCommands(driver);
  served.open(host, commands);

  /** The station ignores commands for devices, and its own broadcasts if a wire leads them back. */
  const isForOthers = (payload: unknown): boolean => {
    const { name, device, broadcast } = readRequest(payload);
    if (device !== undefined)
      return ![settings.stationId, host.device].some((id) => isSameDevice(id, device));
    return broadcast && name === (driver.isStopped ? "emergency-stop" : "release");
  };

  return {
    accept(message) {
      const { payload } = message;
      const type = isRecord(payload) ? payload.type : undefined;
      if ((type === "reading" || type === "event") && isFromBrowser(message))
        throw new StationError("REFUSED", `it takes no ${type} from a browser`, "FROM_BROWSER");
      if (type === "reading") driver.takeReading(payload, senderOf(message));
      else if (type === "event") driver.takeEvent(payload);
      else if (type !== "result" && type !== "station") return isForOthers(payload);
      return true;
    },
    commands,
    close: () => driver.close(),
  };
}
