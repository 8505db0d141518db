// The commands for staff. `approve` and `deny` are not here: they belong to the flow or the server that is asked.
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
import type { StationLink } from "../../../lib/core/station-link";
import type { Caller } from "./caller";
import type { Curves } from "./curves";
import { NO_OWNER } from "./rider-commands";

const STATION_COMMANDS = [
  ...[
    "status",
    "settings",
    "emergency-stop",
    "release",
    "set-budget",
    "limit-power",
    "history",
    "usage",
    "device-stats",
  ],
  ...["swap", "swap-status", "cancel"],
  ...["clear-fault", "disable", "enable", "stop-charge", "unlock"],
  ...["riders", "add-rider", "remove-rider", "import-riders"],
  ...["packs", "add-pack", "remove-pack", "import-packs", "block-pack", "clear-pack", "forget-pack"],
];

/** The commands that an open page polls automatically. They do not keep a login alive. */
const POLLS = ["status", "swap-status", "device-stats", "usage", "packs", "curve", "simulator-list"];

export const isPoll = ({ name }: Request): boolean => POLLS.some((poll) => fold(poll) === fold(name));

export const staffOrigin = ({ address }: Caller): string => `staff at the panel (${address})`;

type StaffCommand = (request: Request, caller: Caller) => Promise<unknown>;

/** The station's commands, `curve`, and each of the simulator's as `simulator-<name>`. */
export class StaffCommands {
  private readonly commands: Record<string, StaffCommand> = {};

  constructor(link: StationLink, curves: Curves, simulator: Commands) {
    for (const name of STATION_COMMANDS) {
      this.commands[name] = ({ args, device }, caller) => {
        if (device !== undefined && name !== "emergency-stop")
          return Promise.reject(badCommand("the panel sends commands to its station, and none to a device"));
        const owner = name === "swap" ? { owner: caller.owner ?? NO_OWNER } : {};
        return link.command({ ...args, ...owner, command: name }, staffOrigin(caller));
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
