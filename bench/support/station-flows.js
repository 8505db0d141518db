// The example station, and larger ones made from it.
const example = require("../../examples/flows.json");

const EXAMPLE_SLOTS = 11;
const BOARDS_PER_LINE = 31;
/** At the example's speed-up of 60, every pack would be full after two minutes. */
const SPEED_UP = 6;

const find = (id) => example.find((node) => node.id === id);

/** The example with further slot boards on further lines, and a budget that has grown with the slots. */
function stationWith(slotCount) {
  const [ports, buses] = [[], []];
  for (let left = slotCount - EXAMPLE_SLOTS; left > 0; left -= BOARDS_PER_LINE) {
    const [port, id] = [`port-${buses.length}`, `bus-${buses.length}`];
    const slots = `1-${Math.min(left, BOARDS_PER_LINE)}`;
    ports.push({ ...find("station-bus-port"), id: port });
    buses.push({ ...find("station-bss"), id, device: id, port, slots });
  }
  const changes = {
    "station-bus-in": { wires: [["station-bss", ...buses.map(({ id }) => id)]] },
    "station-node": {
      budgetWatts: Math.round((find("station-node").budgetWatts * slotCount) / EXAMPLE_SLOTS),
    },
  };
  return [...example, ...ports, ...buses].map((node) => ({
    ...node,
    ...changes[node.id],
    ...("simSpeed" in node && { simSpeed: SPEED_UP }),
  }));
}

module.exports = { EXAMPLE_SLOTS, stationWith };
