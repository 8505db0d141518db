// The parts of a relay board's self-test.
const { FAILURES } = require("../../nodes/modbus-io/selftest");
const { code, table } = require("./markdown");

exports["modbus-io self-test"] = table(
  ["Field", "What `false` means"],
  Object.entries(FAILURES).map(([name, text]) => [code(name), text]),
);
