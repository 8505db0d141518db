// Checks the table of channels against the board. The editor runs this code too.
import { type Config, shapeOf } from "../../lib/config/fields";
import { readRows } from "../../lib/config/rows";
import { badConfig, quote } from "../../lib/core/errors";
import type { InputRole, OutputRole } from "../../lib/core/messages";
import { type boardFields, columnFields, moreColumnFields } from "./fields";
import { type BoardProfile, profileOf } from "./protocol";

type SavedChannel = Config<typeof columnFields & typeof moreColumnFields>;
type Settings = Omit<SavedChannel, "role">;

export type InputRow = Settings & { side: "input"; role: InputRole };
export type RelayRow = Settings & { side: "relay"; role: OutputRole };
export type ChannelRow = InputRow | RelayRow;

const ROW_SHAPE = shapeOf({ ...columnFields, ...moreColumnFields });

/** Throws `BAD_CONFIG`. */
export function readChannels(config: Config<typeof boardFields>): ChannelRow[] {
  const { board, model } = config;
  if (model !== undefined && board !== (model === "lc-technology" ? "generic" : "eletechsup"))
    throw badConfig(`model ${model} is not in the ${board} family. Clear the model, or change the board`);
  const profile = profileOf(config);
  const rows: ChannelRow[] = [];
  return readRows("the channels", ROW_SHAPE, config.channels, (saved) => {
    const row = withSide(saved as SavedChannel);
    checkRow(row, rows, profile);
    rows.push(row);
    return row;
  });
}

function withSide({ role, ...settings }: SavedChannel): ChannelRow {
  if (role === "limit-switch" || role === "emergency") return { ...settings, side: "input", role };
  if (role === "plain-input") return { ...settings, side: "input", role: "plain" };
  return { ...settings, side: "relay", role: role === "emergency-output" ? "emergency" : role };
}

function checkRow(
  { device, side, role, channel, activeLow }: ChannelRow,
  earlier: ChannelRow[],
  profile: BoardProfile,
): void {
  if (earlier.some((other) => other.device.toLowerCase() === device.toLowerCase()))
    throw badConfig(`an earlier row has the id ${quote(device)}. Give each row a different id`);
  const holder = earlier.find((other) => other.side === side && other.channel === channel);
  if (holder)
    throw badConfig(`${side} ${channel} is already used by ${holder.device}. Choose another channel`);
  if (side === "input" && !profile.readInputs) throw badConfig("this model has no inputs");
  if (role === "charge" && activeLow && profile.timer) {
    const remedy = "Wire the charger to the normally open contact";
    throw badConfig(
      `a charge relay cannot be activeLow, as the board's timer would then start the charge. ${remedy}`,
    );
  }
}
