// The fault codes of JBD, Daly and JK, by category.
const { FAULT_CATEGORIES } = require("../../lib/core/messages");
const { CATEGORY_BY_CODE } = require("../../nodes/smart-bms/fault-codes");
const { code, table } = require("./markdown");

const codesOf = (category) =>
  Object.keys(CATEGORY_BY_CODE).filter((name) => CATEGORY_BY_CODE[name] === category);

exports["smart-bms codes"] = table(
  ["Category", "Codes"],
  [...FAULT_CATEGORIES, null].map((category) => [
    category ? code(category) : "None",
    codesOf(category).map(code).join(", "),
  ]),
);
