// The fields of a reading, the categories of a BMS's faults, and the error codes.
const { code, commentsOf, table } = require("./markdown");

const MESSAGES = "lib/core/messages.ts";

const rowsOf = (file, name, prefix = "") =>
  Object.entries(commentsOf(file, name)).map(([member, text]) => [code(prefix + member), text]);

module.exports = {
  "fields of a reading": table(
    ["Field", "Meaning"],
    [
      ...rowsOf(MESSAGES, "Reading"),
      ...rowsOf(MESSAGES, "ReadingValues"),
      ...rowsOf(MESSAGES, "Battery", "battery."),
      ...rowsOf(MESSAGES, "BatteryLimits", "battery.limits."),
    ],
  ),
  "fault categories": table(["Category", "Meaning"], rowsOf(MESSAGES, "FAULT_CATEGORIES")),
  "error codes": table([code("msg.error.code"), "Meaning"], rowsOf("lib/core/errors.ts", "ERROR_CODES")),
};
