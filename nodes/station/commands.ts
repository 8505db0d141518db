// The station's commands, for its input and for the nodes that join it.
import {
  byFoldedName,
  type Command,
  command,
  type Commands,
  fold,
  type Request,
} from "../../lib/config/commands";
import {
  anything,
  choice,
  flag,
  listOf,
  number,
  optional,
  text,
  type Values,
  valueType,
  withDefault,
} from "../../lib/config/values";
import { asStationError, ignore } from "../../lib/core/errors";
import { MAX_WATTS, type SwapResult } from "../../lib/core/messages";
import { COMMAND_NAMES, type CommandName, STATION_COMMANDS } from "../../lib/core/station-commands";
import { historyCsv } from "./csv/exports";
import type { StationDriver } from "./driver";
import { slotNumber } from "./fields";
import { packId, riderId } from "./ids";
import { readReason } from "./reason";
import { listCommands } from "./lists/commands";
import { importCommands } from "./lists/importer";
import { nameHistory } from "./lists/rider-names";
import { historyArguments } from "./storage/history";

const watts = valueType(
  `a number from 0 to ${MAX_WATTS}, or "max"`,
  (value) => choice(["max"]).read(value) ?? number(0, MAX_WATTS).read(value),
);
const limitWatts = valueType(
  `${watts.expected} or "same"`,
  (value) => choice(["same"]).read(value) ?? watts.read(value),
);
const swapArguments = {
  requestId: text(),
  mode: withDefault(choice(["swap", "take", "return"]), "swap"),
  rider: optional(riderId),
  owner: optional(text()),
};
const answerArguments = {
  requestId: text(),
  stage: optional(choice(["rider", "pack"])),
  pack: optional(packId),
};
const concernIds = optional(listOf("a list of ids from the station's state", text(500)));
const unlockArguments = {
  slot: slotNumber,
  force: withDefault(flag, false),
  seen: concernIds,
  step: optional(choice(["switch-off", "open"])),
};
/** The arguments of a command that are copied into its history entry. */
const RECORDED_ARGUMENTS = { slot: slotNumber, pack: packId, rider: riderId, requestId: text(), watts };

export function stationCommands(driver: StationDriver): Commands {
  const commands: Record<CommandName, Command> = {
    status: command({}, () => driver.status()),
    settings: command({}, () => driver.read((station) => station.setup())),
    swap: command(swapArguments, (args) => startSwap(driver, args)),
    "swap-status": command({ requestId: text() }, (args) =>
      driver.readStored(({ swaps }) => swaps.find(args.requestId)),
    ),
    cancel: command({ requestId: optional(text()) }, (args) =>
      driver.change(({ swaps }) => swaps.cancel(args.requestId)),
    ),
    approve: command(answerArguments, (args) =>
      driver.change(({ swaps }) => swaps.approve(args.requestId, args)),
    ),
    deny: command({ ...answerArguments, reason: anything, cause: optional(choice(["NO_ANSWER"])) }, (args) =>
      driver.change(({ swaps }) => swaps.deny(args.requestId, readReason(args.reason), args)),
    ),
    "emergency-stop": ({ args }) =>
      driver.emergencyStop(readReason(byFoldedName(args).get("reason")) ?? "emergency-stop was sent"),
    release: command({ seen: concernIds }, (args) => driver.release(args.seen)),
    "clear-fault": command({ slot: slotNumber, only: concernIds }, (args) =>
      driver.change((station) => station.clearFault(args.slot, args.only)),
    ),
    disable: command({ slot: slotNumber }, (args) =>
      driver.change((station) => station.setDisabled(args.slot, true)),
    ),
    enable: command({ slot: slotNumber }, (args) =>
      driver.change((station) => station.setDisabled(args.slot, false)),
    ),
    unlock: command(unlockArguments, (args) => driver.unlock(args)),
    lock: command({ slot: slotNumber, ifUnopened: withDefault(flag, false) }, (args) =>
      driver.change((station) => station.lock(args.slot, args.ifUnopened)),
    ),
    "set-budget": command({ watts }, (args) => driver.change((station) => station.setBudget(args.watts))),
    "limit-power": command({ source: text(), watts: limitWatts }, (args) =>
      driver.change((station) => {
        const limit = args.watts === "same" ? station.limitOf(args.source) : args.watts;
        return { ...station.setBudget(limit, args.source), limit };
      }),
    ),
    "stop-charge": command({ slot: slotNumber }, (args) =>
      driver.change((station) => station.stopCharge(args.slot)),
    ),
    history: command(historyArguments, async (query) => {
      const page = await driver.history(query);
      if (query.format === "csv") return { csv: await historyCsv(page.entries), cursor: page.cursor };
      return { ...page, entries: await nameHistory(driver.lists.riders, page.entries) };
    }),
    "device-stats": command({}, async () => {
      const nodes = await driver.read((station) => station.deviceNodes());
      return { devices: await Promise.all(nodes.flatMap((node) => node.stats?.() ?? [])) };
    }),
    ...listCommands(driver),
    ...importCommands(driver),
  };
  return Object.fromEntries(
    COMMAND_NAMES.map((name) => [
      name,
      STATION_COMMANDS[name] === "query" ? commands[name] : recorded(driver, name, commands[name]),
    ]),
  );
}

/** A swap that is reported as failed must not open a door once the disk works again. */
async function startSwap(driver: StationDriver, args: Values<typeof swapArguments>): Promise<SwapResult> {
  let isNew = false;
  try {
    return await driver.change(({ swaps }) => {
      const result = swaps.request(args.requestId, args.mode, args);
      isNew = !result.repeated;
      return result;
    });
  } catch (error) {
    if (isNew) await driver.change(({ swaps }) => swaps.cancel(args.requestId)).catch(ignore);
    throw error;
  }
}

/** Wraps a command: a request with an `origin` is recorded in the history before it runs, and again if it fails. */
function recorded(driver: StationDriver, name: string, run: Command): Command {
  return async (request) => {
    const { origin } = request;
    if (origin === undefined) return run(request);
    const details = { ...recordedArguments(request), commandName: name, origin };
    driver.event("COMMAND", `${name} came from ${origin}`, details);
    try {
      return await run(request);
    } catch (cause) {
      const { code, message } = asStationError(cause);
      driver.event("COMMAND_FAILED", `${name} from ${origin} failed: ${message}`, {
        ...details,
        errorCode: code,
      });
      throw cause;
    }
  };
}

function recordedArguments({ args }: Request): Record<string, unknown> {
  const given = byFoldedName(args);
  const values = Object.entries(RECORDED_ARGUMENTS).map(
    ([key, type]) => [key, type.read(given.get(fold(key)))] as const,
  );
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}
