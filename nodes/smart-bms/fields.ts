import { deviceField, intervalField, serialPortField, timeoutField } from "../../lib/config/common-fields";
import { type Fields, oneOf } from "../../lib/config/fields";
import { flag, integer } from "../../lib/config/values";
import { badConfig } from "../../lib/core/errors";
import { simulationFields } from "../../lib/simulation/fields";

/** Daly's tool numbers boards up to this. */
const MAX_DALY_ADDRESS = 16;

export const addressFields = {
  protocol: {
    ...oneOf({
      auto: "Find out: JBD, Daly or JK",
      jbd: "JBD (Xiaoxiang, Overkill)",
      daly: "Daly (0xA5)",
      "daly-modbus": "Daly (Modbus: H, K, M, S series)",
      jk: "JK (0x4E57)",
      "jk-modbus": "JK (Modbus: PB series)",
    }),
    default: "auto",
    label: "Protocol",
    icon: "code-fork",
    help: "`auto` [searches](#finding-the-bms) for all but `jk-modbus`",
  },
  address: {
    type: integer(1, 247),
    default: 1,
    label: "Address",
    icon: "hashtag",
    help: `A Daly's board number, up to ${MAX_DALY_ADDRESS}, or the address of a JK on Modbus. JBD and \`jk\` have none`,
  },
} satisfies Fields;

export const smartBmsFields = {
  device: deviceField("smart-bms"),
  port: serialPortField(". Leave its baud rate blank, unless the BMS has an unusual one"),
  ...addressFields,
  intervalMs: intervalField("From one poll to the next. 0 polls without pause"),
  timeoutMs: timeoutField(integer(50, 5000), 400, "The wait for each reply. A request gets four attempts"),
  invertCurrent: {
    type: flag,
    default: false,
    label: "The current has the opposite sign",
    help: "For a board that reads a discharge while it charges",
  },
  simEmpty: {
    type: flag,
    default: false,
    label: "Start without a pack",
    help: "Empties the simulated bay at the start, as a swap needs a free slot",
  },
  ...simulationFields,
} satisfies Fields;

/** Throws `BAD_CONFIG` for an address that the protocol does not have. */
export function checkAddress({ protocol, address }: { protocol: string; address: number }): void {
  if (address > MAX_DALY_ADDRESS && (protocol === "auto" || protocol.startsWith("daly")))
    throw badConfig(`address must be a Daly's board number, from 1 to ${MAX_DALY_ADDRESS}, not ${address}`);
}
