// Runs each example station through rounds of random faults, each followed by a recovery and a swap, and then
// by faults that pass, from which the station must come back with no command.
const { CABINETS } = require("./cabinets");
const { Example } = require("./example");
const { Judge } = require("./judge");
const { findGrowth } = require("./level");
const { NeedlessWatch } = require("./needless");
const { People } = require("./people");
const { main } = require("./runtime");

async function soak(runtime, name, hours) {
  const { time, random } = runtime;
  const example = new Example(runtime, name);
  const oneOfEachKind = [...new Map(example.slots.map((slot) => [slot.kind, slot])).values()];
  const end = time.now + hours * 3_600_000;
  const people = new People(example);
  const judge = new Judge(example);
  const needless = new NeedlessWatch(example);
  people.onStall = () => judge.excuse();
  await runtime.deploy(example.flows);
  await time.sleep(20_000);
  const offered = Object.keys(await people.offeredFaults());

  const censuses = [];
  while (time.now < end && runtime.findings.length === 0) {
    await people.storm(random.between(1, 6) * 60_000);
    await people.recover();
    censuses.push(runtime.census());
    runtime.findUnended();
    if (runtime.findings.length > 0) break;
    await people.swapFrom(oneOfEachKind[censuses.length % oneOfEachKind.length]);
    await people.restock();
    await people.passingStorm(random.between(1, 4) * 60_000);
    await people.restock();
  }
  judge.close();
  needless.close();
  await runtime.stop();

  const { faults, swaps, recoveries, unattendedRecoveries, stalls } = people;
  return {
    faults: {
      offered: offered.length,
      untried: offered.filter((name) => !faults[name]).length,
      switchedOn: Object.values(faults).reduce((total, count) => total + count, 0),
    },
    recoveries,
    unattendedRecoveries,
    stalls,
    ...needless.counts,
    swaps,
    events: example.events,
    slowest: judge.slowest,
    level: findGrowth(runtime, censuses),
  };
}

void main({ hours: 6, examples: Object.keys(CABINETS) }, async (runtime, { hours, examples }) => {
  const reports = {};
  for (const name of examples.split(",")) reports[name] = await soak(runtime, name, hours);
  return { examples: reports };
});
