// The quick part of the test world: each fault alone, and a seeded draw of the pairs. `npm run test:world` plays all.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { SCALE } = require("../support/hooks");
const { FAULTS } = require("./faults");
const { PAIRS, play, SINGLES } = require("./scenarios");
const swaps = require("./swaps/scenarios");

const seed = Number(process.env.FUZZ_SEED ?? 1);
const draw = (scenarios, numRuns) =>
  fc.sample(fc.nat(scenarios.length - 1), { seed, numRuns }).map((index) => scenarios[index]);
const verdictsOn = (scenarios) => scenarios.flatMap((scenario) => play(scenario));

describe("the station keeps the safety rules in a world that can be wrong", () => {
  for (const name of Object.keys(FAULTS)) {
    it(`with the fault "${name}"`, () => {
      const own = SINGLES.filter(({ names }) => names[0] === name);
      assert.deepEqual(verdictsOn(draw(own, 1 + SCALE)), []);
    });
  }

  it("with pairs of faults", () => assert.deepEqual(verdictsOn(draw(PAIRS, 50 * SCALE)), []));
});

describe("the station accounts for every pack in swaps that go wrong", () => {
  const verdictsOn = (scenarios) => draw(scenarios, 15 * SCALE).flatMap((scenario) => swaps.play(scenario));

  it("with one twist", () => assert.deepEqual(verdictsOn(swaps.SINGLES), []));
  it("with pairs of twists", () => assert.deepEqual(verdictsOn(swaps.PAIRS), []));
});
