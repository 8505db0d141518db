// Loaded by mocha before every run: whatever a test set up through `afterTest` is undone after it.
const fc = require("fast-check");

// Property tests are the same on every run. FUZZ_RUNS and FUZZ_SEED widen or move them.
fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? 200),
});

/** Multiplies the scenarios that the tests of whole cabinets play. It is 4 in CI. */
exports.SCALE = Number(process.env.FUZZ_SCALE ?? 1);

/** For a test that is repeated with many like values: every fourth of them, or in CI all. */
exports.shareOf = (values) => values.filter((_, index) => index % 4 < exports.SCALE);

const cleanUps = [];

/** Runs `cleanUp` after the present test, last registered first. */
exports.afterTest = (cleanUp) => void cleanUps.push(cleanUp);

exports.mochaHooks = {
  async afterEach() {
    while (cleanUps.length > 0) await cleanUps.pop()();
  },
};
