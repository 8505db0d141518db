// The registers, the events and the queries of the TinyBMS.
const { hex } = require("../../lib/core/numbers");
const { EVENTS, levelOf } = require("../../nodes/tinybms/events");
const { QUERIES } = require("../../nodes/tinybms/queries");
const {
  CELL,
  CELL_INPUTS,
  LIVE,
  SERIAL_NUMBER,
  SETTINGS,
  STATISTICS,
  VERSION,
} = require("../../nodes/tinybms/table");
const { code, table } = require("./markdown");

const span = (first, count) => (count === 1 ? `${first}` : `${first}-${first + count - 1}`);

function row([name, { address, type, bits, scale = 1, unit = "", range, options }]) {
  const part = bits ? `, bit${bits[1] > 1 ? "s" : ""} ${span(...bits)}` : "";
  const place = span(address, type?.endsWith("32") ? 2 : 1) + part;
  const choices = Object.entries(options ?? {}).map(
    ([key, option]) => `${key > 99 ? hex(Number(key)) : key} ${code(option)}`,
  );
  const step = options || type === "f32" ? unit : `${scale} ${unit}`.trim();
  return [place, code(name), type ?? (bits ? "" : "u16"), step, range?.join(" to ") ?? choices.join(", ")];
}

const registers = (signals, before = [], after = []) =>
  table(
    ["Register", "Name", "Type", "Step", "Values"],
    [...before, ...Object.entries(signals).map(row), ...after],
  );

module.exports = {
  "tinybms live data": registers(LIVE, [
    [span(0, CELL_INPUTS), code("cells"), "u16", `${CELL.scale} ${CELL.unit}`, ""],
  ]),
  "tinybms statistics": registers(STATISTICS),
  "tinybms setting registers": registers(SETTINGS),
  "tinybms version": registers(
    VERSION,
    [],
    [[span(...SERIAL_NUMBER), code("serialNumber"), "", "", "24 hex digits"]],
  ),
  "tinybms events": table(
    ["Id", "Code", "Level", "Category", "Text"],
    Object.entries(EVENTS).map(([id, [name, text, category]]) => [
      hex(Number(id)),
      code(name),
      levelOf(id),
      category ? code(category) : "",
      text,
    ]),
  ),
  "tinybms queries": table(
    ["`name` of a query", "BMS command"],
    Object.entries(QUERIES).map(([name, { request }]) => [code(name), hex(request[1])]),
  ),
};
