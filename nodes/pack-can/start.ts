import type * as PackSimulation from "../../lib/bss/pack/simulator";
import { command } from "../../lib/config/commands";
import type { Config } from "../../lib/config/fields";
import { anything, flag, optional } from "../../lib/config/values";
import type { Running } from "../../lib/node-red/definition";
import type { Host } from "../../lib/node-red/host";
import { looksLikeFrame, parseFrame } from "../../lib/transport/can/frame";
import { PackListener } from "./driver";
import type { packCanFields } from "./fields";

const loadPackSimulator = (): typeof PackSimulation =>
  require("../../lib/bss/pack/simulator") as typeof PackSimulation;

/** The manual names this id for frames to the pack, but not their content. */
const TRANSMIT_ID = 0x200;

export function start(config: Config<typeof packCanFields>, host: Host): Running {
  const bus =
    config.port === undefined
      ? null
      : host.can(config.port, {
          simulate: (send, simDevice) =>
            new (loadPackSimulator().PackSimulator)(send, simDevice, config.simPacks),
        });
  const listener = new PackListener(host, bus);
  return {
    accept({ payload }) {
      if (!looksLikeFrame(payload)) return false;
      listener.receive(parseFrame(payload));
      return true;
    },
    commands: {
      send: command(
        { frame: anything, id: anything, canid: anything, data: anything, extended: optional(flag) },
        async ({ frame: whole, id, canid, ...rest }) => {
          const frame = parseFrame(whole ?? { id: id ?? canid ?? TRANSMIT_ID, ...rest });
          await listener.send(frame);
          return { id: frame.id, data: [...frame.data] };
        },
      ),
    },
    close: () => listener.close(),
  };
}
