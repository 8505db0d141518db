import type { NodeAPI } from "node-red";
import { command } from "../../lib/config/commands";
import { readConfig } from "../../lib/config/fields";
import { anything } from "../../lib/config/values";
import { badCommand, badData, hasCode } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import { registerNode } from "../../lib/node-red/node";
import { addEditorRoute } from "../../lib/node-red/routes";
import { looksLikeFrame, parseFrame } from "../../lib/transport/can/frame";
import { databaseFor, definePack } from "./definition";
import { DbcPack } from "./driver";
import { dbcPackFields } from "./fields";
import { listUploads, storeUpload } from "./files";
import { guessMapping } from "./mapping/guess";
import { shortNames } from "./mapping/names";
import { decodeFrame } from "./protocol";
import { DbcPackSimulator } from "./simulator";

/** What the form shows of a file and a mapping that are not deployed yet. */
function inspect(saved: Record<string, unknown>, userDir: string): object {
  const found = { signals: [] as object[], guess: {} };
  try {
    const settings = readConfig(dbcPackFields, saved);
    const database = databaseFor(settings, userDir);
    found.signals = [...shortNames(database)].map(([{ unit }, name]) => ({ name, unit }));
    if (!settings.preset) found.guess = guessMapping(database);
    definePack(database, settings);
    return found;
  } catch (error) {
    if (!hasCode(error, "BAD_CONFIG")) throw error;
    return { ...found, problem: error.message };
  }
}

export = function registerDbcPack(RED: NodeAPI): void {
  const userDir = (): string => RED.settings.userDir ?? process.cwd();
  const findNode = registerNode(RED, {
    type: "dbc-pack",
    fields: dbcPackFields,
    start(config, host) {
      const database = databaseFor(config, userDir());
      const definition = definePack(database, config);
      const bus =
        config.port === undefined
          ? null
          : host.can(config.port, {
              simulate: (send, simDevice) => new DbcPackSimulator(send, simDevice, definition),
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
            if (given === undefined)
              throw badCommand('frame is missing: give one such as "356#8413F1FF3700"');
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
    },
  });

  addEditorRoute(RED, "get", "dbc-pack/files", "dbc-pack.read", () => listUploads(userDir()));
  addEditorRoute(RED, "post", "dbc-pack/files", "dbc-pack.write", async ({ name, text }) => {
    if (typeof name !== "string" || typeof text !== "string")
      throw badCommand("give the file's name and its text");
    return { file: await storeUpload(userDir(), name, text) };
  });
  // It opens any path, as a deploy of the node would, so it is only for users who may deploy.
  addEditorRoute(RED, "post", "dbc-pack/inspect", "dbc-pack.write", (saved) => inspect(saved, userDir()));
  addEditorRoute(
    RED,
    "get",
    "dbc-pack/:id/signals",
    "dbc-pack.read",
    ({ id }) => findNode(String(id))?.pack.signals() ?? {},
  );
};
