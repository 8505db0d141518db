import type { NodeAPI } from "node-red";
import { command } from "../../lib/config/commands";
import { anything, choice, flag, integer, optional, type Values, withDefault } from "../../lib/config/values";
import { Input, MisconfiguredEmergency } from "../../lib/device/input-roles";
import { startOutput } from "../../lib/device/role-commands";
import { configReader } from "../../lib/node-red/config";
import type { Host } from "../../lib/node-red/host";
import { registerNode, type Running } from "../../lib/node-red/node";
import { simulationFields } from "../../lib/simulation/registry";
import { gpioFields, pinNumber } from "../../lib/transport/gpio/fields";
import { chipFor, Gpio } from "../../lib/transport/gpio/gpio";
import { SimulatedChip } from "../../lib/transport/gpio/simulated";
import { simulateInput, simulateRelay } from "./simulator";

const wiringFields = { pin: pinNumber, activeLow: withDefault(flag, false) };

const readWiring = configReader({
  ...wiringFields,
  secondPin: optional(pinNumber),
  debounceMs: withDefault(integer(1, 10_000), 50),
});

const inputFields = {
  role: withDefault(choice(["limit-switch", "emergency", "plain"]), "plain"),
  // Checked by `readWiring` during the start, so that an emergency line can report a mistake in them.
  pin: anything,
  secondPin: anything,
  activeLow: anything,
  debounceMs: anything,
  ...gpioFields,
  ...simulationFields,
};

const outputFields = {
  role: withDefault(choice(["charge", "emergency", "lock", "heartbeat", "plain"]), "plain"),
  ...wiringFields,
  activeOnClose: withDefault(flag, true),
  pulseMs: withDefault(integer(10, 60_000), 1000),
  timeoutMs: withDefault(integer(100, 60_000), 2000),
  ...gpioFields,
  ...simulationFields,
};

function startInput(config: Values<typeof inputFields>, host: Host): Input {
  const { role } = config;
  const { pin, secondPin, ...rest } = readWiring(
    role === "limit-switch" ? config : { ...config, secondPin: "" },
  );
  const settings = { ...rest, role, pins: secondPin === undefined ? [pin] : [pin, secondPin] };
  const chip = chipFor(host, config);
  if (chip instanceof SimulatedChip) host.onClose(simulateInput(chip, host.simDevice(), settings));
  return new Input(host, new Gpio(host, chip), settings);
}

function startOutputNode(config: Values<typeof outputFields>, host: Host): Running {
  const { role } = config;
  const chip = chipFor(host, config);
  if (role === "emergency" || role === "heartbeat") host.wires.require("commands");
  if (role === "charge" && chip instanceof SimulatedChip)
    host.onClose(simulateRelay(chip, host.simDevice(), config));
  return startOutput(host, new Gpio(host, chip), config, () => host.latch());
}

export = function registerGpio(RED: NodeAPI): void {
  registerNode(RED, {
    type: "station-gpio-in",
    config: inputFields,
    start(config, host) {
      let input: Input | MisconfiguredEmergency;
      try {
        input = startInput(config, host);
        if (config.role === "emergency") host.wires.require("readings");
      } catch (error) {
        if (config.role !== "emergency") throw error;
        host.report(error);
        input = new MisconfiguredEmergency(host, error, config.simulated);
      }
      return { commands: { read: command({}, () => input.read()) }, close: () => input.close() };
    },
  });
  registerNode(RED, { type: "station-gpio-out", config: outputFields, start: startOutputNode });
};
