// The faults that only one node's simulator has.
const { MASTER_FAULTS } = require("../../nodes/bss-board/simulator");
const { CHARGER_FAULTS } = require("../../nodes/cm1620/simulated-chain");
const { BOARD_FAULTS } = require("../../nodes/stm32-json/simulator");
const { TINYBMS_FAULTS } = require("../../nodes/tinybms/simulator");
const { code, table } = require("./markdown");

const BY_NODE = {
  "bss-board": MASTER_FAULTS,
  cm1620: CHARGER_FAULTS,
  "stm32-json": BOARD_FAULTS,
  tinybms: TINYBMS_FAULTS,
};

for (const [node, faults] of Object.entries(BY_NODE)) {
  const rows = Object.entries(faults).map(([name, text]) => [code(name), text]);
  exports[`${node} faults`] = table(["Fault", "Effect"], rows);
}
