import {
  command,
  type Commands,
  findCommand,
  fold,
  type Request,
  runCommand,
  toPayload,
} from "../../../lib/config/commands";
import { integer } from "../../../lib/config/values";
import { badCommand } from "../../../lib/core/errors";
import { MAX_SLOT_NUMBER } from "../../../lib/core/messages";
import { COMMAND_NAMES, type CommandName, STATION_COMMANDS } from "../../../lib/core/station-commands";
import type { StationLink } from "../../../lib/core/station-link";
import type { Caller } from "./caller";
import type { Curves } from "./curves";
import { takeTurn } from "./turns";

/** The commands that an open page polls automatically. They do not keep a login alive. */
const POLLS: (CommandName | "curve" | "simulator-list")[] = [
  "status",
  "swap-status",
  "device-stats",
  "usage",
  "packs",
  "curve",
  "simulator-list",
];

export const isPoll = ({ name }: Request): boolean => POLLS.some((poll) => fold(poll) === fold(name));

export const staffOrigin = ({ address }: Caller): string => `staff at the panel (${address})`;

type StaffCommand = (request: Request, caller: Caller) => Promise<unknown>;

/** The station's commands, `curve`, and each of the simulator's as `simulator-<name>`. */
export class StaffCommands {
  private readonly commands: Record<string, StaffCommand> = {};

  constructor(link: StationLink, curves: Curves, simulator: Commands) {
    for (const name of COMMAND_NAMES.filter((each) => STATION_COMMANDS[each] !== "answer")) {
      this.commands[name] = ({ args, device }, caller) => {
        if (device !== undefined && name !== "emergency-stop")
          return Promise.reject(badCommand("the panel sends commands to its station, and none to a device"));
        if (name === "swap") return takeTurn(link, args, caller, staffOrigin(caller));
        return link.command({ ...args, command: name }, staffOrigin(caller));
      };
    }
    for (const name of Object.keys(simulator)) {
      this.commands[`simulator-${name}`] = ({ args, device }) =>
        runCommand(simulator, { ...args, device, command: name });
    }
    const curve = command({ slot: integer(1, MAX_SLOT_NUMBER) }, ({ slot }) => curves.of(slot));
    this.commands.curve = async (request) => toPayload(request, await curve(request));
  }

  /** The command of that name, if staff have it. */
  find(request: Request, caller: Caller): (() => Promise<unknown>) | undefined {
    const run = findCommand(this.commands, request.name);
    return run && (() => run(request, caller));
  }
}
