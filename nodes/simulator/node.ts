import type { NodeAPI } from "node-red";
import { type Command, command, type Result } from "../../lib/config/commands";
import {
  flag,
  integer,
  number,
  optional,
  type Shape,
  text,
  type Values,
  withDefault,
} from "../../lib/config/values";
import { MAX_SLOT_NUMBER } from "../../lib/core/messages";
import { simRegistry } from "../../lib/node-red/host";
import { registerNode } from "../../lib/node-red/node";
import { SimulationControl, type Target } from "./driver";

/** A command whose `device` and `slot` say where it acts. */
function targetedCommand<S extends Shape>(
  shape: S,
  run: (target: Target, args: Values<S>) => Result,
): Command {
  return (request) =>
    command({ ...shape, slot: optional(integer(1, MAX_SLOT_NUMBER)) }, (args) =>
      run({ device: request.device, slot: args.slot as Target["slot"] }, args),
    )(request);
}

export = function registerSimulator(RED: NodeAPI): void {
  registerNode(RED, {
    type: "station-simulator",
    isDevice: false,
    fields: {},
    start(_config, host) {
      // Starting from the time keeps new packs apart from those that an earlier run left in the history.
      const control = new SimulationControl(simRegistry, Math.floor(host.clock.wall() / 1000));
      const pack = {
        soc: withDefault(number(0, 100), 20),
        soh: optional(integer(1, 100)),
        cells: optional(integer(2, 16)),
        serial: optional(integer(0, 0xffff)),
      };
      host.status("ok", "ready");
      return {
        commands: {
          insert: targetedCommand(pack, (target, options) => control.insert(target, options)),
          remove: targetedCommand({}, (target) => control.remove(target)),
          fault: targetedCommand({ fault: text(), on: withDefault(flag, true) }, (target, { fault, on }) =>
            control.setFault(target, fault, on),
          ),
          "clear-faults": targetedCommand({}, (target) => control.clearFaults(target)),
          set: targetedCommand({ active: flag }, (target, { active }) => control.setLevel(target, active)),
          list: command({}, () => control.list()),
        },
      };
    },
  });
};
