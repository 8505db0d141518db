import { command } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { anything } from "../../lib/config/values";
import { badCommand, badData, ignore, nodeClosing } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import { runInSteps } from "../../lib/core/steps";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { type CanFrame, looksLikeFrame, parseFrame } from "../../lib/transport/can/frame";
import { definePack, sourceOf } from "./definition";
import { DbcPack } from "./driver";
import type { dbcPackFields } from "./fields";
import { decodeFrame } from "./protocol";
import type { SignalValues } from "./receiver";
import { holdCatalog } from "./shared-catalogs";
import type * as Simulator from "./simulator";

/** The newest frames that came while the file was being read are kept, since a flow may send a frame only once. */
const MAX_EARLY_FRAMES = 256;

const loadSimulator = (): typeof Simulator => require("./simulator") as typeof Simulator;

export function start(
  config: Config<typeof dbcPackFields>,
  host: Host,
  userDir: string,
): Running & { signals(): Promise<SignalValues> } {
  const source = sourceOf(config, userDir);
  const closing = new AbortController();
  const { signal } = closing;
  host.onClose(() => closing.abort(nodeClosing()));
  const defined = holdCatalog(source, { signal }).then((catalog) =>
    runInSteps(definePack(catalog, config), signal),
  );

  let pack: DbcPack | undefined;
  const early: [frame: CanFrame, at: number][] = [];
  const keep = (frame: CanFrame): void => {
    if (!pack && early.push([frame, host.clock.now()]) > MAX_EARLY_FRAMES) early.shift();
  };
  const ready = defined.then((definition) => {
    signal.throwIfAborted();
    pack = new DbcPack(host, bus, definition);
    for (const [frame, at] of early.splice(0)) pack.receive(frame, at);
    return pack;
  });
  // Nobody else awaits it if the port cannot be claimed.
  ready.catch(ignore);
  const bus =
    config.port === undefined
      ? null
      : host.can(config.port, {
          simulate: (send, simDevice) => new (loadSimulator().DbcPackSimulator)(send, simDevice, defined),
        });
  bus?.listen({ data: keep });
  host.status("waiting", "reading the DBC file");

  const signals = async (): Promise<SignalValues> => runInSteps((await ready).signals(), signal);
  return {
    ready,
    signals,
    accept({ payload }) {
      if (!looksLikeFrame(payload)) return false;
      if (pack) pack.receive(parseFrame(payload));
      else keep(parseFrame(payload));
      return true;
    },
    commands: {
      decode: command({ frame: anything }, async ({ frame: given }) => {
        if (given === undefined) throw badCommand('frame is missing: give one such as "356#8413F1FF3700"');
        const frame = parseFrame(given);
        const decoded = decodeFrame((await defined).catalog, frame);
        if (decoded) return decoded;
        throw badData(
          `the file has no message for this ${frame.extended ? "extended " : ""}frame with the id ${hex(frame.id)}`,
        );
      }),
      signals: command({}, async () => ({ signals: await signals() })),
    },
    close() {
      closing.abort(nodeClosing());
      pack?.close();
    },
  };
}
