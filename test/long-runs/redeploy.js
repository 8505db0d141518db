// Deploys an example station again and again, in each of the editor's three ways, in the middle of a storm.
const { Example } = require("./example");
const { Judge } = require("./judge");
const { findGrowth } = require("./level");
const { People } = require("./people");
const { main } = require("./runtime");

const TYPES = ["full", "nodes", "flows", "nodes"];

void main({ deploys: 100, example: "flows" }, async (runtime, { deploys, example: name }) => {
  const { time, random } = runtime;
  const example = new Example(runtime, name);
  const people = new People(example);
  const judge = new Judge(example);
  const flows = structuredClone(example.flows);
  // Only our nodes are saved with a version.
  const ours = flows.filter((node) => node.version !== undefined);
  await runtime.deploy(flows);

  const censuses = [];
  for (let count = 0; count < deploys && runtime.findings.length === 0; count++) {
    const type = TYPES[count % TYPES.length];
    const changed = [random.pick(ours), random.pick(ours)];
    for (const node of changed) node.name = `deploy ${count}`;
    runtime.trace(`change ${changed.map(({ id }) => id)}`);
    const storm = people.storm(30_000);
    await time.sleep(random.between(1, 25_000));

    judge.excuse();
    const button = example.simDevice(example.button);
    await runtime.deploy(flows, type);
    // A simulated button that is deployed anew is not pressed.
    if (example.simDevice(example.button) !== button) example.orders.pressed = false;
    await storm;
    await example.simulator("clear-faults");
    await example.press(false);
    await time.sleep(5000);
    censuses.push(runtime.census());
  }
  await people.recover();
  await people.swapFrom(random.pick(example.slots));
  judge.close();
  const left = await runtime.stop();
  return { deploys: censuses.length, level: findGrowth(runtime, censuses), left };
});
