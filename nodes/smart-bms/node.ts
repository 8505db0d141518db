import type { NodeAPI } from "node-red";
import { command } from "../../lib/config/commands";
import { registerNode } from "../../lib/node-red/node";
import type { Line } from "../../lib/transport/serial/line";
import { SmartBms } from "./driver";
import { FAMILIES } from "./families/index";
import { checkAddress, smartBmsFields } from "./fields";
import { SmartBmsSimulator } from "./simulator";

/** An empty slot is silent too, so its port is not opened afresh more often than this. */
const REOPEN_AFTER_MS = 30_000;

export = function registerSmartBms(RED: NodeAPI): void {
  registerNode(RED, {
    type: "smart-bms",
    fields: smartBmsFields,
    start(config, host) {
      checkAddress(config);
      const family = config.protocol === "auto" ? null : FAMILIES[config.protocol];
      const line: Line = host.serial(config.port, {
        protocol: family?.title ?? "JBD, Daly or JK",
        addresses: family?.hasAddresses && [config.address],
        baudRate: (family ?? FAMILIES.jbd).baudRate,
        gapMs: () => family?.gapMs ?? 0,
        silenceMs: REOPEN_AFTER_MS + config.intervalMs,
        simulate: (send, simDevice) =>
          new SmartBmsSimulator(
            send,
            simDevice,
            config,
            (rate) => line.hasFixedBaudRate || rate === line.baudRate,
          ),
      });
      const bms = new SmartBms(host, line, config);
      return { commands: { read: command({}, () => bms.read()) }, close: () => bms.close() };
    },
  });
};
