import type { NodeAPI } from "node-red";
import { BAUD_RATES, DEFAULT_BAUD_RATE } from "../../lib/bss/registers";
import { chargeArguments, command, slotArguments } from "../../lib/config/commands";
import { StationError } from "../../lib/core/errors";
import { registerNode } from "../../lib/node-red/node";
import { addEditorRoute } from "../../lib/node-red/routes";
import { MASTER_CLAIM } from "../../lib/protocol/modbus/master";
import { resolveLimits } from "../../lib/safety/limit-fields";
import { BusMaster } from "./driver";
import { bssModbusFields } from "./fields";
import { BusSimulator } from "./simulator";

export = function registerBssModbus(RED: NodeAPI): void {
  const findNode = registerNode(RED, {
    type: "bss-modbus",
    fields: bssModbusFields,
    start(config, host) {
      const limits = resolveLimits(config);
      const line = host.serial(config.port, {
        ...MASTER_CLAIM,
        addresses: config.slots,
        baudRate: DEFAULT_BAUD_RATE,
        baudRates: BAUD_RATES,
        silenceMs: 15_000 + config.intervalMs,
        simulate: (send, simDevice) => new BusSimulator(send, simDevice, config.slots, config.simFlavour),
      });
      const bus = new BusMaster(host, line, { ...config, limits, latch: host.latch() });
      return {
        bus,
        port: { port: config.port, simulated: line.simulated },
        commands: {
          charge: command(chargeArguments, ({ slot, on, leaseMs }) =>
            on ? bus.chargeOn(slot, leaseMs) : bus.chargeOff(slot),
          ),
          "emergency-stop": command(slotArguments, ({ slot }) => bus.stop(slot)),
          release: command(slotArguments, ({ slot }) => bus.release(slot)),
          read: command(slotArguments, ({ slot }) => bus.read(slot)),
          scan: command({}, async () => ({ slots: (await bus.scan()).slots })),
          stats: command({}, () => bus.stats()),
        },
        close: () => bus.close(),
      };
    },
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
