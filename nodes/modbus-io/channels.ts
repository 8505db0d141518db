// Reads the table of channels.
import { type Config, shapeOf } from "../../lib/config/fields";
import { readRows } from "../../lib/config/rows";
import type { InputRole, OutputRole } from "../../lib/core/messages";
import { type boardFields, columnFields, moreColumnFields } from "./fields";

type SavedChannel = Config<typeof columnFields & typeof moreColumnFields>;
type Settings = Omit<SavedChannel, "role">;

type InputRow = Settings & { side: "input"; role: InputRole };
export type RelayRow = Settings & { side: "relay"; role: OutputRole };
export type ChannelRow = InputRow | RelayRow;

const ROW_SHAPE = shapeOf({ ...columnFields, ...moreColumnFields });

/** Throws `BAD_CONFIG`. */
export function readChannels(config: Config<typeof boardFields>): ChannelRow[] {
  return readRows("the channels", ROW_SHAPE, config.channels, (saved) => withSide(saved as SavedChannel));
}

function withSide({ role, ...settings }: SavedChannel): ChannelRow {
  if (role === "limit-switch" || role === "emergency") return { ...settings, side: "input", role };
  if (role === "plain-input") return { ...settings, side: "input", role: "plain" };
  return { ...settings, side: "relay", role: role === "emergency-output" ? "emergency" : role };
}
