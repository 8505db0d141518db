import { BAUD_RATES, DEFAULT_BAUD_RATE } from "../../lib/bss/registers";
import { chargeArguments, command, slotArguments } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { MASTER_CLAIM } from "../../lib/protocol/modbus/master";
import { resolveLimits } from "../../lib/safety/limit-fields";
import { BusMaster } from "./driver";
import type { bssModbusFields } from "./fields";
import type * as Simulator from "./simulator";

const loadSimulator = (): typeof Simulator => require("./simulator") as typeof Simulator;

interface RunningBus extends Running {
  bus: BusMaster;
  port: { port: string | undefined; simulated: boolean };
}

export function start(config: Config<typeof bssModbusFields>, host: Host): RunningBus {
  const limits = resolveLimits(config);
  const line = host.serial(config.port, {
    ...MASTER_CLAIM,
    addresses: config.slots,
    baudRate: DEFAULT_BAUD_RATE,
    baudRates: BAUD_RATES,
    silenceMs: 15_000 + config.intervalMs,
    simulate: (send, simDevice) =>
      new (loadSimulator().BusSimulator)(send, simDevice, config.slots, config.simFlavour),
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
    watch: (slot) => bus.watch(slot),
    close: () => bus.close(),
  };
}
