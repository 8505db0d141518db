import type { NodeAPI } from "node-red";
import { PackSimulator } from "../../lib/bss/pack/simulator";
import { command } from "../../lib/config/commands";
import { anything, flag, optional } from "../../lib/config/values";
import { registerNode } from "../../lib/node-red/node";
import { looksLikeFrame, parseFrame } from "../../lib/transport/can/frame";
import { PackListener } from "./driver";
import { packCanFields } from "./fields";

/** The manual names this id for frames to the pack, but not their content. */
const TRANSMIT_ID = 0x200;

export = function registerPackCan(RED: NodeAPI): void {
  registerNode(RED, {
    type: "pack-can",
    fields: packCanFields,
    start(config, host) {
      const bus =
        config.port === undefined
          ? null
          : host.can(config.port, {
              simulate: (send, simDevice) => new PackSimulator(send, simDevice, config.simPacks),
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
    },
  });
};
