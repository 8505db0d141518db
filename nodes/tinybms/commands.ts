import { type Command, command, type Commands } from "../../lib/config/commands";
import { choice, integer, numberList, optional } from "../../lib/config/values";
import { StationError } from "../../lib/core/errors";
import {
  addressesToRead,
  flattenSettings,
  registersToWrite,
  settingArguments,
  via,
  words,
  wordsByAddress,
  writableAddress,
} from "./arguments";
import type { BmsClient } from "./client";
import type { TinyBms } from "./driver";
import type { Maintenance } from "./maintenance";
import { READ_COMMANDS, reads, readSettingsTable, SETTINGS_TABLES, WRITE_COMMANDS } from "./protocol";
import { QUERIES } from "./queries";
import { decode, decodeVersion, type Registers } from "./registers";
import { BLOCKS, LAST_REGISTER, SETTINGS, STATISTICS } from "./table";

interface Permissions {
  allowWrite: boolean;
  allowClear: boolean;
  allowRestart: boolean;
}

const keysOf = <T extends object>(table: T): (keyof T & string)[] =>
  Object.keys(table) as (keyof T & string)[];
const listed = (registers: Registers): object => ({
  registers: Object.fromEntries(registers),
  values: [...registers.values()],
});

export function readingCommands(bms: TinyBms): Commands {
  const { client } = bms;
  return {
    read: command({}, async () => {
      const { time, validMs, online, simulated, battery } = await bms.read();
      return { time, validMs, online, simulated, battery };
    }),
    "read-registers": readRegisters(client),
    settings: command({ table: optional(choice(keysOf(SETTINGS_TABLES))) }, async ({ table }) => {
      const registers = await (table
        ? client.ask(readSettingsTable(table, ...BLOCKS.settings))
        : client.read(BLOCKS.settings));
      return { settings: decode(SETTINGS, registers) };
    }),
    events: command({}, async () => ({ events: await client.readEvents() })),
    statistics: command({}, async () => ({
      statistics: decode(STATISTICS, await client.read(BLOCKS.statistics)),
    })),
    version: command({}, async () => ({ version: decodeVersion(await client.read(BLOCKS.version)) })),
    query: command({ name: choice(keysOf(QUERIES)) }, ({ name }) => client.ask(QUERIES[name])),
  };
}

function readRegisters(client: BmsClient): Command {
  const shape = {
    address: optional(integer(0, LAST_REGISTER)),
    count: optional(integer(1, LAST_REGISTER + 1)),
    addresses: optional(numberList(0, LAST_REGISTER)),
    via: via(READ_COMMANDS),
  };
  return command(shape, async (args) => {
    const entries: [number, number][] = [];
    for (const query of reads(args.via, addressesToRead(args))) entries.push(...(await client.ask(query)));
    return listed(new Map(entries));
  });
}

export function changingCommands(maintenance: Maintenance, permissions: Permissions): Commands {
  const needing =
    (permission: keyof Permissions, run: Command): Command =>
    (request) => {
      if (permissions[permission]) return run(request);
      const text = `${request.name} is switched off. Open the node and enable it (${permission})`;
      throw new StationError("REFUSED", text, "NOT_ENABLED");
    };
  const action = (name: Parameters<Maintenance["act"]>[0]): Command =>
    command({}, () => maintenance.act(name));
  return {
    "write-registers": needing("allowWrite", writeRegisters(maintenance)),
    configure: needing("allowWrite", configure(maintenance)),
    restart: needing("allowRestart", action("restart")),
    "clear-events": needing("allowClear", action("clear-events")),
    "clear-statistics": needing("allowClear", action("clear-statistics")),
  };
}

function writeRegisters(maintenance: Maintenance): Command {
  const shape = {
    address: optional(writableAddress),
    values: optional(words),
    registers: optional(wordsByAddress),
    via: via(WRITE_COMMANDS),
  };
  return command(shape, async (args) =>
    listed(await maintenance.writeRegisters(registersToWrite(args), args.via)),
  );
}

function configure(maintenance: Maintenance): Command {
  const run = command({ ...settingArguments, via: via(WRITE_COMMANDS) }, async ({ via: code, ...values }) => {
    if (Object.values(values).every((value) => value === undefined)) {
      throw new StationError("BAD_COMMAND", 'configure names no setting. Give one, such as "capacity": 20');
    }
    return { settings: decode(SETTINGS, await maintenance.configure(values, code)) };
  });
  return (request) => run({ ...request, args: flattenSettings(request.args) });
}
