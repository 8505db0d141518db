// The station in Node-RED's runtime, on simulated devices.
const { coreNode, startFlow } = require("../../support/flow");

const CORE_NODES = [
  ...["20-inject", "21-debug", "60-link", "90-comment"].map((name) => `common/${name}.js`),
  ...["10-switch", "10-function"].map((name) => `function/${name}.js`),
];

const port = (id) => ({ id, type: "station-serial", transport: "simulated" });
const bus = (id, rest) => ({
  id,
  type: "bss-modbus",
  port: `${id}-port`,
  slots: "1-4",
  wires: [["st"]],
  ...rest,
});
const pin = (id, way, role, number, rest) => ({
  ...{ id, type: `station-gpio-${way}`, device: id, role, pin: number, simulated: true, wires: [["st"]] },
  ...rest,
});
const station = (targets, rest) => ({ id: "st", type: "battery-station", wires: [[], [], targets], ...rest });

/** Deploys `nodes` with a simulator, and waits until the station `id` has opened its store. `withRuntime` gets the nodes' `RED`. */
async function startStation(nodes, { id = "st", withRuntime = () => {}, ...options } = {}) {
  const withSimulator = (list) => [...list, { id: "sim", type: "station-simulator" }];
  const extraNodes = [...CORE_NODES.map(coreNode), (RED) => void withRuntime(RED)];
  const flow = await startFlow(withSimulator(nodes), { extraNodes, ...options });
  const it = {
    flow,
    ask: (command, args) => flow.command(id, { command, ...args }),
    sim: (command, args) => flow.command("sim", { command, ...args }),
    state: () => flow.payloads(id).findLast(({ type }) => type === "station"),
    states: () =>
      it
        .state()
        ?.slots.map(({ state }) => state)
        .join(),
    alarms: () => it.state().alarms.map(({ code }) => code),
    /** The code of every alarm so far. */
    alarmEvents: () => flow.events(id).flatMap(({ alarm, code }) => (alarm ? [code] : [])),
    /** How many simulated bays have charging switched on. */
    switchedOn: async () =>
      (await it.sim("list")).devices.flatMap(({ slots }) => slots).filter((slot) => slot.switchedOn).length,
    /** Each second waits for the disk, which takes real time. */
    async pass(seconds) {
      for (let left = seconds; left > 0; left--) {
        await flow.advance(1000);
        await it.ask("history", { limit: 1 });
      }
    },
    async redeploy(changed, type) {
      await flow.redeploy(withSimulator(changed), type);
      await it.ask("status");
    },
  };
  await it.ask("status");
  return it;
}

/** An example's nodes, for the test's own tab and its own Catch node. */
const fromExample = (nodes) => nodes.filter(({ type }) => !["tab", "catch"].includes(type));

module.exports = { bus, fromExample, pin, port, startStation, station };
