import type { NodeAPI } from "node-red";
import { chargeArguments, command, type Commands, slotArguments } from "../../lib/config/commands";
import { anything, choice, flag, integer, optional, type Values, withDefault } from "../../lib/config/fields";
import { Input, MisconfiguredEmergency } from "../../lib/device/input-roles";
import { ChargeRelay, EmergencyOutput, Heartbeat, Lock, PlainOutput } from "../../lib/device/output-roles";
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

function stopCommands(output: ChargeRelay | EmergencyOutput): Commands {
  return {
    "emergency-stop": command(slotArguments, () => output.stop().then(() => ({ stopped: true }))),
    release: command(slotArguments, () => output.release().then(() => ({ stopped: false }))),
  };
}

function startOutput(config: Values<typeof outputFields>, host: Host): Running {
  const { role, pin, activeLow, activeOnClose, pulseMs, timeoutMs } = config;
  const wiring = { pin, activeLow };
  const chip = chipFor(host, config);
  const gpio = new Gpio(host, chip);
  if (role === "emergency" || role === "heartbeat") host.wires.require("commands");
  switch (role) {
    case "charge": {
      if (chip instanceof SimulatedChip) host.onClose(simulateRelay(chip, host.simDevice(), wiring));
      const relay = new ChargeRelay(host, gpio, wiring, host.latch());
      const charge = command(chargeArguments, ({ on, leaseMs }) =>
        relay.charge(on, leaseMs).then(() => ({ on })),
      );
      return { commands: { charge, ...stopCommands(relay) }, close: () => relay.close() };
    }
    case "emergency": {
      const output = new EmergencyOutput(host, gpio, { ...wiring, activeOnClose }, host.latch());
      return { commands: stopCommands(output), close: () => output.close() };
    }
    case "lock": {
      const lock = new Lock(host, gpio, wiring, pulseMs);
      return { commands: { unlock: command({}, () => lock.unlock()) }, close: () => lock.close() };
    }
    case "heartbeat": {
      const heartbeat = new Heartbeat(host, gpio, wiring, timeoutMs);
      return { commands: { heartbeat: command({}, () => heartbeat.beat()) }, close: () => heartbeat.close() };
    }
    case "plain": {
      const output = new PlainOutput(host, gpio, wiring);
      return {
        accept({ payload }) {
          const level = flag.safeParse(payload);
          if (level.success) output.set(level.data);
          return level.success;
        },
        commands: { set: command({ active: flag }, ({ active }) => output.set(active)) },
        close: () => output.close(),
      };
    }
  }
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
  registerNode(RED, { type: "station-gpio-out", config: outputFields, start: startOutput });
};
