import { chargeArguments, command, slotArguments } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { optional } from "../../lib/config/values";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { resolveLimits } from "../../lib/safety/limit-fields";
import { PowerBoard } from "./driver";
import { currentLimit, type stm32Fields } from "./fields";
import type * as Simulator from "./simulator";

const loadSimulator = (): typeof Simulator => require("./simulator") as typeof Simulator;

const switchArguments = { ...chargeArguments, currentLimit: optional(currentLimit) };

export function start(config: Config<typeof stm32Fields>, host: Host): Running {
  const limits = resolveLimits(config);
  const line = host.serial(config.port, {
    protocol: "STM32 JSON lines",
    baudRate: 9600,
    silenceMs: 3 * config.stateIntervalMs,
    simulate: (send, simDevice) =>
      new (loadSimulator().BoardSimulator)(send, simDevice, config.simFlavour, config.stateIntervalMs),
  });
  const board = new PowerBoard(host, line, { ...config, limits, latch: host.latch() });
  return {
    commands: {
      charge: command(switchArguments, (args) => board.set("charge", args)),
      discharge: command(switchArguments, (args) => board.set("discharge", args)),
      "emergency-stop": command(slotArguments, () => board.stop()),
      release: command(slotArguments, () => board.release()),
    },
    close: () => board.close(),
  };
}
