// The signals and the fault codes of the BSS V2 pack.
const { DIAGNOSTICS, FRAMES } = require("../../lib/bss/pack/codec");
const { hex } = require("../../lib/core/numbers");
const { code, table } = require("./markdown");

function registersOf({ offset, bits, shift }) {
  const first = offset >> 1;
  const last = (offset + Math.ceil(bits / 8) - 1) >> 1;
  if (bits >= 16) return offset % 2 ? `${first}[7:0], ${last}[15:8]` : [...new Set([first, last])].join(", ");
  const low = (offset % 2 ? 0 : 8) + shift;
  return `${first}[${low + bits - 1}:${low}]`;
}

function valuesOf({ words, scale, unit, signed }) {
  if (words) return words.flatMap((word, raw) => (word ? `${raw} ${word}` : [])).join(", ");
  return [signed && "signed", unit && `${scale} ${unit}`].filter(Boolean).join(", ");
}

exports["pack-can fault codes"] = table(
  ["Code", "Signal", "Category"],
  DIAGNOSTICS.map((fault) => [fault.code, fault.signal.name, fault.category].map(code)),
);

exports["pack-can signals"] = table(
  ["Frame", "Every (ms)", "Signal", "Board register", "Step or values"],
  FRAMES.flatMap(({ id, cycleMs, signals }) =>
    signals.map((signal) => [hex(id), cycleMs, code(signal.name), registersOf(signal), valuesOf(signal)]),
  ),
);
