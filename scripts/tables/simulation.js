// The faults that `station-simulator` can inject: those of all simulated devices, and those of single nodes.
const { CAN_FAULTS } = require("../../lib/bss/pack/simulator");
const { BAY_FAULTS, SUPPLY_FAULTS } = require("../../lib/simulation/bay");
const { PACK_FAULTS } = require("../../lib/simulation/pack");
const { SERIAL_FAULTS } = require("../../lib/simulation/serial-wire");
const { WIRE_FAULTS } = require("../../lib/simulation/wire");
const { CHIP_FAULTS } = require("../../lib/transport/gpio/simulated");
const { MASTER_FAULTS } = require("../../nodes/bss-board/simulator");
const slotBoards = require("../../nodes/bss-modbus/simulator");
const { CHARGER_FAULTS } = require("../../nodes/cm1620/simulated-chain");
const dbcPack = require("../../nodes/dbc-pack/simulator");
const { BOARD_FAULTS } = require("../../nodes/modbus-io/simulated-board");
const { PUBLISHER_FAULTS } = require("../../nodes/mqtt-format/simulator");
const { BMS_FAULTS } = require("../../nodes/smart-bms/simulator");
const powerBoard = require("../../nodes/stm32-json/simulator");
const { TINYBMS_FAULTS } = require("../../nodes/tinybms/simulator");
const { code, table } = require("./markdown");

const rowsOf = (faults) => Object.entries(faults).map(([name, text]) => [code(name), text]);
const faultTable = (faults) => table(["Fault", "Effect"], rowsOf(faults));

const BY_PART = {
  Bay: BAY_FAULTS,
  "All bays": SUPPLY_FAULTS,
  "Any port": WIRE_FAULTS,
  "Serial line": SERIAL_FAULTS,
  "GPIO node": CHIP_FAULTS,
  "CAN bus": CAN_FAULTS,
  "Slot board": slotBoards.BOARD_FAULTS,
  "Line of slot boards": slotBoards.BUS_FAULTS,
};

module.exports = {
  "simulated pack faults": faultTable(PACK_FAULTS),
  "simulated cabinet faults": table(
    ["Part", "Fault", "Effect"],
    Object.entries(BY_PART).flatMap(([part, faults]) => rowsOf(faults).map((row) => [part, ...row])),
  ),
  "bss-board faults": faultTable(MASTER_FAULTS),
  "cm1620 faults": faultTable(CHARGER_FAULTS),
  "dbc-pack faults": faultTable(dbcPack.PACK_FAULTS),
  "modbus-io faults": faultTable(BOARD_FAULTS),
  "mqtt-format faults": faultTable(PUBLISHER_FAULTS),
  "smart-bms faults": faultTable(BMS_FAULTS),
  "stm32-json faults": faultTable(powerBoard.BOARD_FAULTS),
  "tinybms faults": faultTable(TINYBMS_FAULTS),
};
