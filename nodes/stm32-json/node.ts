import type { NodeAPI } from "node-red";
import { chargeArguments, command, slotArguments } from "../../lib/config/commands";
import {
  choice,
  flag,
  integer,
  limitFields,
  number,
  optional,
  resolveLimits,
  text,
  withDefault,
} from "../../lib/config/values";
import { registerNode } from "../../lib/node-red/node";
import { simulationFields } from "../../lib/simulation/registry";
import { PowerBoard } from "./driver";
import { MAX_LIMIT } from "./protocol";
import { BoardSimulator, FLAVOURS } from "./simulator";

const amperes = optional(number(0.001, MAX_LIMIT / 1000));
const switchArguments = { ...chargeArguments, currentLimit: amperes };

export = function registerStm32Json(RED: NodeAPI): void {
  registerNode(RED, {
    type: "stm32-json",
    config: {
      port: optional(text()),
      stateIntervalMs: withDefault(integer(500, 60_000), 7000),
      maxChargeCurrent: amperes,
      maxDischargeCurrent: amperes,
      switchDischarge: withDefault(flag, true),
      voltageUnit: withDefault(choice(["mV", "V"]), "mV"),
      cellUnit: withDefault(choice(["mV", "V"]), "mV"),
      currentUnit: withDefault(choice(["mA", "A"]), "mA"),
      invertCurrent: withDefault(flag, false),
      cellCount: optional(integer(1, 64)),
      faultFormat: withDefault(choice(["code", "daly", "counter"]), "code"),
      ...limitFields,
      simFlavour: withDefault(choice(FLAVOURS), "document"),
      ...simulationFields,
    },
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
