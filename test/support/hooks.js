// Loaded by mocha before every run: whatever a test set up through `afterTest` is undone after it.
const fc = require("fast-check");

// Property tests are the same on every run. FUZZ_RUNS and FUZZ_SEED widen or move them.
fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? 200),
});

/** How many times as many scenarios the tests of whole cabinets draw. CI draws four times as many. */
exports.SCALE = Number(process.env.FUZZ_SCALE ?? 1);

const cleanUps = [];

/** Runs `cleanUp` after the present test, last registered first. */
exports.afterTest = (cleanUp) => void cleanUps.push(cleanUp);

exports.mochaHooks = {
  async afterEach() {
    while (cleanUps.length > 0) await cleanUps.pop()();
  },
};
