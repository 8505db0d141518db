import { command } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { anything } from "../../lib/config/values";
import { badCommand, badData } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { looksLikeFrame, parseFrame } from "../../lib/transport/can/frame";
import { databaseFor, definePack } from "./definition";
import { DbcPack } from "./driver";
import type { dbcPackFields } from "./fields";
import { decodeFrame } from "./protocol";
import type * as Simulator from "./simulator";

const loadSimulator = (): typeof Simulator => require("./simulator") as typeof Simulator;

export function start(
  config: Config<typeof dbcPackFields>,
  host: Host,
  userDir: string,
): Running & { pack: DbcPack } {
  const database = databaseFor(config, userDir);
  const definition = definePack(database, config);
  const bus =
    config.port === undefined
      ? null
      : host.can(config.port, {
          simulate: (send, simDevice) => new (loadSimulator().DbcPackSimulator)(send, simDevice, definition),
        });
  const pack = new DbcPack(host, bus, definition);
  return {
    pack,
    accept({ payload }) {
      if (!looksLikeFrame(payload)) return false;
      pack.receive(parseFrame(payload));
      return true;
    },
    commands: {
      decode: command({ frame: anything }, ({ frame: given }) => {
        if (given === undefined) throw badCommand('frame is missing: give one such as "356#8413F1FF3700"');
        const frame = parseFrame(given);
        const decoded = decodeFrame(database, frame);
        if (decoded) return decoded;
        throw badData(
          `the file has no message for this ${frame.extended ? "extended " : ""}frame with the id ${hex(frame.id)}`,
        );
      }),
      signals: command({}, () => ({ signals: pack.signals() })),
    },
    close: () => pack.close(),
  };
}
