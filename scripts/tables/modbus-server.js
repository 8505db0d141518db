// The registers that station-modbus serves.
const registers = require("../../nodes/modbus-server/registers");
const { commentsOf, table } = require("./markdown");

function valuesOf({ codes, step = 1, unit }) {
  if (!codes) return unit ? `${step} ${unit}` : "";
  return Object.entries(codes)
    .map(([name, number]) => `${number} ${name}`)
    .join(", ");
}

function registerTable(name, addressOf = ({ at, type }) => (type === "u32" ? `${at}-${at + 1}` : at)) {
  const comments = commentsOf("nodes/modbus-server/registers.ts", name);
  const row = ([key, entry]) => [addressOf(entry), entry.type ?? "u16", valuesOf(entry), comments[key]];
  return table(["Address", "Type", "Step or values", "Meaning"], Object.entries(registers[name]).map(row));
}

const { first, size } = registers.SLOT_BLOCKS;
exports["station-modbus station"] = registerTable("STATION_REGISTERS");
exports["station-modbus slot"] = registerTable(
  "SLOT_REGISTERS",
  ({ at }) => `${first - size + at} + ${size}n`,
);
exports["station-modbus holding"] = registerTable("HOLDING_REGISTERS");
