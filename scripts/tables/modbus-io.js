// The parts of a relay board's self-test.
const { FAILURES } = require("../../nodes/modbus-io/selftest");
const { glossary } = require("./markdown");

exports["modbus-io self-test"] = glossary(["Field", "What `false` means"], Object.entries(FAILURES));
