// Gives the commands that each role takes, and starts an output in its role.
import { chargeArguments, command, type Commands, slotArguments } from "../config/commands";
import { flag } from "../config/values";
import { ignore } from "../core/errors";
import type { OutputRole } from "../core/messages";
import type { Latch } from "../safety/stop-latch";
import type { DeviceContext } from "./context";
import type { Input, MisconfiguredEmergency } from "./input-roles";
import { ChargeRelay, EmergencyOutput, Heartbeat, Lock, PlainOutput } from "./output-roles";
import type { PinBank, PinOptions } from "./pins";

interface OutputSettings extends PinOptions {
  role: OutputRole;
  /** For an emergency output. */
  activeOnClose: boolean;
  /** For a lock. */
  pulseMs: number;
  /** For a heartbeat. */
  timeoutMs: number;
}

export interface StartedRole {
  commands: Commands;
  /** A plain output also takes a bare level as its payload. True if the message was one. */
  accept?(message: { payload?: unknown }): boolean;
  watch?: () => void;
  close(): Promise<void> | void;
}

export function runInput(input: Input | MisconfiguredEmergency): StartedRole {
  return {
    commands: { read: command({}, () => input.read()) },
    watch: "watch" in input ? () => input.watch() : undefined,
    close: () => input.close(),
  };
}

/** `openLatch` is called only for the roles that hold a stop. */
export function startOutput(
  context: DeviceContext,
  bank: PinBank,
  settings: OutputSettings,
  openLatch: () => Latch,
): StartedRole {
  const { role, pin, activeLow, activeOnClose, pulseMs, timeoutMs } = settings;
  const wiring = { pin, activeLow };
  switch (role) {
    case "charge": {
      const relay = new ChargeRelay(context, bank, wiring, openLatch());
      const charge = command(chargeArguments, ({ on, leaseMs }) =>
        relay.charge(on, leaseMs).then(() => ({ on })),
      );
      return { commands: { charge, ...stopCommands(relay) }, close: () => relay.close() };
    }
    case "emergency": {
      const output = new EmergencyOutput(context, bank, { ...wiring, activeOnClose }, openLatch());
      return { commands: stopCommands(output), close: () => output.close() };
    }
    case "lock": {
      const lock = new Lock(context, bank, wiring, pulseMs);
      const commands = { unlock: command({}, () => lock.unlock()), lock: command({}, () => lock.lock()) };
      return { commands, close: () => lock.close() };
    }
    case "heartbeat": {
      const heartbeat = new Heartbeat(context, bank, wiring, timeoutMs);
      return { commands: { heartbeat: command({}, () => heartbeat.beat()) }, close: () => heartbeat.close() };
    }
    case "plain":
      return withPlainCommands(new PlainOutput(context, bank, wiring));
  }
}

function withPlainCommands(output: PlainOutput): StartedRole {
  return {
    accept({ payload }) {
      const level = flag.read(payload);
      // A write that fails later than this call shows as the node's lasting fault.
      if (level !== undefined) Promise.resolve(output.set(level)).catch(ignore);
      return level !== undefined;
    },
    commands: { set: command({ active: flag }, ({ active }) => output.set(active)) },
    close: () => output.close(),
  };
}

function stopCommands(output: ChargeRelay | EmergencyOutput): Commands {
  return {
    "emergency-stop": command(slotArguments, () => output.stop().then(() => ({ stopped: true }))),
    release: command(slotArguments, () => output.release().then(() => ({ stopped: false }))),
  };
}
