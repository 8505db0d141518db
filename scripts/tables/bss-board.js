// The LED patterns of a Pi that acts as a slot board.
const { PATTERNS } = require("../../nodes/bss-board/leds");
const { commentsOf, table } = require("./markdown");

const states = commentsOf("nodes/bss-board/leds.ts", "PATTERNS");

exports["bss-board LEDs"] = table(
  ["State", "Run LED", "Fault LED"],
  Object.entries(PATTERNS).map(([name, { run, fault }]) => [states[name], run, fault]),
);
