import type { NodeAPI } from "node-red";
import { chargeArguments, command, slotArguments } from "../../lib/config/commands";
import { optional } from "../../lib/config/values";
import { registerNode } from "../../lib/node-red/node";
import { resolveLimits } from "../../lib/safety/limit-fields";
import { PowerBoard } from "./driver";
import { currentLimit, stm32Fields } from "./fields";
import { BoardSimulator } from "./simulator";

const switchArguments = { ...chargeArguments, currentLimit: optional(currentLimit) };

export = function registerStm32Json(RED: NodeAPI): void {
  registerNode(RED, {
    type: "stm32-json",
    fields: stm32Fields,
    start(config, host) {
      const limits = resolveLimits(config);
      const line = host.serial(config.port, {
        protocol: "STM32 JSON lines",
        baudRate: 9600,
        silenceMs: 3 * config.stateIntervalMs,
        simulate: (send, simDevice) =>
          new BoardSimulator(send, simDevice, config.simFlavour, config.stateIntervalMs),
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
    },
  });
};
