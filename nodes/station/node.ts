import type { NodeAPI } from "node-red";
import { command, type Commands, isSameDevice, readRequest } from "../../lib/config/commands";
import { choice, isRecord, number, optional, text, valueType, withDefault } from "../../lib/config/values";
import type { Host } from "../../lib/node-red/host";
import { registerNode } from "../../lib/node-red/node";
import { addStation, senderOf } from "../../lib/node-red/wires";
import { openStore } from "../../lib/storage/store";
import { toSettings } from "./config";
import { nameOf } from "./devices/address";
import { StationDriver, type StationDriverContext } from "./driver";
import { MAX_WATTS, slotNumber, stationFields } from "./fields";
import { historyArguments, toCsv } from "./storage/history";
import { StationStore, STORE_VERSION } from "./storage/station-store";

const watts = valueType(
  `a number from 0 to ${MAX_WATTS}, or "max"`,
  (value) => choice(["max"]).read(value) ?? number(0, MAX_WATTS).read(value),
);
const mode = withDefault(choice(["swap", "take", "return"]), "swap");

function commandsOf(driver: StationDriver): Commands {
  return {
    status: command({}, () => driver.status()),
    swap: command({ requestId: text(), mode }, (args) =>
      driver.change(({ swaps }) => swaps.request(args.requestId, args.mode)),
    ),
    cancel: command({ requestId: optional(text()) }, (args) =>
      driver.change(({ swaps }) => swaps.cancel(args.requestId)),
    ),
    "emergency-stop": ({ args }) =>
      driver.emergencyStop(text(200).read(args.reason) ?? "emergency-stop was sent"),
    release: command({}, () => driver.release()),
    "clear-fault": command({ slot: slotNumber }, (args) =>
      driver.change((station) => station.clearFault(args.slot)),
    ),
    disable: command({ slot: slotNumber }, (args) =>
      driver.change((station) => station.setDisabled(args.slot, true)),
    ),
    enable: command({ slot: slotNumber }, (args) =>
      driver.change((station) => station.setDisabled(args.slot, false)),
    ),
    "set-budget": command({ watts }, (args) => driver.change((station) => station.setBudget(args.watts))),
    history: command(historyArguments, async (query) => {
      const page = await driver.history(query);
      return query.format === "csv" ? { csv: toCsv(page.entries), cursor: page.cursor } : page;
    }),
  };
}

function contextOf(RED: NodeAPI, host: Host, stationId: string): StationDriverContext {
  return {
    clock: host.clock,
    flow: addStation(RED, host),
    report(report) {
      const slot = report.type === "event" ? report.slot : undefined;
      host.send(1, report, nameOf({ device: stationId, slot }));
    },
    command: (order) => host.send(3, order, "device" in order ? nameOf(order) : stationId),
    status: (level, line) => host.status(level, line),
    log: (level, line) => host.node[level](`${stationId}: ${line}`),
    onError: host.report,
  };
}

export = function registerStation(RED: NodeAPI): void {
  registerNode(RED, {
    type: "battery-station",
    isDevice: false,
    fields: stationFields,
    start(config, host) {
      const settings = toSettings(config);
      const folder = host.dataPath("store");
      const store = new StationStore(
        () => openStore(folder, STORE_VERSION, host.clock),
        settings.historyLimit,
      );
      const driver = new StationDriver(contextOf(RED, host, settings.stationId), settings, store);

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
          if (type === "reading") driver.takeReading(payload, senderOf(message));
          else if (type === "event") driver.takeEvent(payload);
          else if (type !== "result" && type !== "station") return isForOthers(payload);
          return true;
        },
        commands: commandsOf(driver),
        close: () => driver.close(),
      };
    },
  });
};
