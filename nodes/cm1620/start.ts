import { chargeArguments, command, type Commands, slotArguments } from "../../lib/config/commands";
import { type Config, optionalValues } from "../../lib/config/fields";
import { choice, number, optional, valueType } from "../../lib/config/values";
import { StationError } from "../../lib/core/errors";
import { credentialsOf } from "../../lib/node-red/config";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { ChargerDriver } from "./driver";
import { type cm1620Fields, profileFields } from "./fields";
import { Profile } from "./profile";
import { BAUD_RATE, checkPassword, HELLO, HELP_TOPICS, TASK } from "./protocol";
import { calibrateVoltages, logOut, readHelp } from "./service";
import { ChargerSession } from "./session";
import type * as Simulator from "./simulator";
import { MAX_CELLS } from "./status";

const loadSimulator = (): typeof Simulator => require("./simulator") as typeof Simulator;

/** Lets the charger finish its last CR and release the RS485 line. */
const TURNAROUND_MS = 2;

const cellVoltage = number(0, 5);
const calibrationArguments = {
  inputVoltage: number(11, 70),
  outputVoltage: number(0, 70.4),
  cells: valueType(`a list of 1 to ${MAX_CELLS} cell voltages from 0 to 5`, (value) => {
    if (!Array.isArray(value) || value.length === 0 || value.length > MAX_CELLS) return undefined;
    const cells = Array.from(value, cellVoltage.read);
    return cells.every((volts) => volts !== undefined) ? cells : undefined;
  }),
};

function chargeCommands(driver: ChargerDriver): Commands {
  const turnOff = (): Promise<object> => driver.turnOff().then(() => ({ on: false }));
  return {
    status: command({}, () => driver.status()),
    charge: command({ ...chargeArguments, ...optionalValues(profileFields) }, async (args) =>
      args.on ? { on: true, ...(await driver.charge(args, args.leaseMs)) } : turnOff(),
    ),
    adjust: command({ current: profileFields.current.type }, async (args) => ({
      current: await driver.adjust(args.current),
    })),
    stop: command({}, turnOff),
    "emergency-stop": command(slotArguments, () => driver.emergencyStop().then(() => ({ stopped: true }))),
    release: command(slotArguments, () => driver.release().then(() => ({ stopped: false }))),
    recover: command({}, () => driver.recover()),
  };
}

function serviceCommands(
  session: ChargerSession,
  driver: ChargerDriver,
  allowCalibration: boolean,
): Commands {
  const help = async (topic?: string): Promise<object> => ({ text: await readHelp(session, topic) });
  return {
    hello: command({}, async () => ({ units: await session.ask(HELLO, { lane: "command" }) })),
    login: command({}, async () => ({ units: await session.logIn() })),
    logout: command({}, () => logOut(session)),
    task: command({}, async () => ({ units: await session.ask(TASK, { lane: "command" }) })),
    calibrate: command(calibrationArguments, (values) => {
      if (!allowCalibration) {
        throw new StationError(
          "REFUSED",
          "calibration is not allowed. Open the node and allow it",
          "DISABLED",
        );
      }
      if (!driver.isOff) throw new StationError("REFUSED", "stop the charge before calibrating", "BUSY");
      return calibrateVoltages(session, values);
    }),
    help: command({ topic: optional(choice(HELP_TOPICS)) }, ({ topic }) => help(topic)),
    ...Object.fromEntries(HELP_TOPICS.map((topic) => [`${topic} ?`, command({}, () => help(topic))])),
  };
}

export function start(config: Config<typeof cm1620Fields>, host: Host): Running {
  const { intervalMs, simFlavour: flavour, simUnits: units } = config;
  const password = checkPassword(credentialsOf(host.node).password);
  const profile = new Profile(config);
  const line = host.serial(config.port, {
    protocol: "CM1620",
    baudRate: BAUD_RATE,
    gapMs: () => TURNAROUND_MS,
    silenceMs: Math.max(15_000, 3 * intervalMs),
    simulate: (send, simDevice) =>
      new (loadSimulator().ChargerSimulator)(send, simDevice, { flavour, units, password }),
  });
  const session = new ChargerSession(host.clock, line, password);
  const driver = new ChargerDriver(host, { line, session, profile, intervalMs, latch: host.latch() });
  return {
    commands: { ...chargeCommands(driver), ...serviceCommands(session, driver, config.allowCalibration) },
    close: () => driver.close(),
  };
}
