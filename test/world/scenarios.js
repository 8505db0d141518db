// Every fault and every ordered pair of faults, in every kind of slot, with and without a power cut.
const { both, findings, product } = require("./cases");
const { FAULTS } = require("./faults");
const { Judge } = require("./judge");
const { FULL, World, newPack } = require("./world");

/** Seconds: when the first and the second fault begin, how long a power cut lasts, and the scenario's end. */
const STARTS = [12, 20];
const CUT_S = 3;
const END_S = 130;
/** The power fails never, as the second fault begins and the first runaway peaks, or once most faults are over. */
const CUTS = [null, 23.5, 75];

const NAMES = Object.keys(FAULTS);
const SETTINGS = product(
  ...["hasIds", "hasSwitch", "isFull"].map(both),
  CUTS.map((cutAt) => ({ cutAt })),
);

/** The order of a pair matters only if both faults begin while the station runs. */
const pairs = NAMES.flatMap((first, index) =>
  NAMES.filter(
    (second, other) => other > index || (other < index && FAULTS[first].during && FAULTS[second].during),
  ).map((second) => [first, second]),
);
const scenariosOf = (lists) =>
  product(
    lists.map((names) => ({ names })),
    SETTINGS,
  );
const SINGLES = scenariosOf([[], ...NAMES.map((name) => [name])]);
const PAIRS = scenariosOf(pairs);

/** Gives a line for each rule that the station breaks in the scenario. `trace` is called at each step. */
function play(scenario, trace) {
  const { names, cutAt } = scenario;
  const faults = names.map((name) => FAULTS[name]);
  // Bay 1 has the faults. Bay 2 charges a sound pack, and bay 3 holds a ready one.
  const packs = [newPack("A", scenario.isFull ? FULL : {}), newPack("B"), newPack("C", FULL)];
  const prepare = (...args) => faults.forEach(({ before }) => before?.(...args));
  const world = new World(scenario, packs, { prepare, faultyBay: 1 });
  const judge = new Judge(world, faults);
  while (world.time < END_S) {
    const { time } = world;
    if (cutAt !== null && time === cutAt + CUT_S) world.rig.restart();
    const hasPower = cutAt === null || time < cutAt || time >= cutAt + CUT_S;
    faults.forEach(({ during }, index) => time >= STARTS[index] && during?.(world, time - STARTS[index]));
    world.step(hasPower);
    judge.watch(hasPower);
    trace?.(world);
  }
  judge.close();
  return findings(scenario, judge);
}

/** What a trace shows of one step. */
function describeStep({ rig, bay }) {
  const { slots, alarms, stopReason, free } = rig.state();
  return `${slots[0].state} (${slots[0].reason}) relay ${bay.isRelayClosed}, ${free} free, stop ${stopReason}, [${alarms.map(({ code }) => code)}]`;
}

module.exports = { PAIRS, SINGLES, describeStep, play };
