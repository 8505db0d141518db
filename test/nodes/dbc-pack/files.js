// Small DBC files, with each layout of a pack that real files have.
const signal = (name, place, unit = "", scale = "1,0") =>
  ` SG_ ${name} : ${place} (${scale}) [0|0] "${unit}" Vector__XXX`;
const lines = (...parts) => `${parts.flat().join("\n")}\n`;

/** One signal for each of six cells, in Motorola order. The file lists cell 10 before cell 2. */
const PLAIN = lines(
  "BO_ 256 Status: 8 BMS",
  signal("PackVoltage", "7|16@0+", "V", "0.01,0"),
  signal("PackCurrent", "23|16@0+", "mA", "100,0"),
  signal("SOC", "39|8@0+", "%"),
  signal("Counter", "47|8@0+"),
  "BO_ 257 CellsA: 8 BMS",
  ...[1, 10, 2, 3].map((cell, index) => signal(`Cell${cell}`, `${7 + 16 * index}|16@0+`, "mV")),
  "BO_ 258 CellsB: 8 BMS",
  ...[4, 5].map((cell, index) => signal(`Cell${cell}`, `${7 + 16 * index}|16@0+`, "mV")),
  "BO_ 259 Health: 8 BMS",
  signal("TempMin", "7|16@0+", "K"),
  signal("TempMax", "23|8@0-", "°C"),
  signal("OverTempChg", "31|4@0+"),
  signal("ShortCircuit", "27|1@0+"),
  signal("MayCharge", "26|1@0+"),
  signal("ChargeLimit", "39|8@0+", "A"),
  signal("PowerLimit", "47|8@0+", "kW"),
  signal("Counter", "55|8@0+"),
  "BO_ 260 Identity: 8 BMS",
  signal("Serial", "0|64@1+"),
  'VAL_ 256 SOC 255 "SNA" ;',
);

const PLAIN_MAPPING = {
  voltage: "PackVoltage",
  current: { signal: "PackCurrent", signed: true },
  soc: "SOC",
  cellCount: 5,
  cells: "Cell#",
  temperatures: ["TempMin", "TempMax"],
  chargeCurrent: "ChargeLimit",
  chargeAllowed: "MayCharge",
  faults: [{ signal: "OverTemp*", warning: [1, 2] }, "ShortCircuit"],
};

/** 19.01 V, -0.7 A and 60 %; cells 1 to 5 at 3.800 to 3.804 V; 16.85 and 21 °C; 20 A allowed. */
const PLAIN_FRAMES = {
  status: "100#076DFFF93C070000",
  cellsA: "101#0ED800000ED90EDA",
  cellsB: "102#0EDB0EDC",
  health: "103#0122150414000900",
};

/** Two cells under each value of a multiplexer, with a flag each that is 1 for valid. A second message repeats the names. */
const MULTIPLEXED = lines(
  ["Cells", "RawCells"].flatMap((message, index) => [
    `BO_ ${512 + index} ${message}: 8 BMS`,
    ...[3, 2, 1, 0].flatMap((cell) => [
      signal(`Cell_00${cell} m${cell >> 1}`, `${16 + 16 * (cell & 1)}|16@1+`, "mV"),
      signal(`Cell_00${cell}_invalidFlag m${cell >> 1}`, `${8 + (cell & 1)}|1@1+`),
    ]),
    signal(`${message}Mux M`, "0|8@1+"),
  ]),
);

/** One name for every cell, from two boards; and three cells under each group number. */
const INDEXED = lines(
  [768, 769].flatMap((id) => [
    `BO_ ${id} Board${id}: 4 BMS`,
    signal("Tap", "0|8@1+"),
    signal("TapVoltage", "8|16@1+", "V", "0.001,0"),
  ]),
  "BO_ 2559918081 Groups: 8 BMS",
  signal("Group", "7|8@0+"),
  ...["A", "B", "C"].map((name, index) => signal(`Value${name}`, `${15 + 16 * index}|16@0+`, "mV")),
);

/** 50,000 signals, which is the limit, in 2.8 MB. */
const largeFile = (nameOf = (id, bit) => `Fault_${id}_${bit}`, size = 10) =>
  Array.from({ length: Math.floor(50_000 / size) }, (_, id) =>
    lines(
      `BO_ ${id} Message${id}: 8 BMS`,
      Array.from({ length: size }, (_, bit) => signal(nameOf(id, bit), `${bit % 64}|1@1+`)),
    ),
  ).join("");

module.exports = { INDEXED, largeFile, lines, MULTIPLEXED, PLAIN, PLAIN_FRAMES, PLAIN_MAPPING, signal };
