import type { NodeAPI } from "node-red";
import { flag, integer, number, optional, text, withDefault } from "../../lib/config/values";
import { registerNode } from "../../lib/node-red/node";
import { simulationFields } from "../../lib/simulation/registry";
import { changingCommands, readingCommands } from "./commands";
import { TinyBms } from "./driver";
import { Maintenance } from "./maintenance";
import { BAUD_RATE } from "./protocol";
import { TinyBmsSimulator } from "./simulator";
import { SETTINGS } from "./table";

const REOPEN_AFTER_MS = 10_000;

export = function registerTinyBms(RED: NodeAPI): void {
  registerNode(RED, {
    type: "tinybms",
    config: {
      port: optional(text()),
      intervalMs: withDefault(integer(0, 3_600_000), 1000),
      timeoutMs: withDefault(integer(50, 5000), 300),
      useInternalSensor: withDefault(flag, false),
      allowWrite: withDefault(flag, false),
      allowClear: withDefault(flag, false),
      allowRestart: withDefault(flag, false),
      maxCellVoltage: optional(number(...SETTINGS.overVoltageCutoff.range)),
      minCellVoltage: optional(number(...SETTINGS.underVoltageCutoff.range)),
      maxChargeCurrent: optional(number(...SETTINGS.chargeOverCurrentCutoff.range)),
      maxDischargeCurrent: optional(number(...SETTINGS.peakDischargeCutoff.range)),
      maxTemperature: optional(number(...SETTINGS.overHeatCutoff.range)),
      minTemperature: optional(number(...SETTINGS.lowTemperatureChargeCutoff.range)),
      ...simulationFields,
    },
    start(config, host) {
      const line = host.serial(config.port, {
        protocol: "TinyBMS",
        baudRate: BAUD_RATE,
        baudRates: [BAUD_RATE],
        silenceMs: REOPEN_AFTER_MS + config.intervalMs,
        simulate: (send, simDevice) => new TinyBmsSimulator(send, simDevice),
      });
      const bms = new TinyBms(host, line, config);
      const maintenance = new Maintenance(bms, host.clock, config);
      return {
        commands: { ...readingCommands(bms), ...changingCommands(maintenance, config) },
        close: () => bms.close(),
      };
    },
  });
};
