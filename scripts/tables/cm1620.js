// The chemistries and the error numbers of the CM1620.
const { ERROR_TEXTS } = require("../../nodes/cm1620/error-codes");
const { CHEMISTRIES } = require("../../nodes/cm1620/ranges");
const { code, table } = require("./markdown");

module.exports = {
  "cm1620 chemistries": table(
    ["Chemistry", "Cell voltage (V)", "Default (V)", "Most cells"],
    Object.entries(CHEMISTRIES).map(([name, { min, usual, max, maxCells }]) => [
      code(name),
      `${min} to ${max}`,
      usual,
      maxCells,
    ]),
  ),
  "cm1620 errors": table(["Number", "Meaning"], Object.entries(ERROR_TEXTS)),
};
