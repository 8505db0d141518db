// Fuzzing from sound inputs with a few flaws each. They get deeper into a parser than random bytes do.
const assert = require("node:assert/strict");
const { inspect } = require("node:util");
const fc = require("fast-check");
const { spoiler } = require("../long-runs/payloads");
const { seededRandom } = require("../long-runs/random");

const NAMED_ERRORS = ["BAD_COMMAND", "BAD_CONFIG", "BAD_DATA", "BAD_REPLY"];
const EDGE_BYTES = [0x00, 0x01, 0x7f, 0x80, 0xaa, 0xff, ...Buffer.from('\r\n -.09e@>{"')];

function spoilBytes(bytes, random) {
  const at = random.between(0, bytes.length);
  const from = random.between(0, bytes.length);
  const byte = random.chance(0.5) ? random.pick(EDGE_BYTES) : random.between(0, 255);
  const [insert, dropped] = random.pick([
    [Buffer.of(byte), 1],
    [Buffer.of(byte), 1],
    [Buffer.of(byte), 0],
    [Buffer.alloc(0), random.between(1, 8)],
    [bytes.subarray(from, from + random.between(1, 16)), random.between(0, 16)],
  ]);
  return Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + dropped)]);
}

/**
 * Tries `check(input, { index, random })` on near misses of `samples`, as often and with the seed that fast-check
 * is set to. It may throw an error that names bad input, but not for a sample itself.
 */
function fuzz(samples, check) {
  const { seed, numRuns } = fc.readConfigureGlobal();
  const random = seededRandom(seed);
  const { spoil, spoilText } = spoiler(random);
  samples.forEach((sample, index) => check(sample, { index, random }));
  for (let run = 0; run < numRuns; run++) {
    const index = run % samples.length;
    let input = samples[index];
    const flaw = Buffer.isBuffer(input) ? spoilBytes : typeof input === "string" ? spoilText : spoil;
    for (let flaws = random.between(1, 3); flaws > 0; flaws--) input = flaw(input, random);
    const error = failureOf(() => check(input, { index, random }));
    if (error === null || NAMED_ERRORS.includes(error.code)) continue;
    assert.fail(`${Buffer.isBuffer(input) ? input.toString("hex") : inspect(input)}: ${error}`);
  }
}

/** Without a stack, which would take most of a run's time. */
function failureOf(action) {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    action();
    return null;
  } catch (error) {
    return error;
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function assertFinite(value) {
  if (typeof value === "number") assert.ok(Number.isFinite(value));
  else if (value instanceof Map) value.forEach(assertFinite);
  else if (typeof value === "object" && value !== null) Object.values(value).forEach(assertFinite);
}

module.exports = { fuzz, assertFinite, spoilBytes };
