// The station's own logic on a made-up clock: what one reading costs, and what its charging order is worth.
const { configReader } = require("../dist/lib/node-red/config");
const { toSettings } = require("../dist/nodes/station/config");
const { checkReading } = require("../dist/lib/readings/check");
const { readRecords } = require("../dist/nodes/station/storage/records");
const { readySoonest } = require("../dist/nodes/station/charging/scheduler");
const { Station } = require("../dist/nodes/station/station");
const { percentile, printTable } = require("./report");
const { stationFields } = require("../dist/nodes/station/fields");

const HOUR = 3_600_000;
const VOLTS = 50;
const AMPERES = 10;
const PACK_WH = 1000;
const READY_SOC = 90;

/** Boards that obey at once, around a station whose disk takes no time. */
function cabinet(count, config, order) {
  const boards = Array.from({ length: count }, (_, n) => ({
    slot: n + 1,
    id: `pack ${n}`,
    soc: 50,
    on: false,
  }));
  const clock = { ms: 0 };
  const kept = [];
  const rows = new Map();
  const context = {
    now: () => clock.ms,
    wall: () => clock.ms,
    command: ({ command, slot, on }) => command === "charge" && (boards[slot - 1].on = on),
    readRow: (key) => rows.get(key) ?? undefined,
    writeRow: (key, row) => rows.set(key, row),
    whenPersisted: (action) => kept.push(action),
    ...Object.fromEntries(["event", "charged", "persist", "changed"].map((name) => [name, () => {}])),
  };
  const station = new Station(
    context,
    toSettings(configReader(stationFields)({ staggerMs: 0, ...config })),
    order,
  );
  station.restore(readRecords([]));
  const take = (reading) => station.take(checkReading(reading).reading);
  function step(ms) {
    clock.ms += ms;
    for (const board of boards) take(readingOf(board));
    station.tick();
    for (const action of kept.splice(0)) action();
  }
  return { boards, clock, station, take, step };
}

const DETAILS = Object.fromEntries(Array.from({ length: 107 }, (_, n) => [`signal${n}`, n]));

function readingOf({ slot, id, soc, on }) {
  const battery = id && {
    ...{ id, voltage: VOLTS, current: on ? AMPERES : 0, soc: Math.floor(soc), soh: 97, cycles: 10 },
    ...{ cells: Array(13).fill(3.85), temperatures: [24, 25], faults: [], details: DETAILS },
    limits: { chargeVoltage: 54.6, chargeCurrent: 20 },
  };
  const outputs = { charge: on, emergency: false };
  return {
    type: "reading",
    device: "bss",
    slot,
    validMs: 30_000,
    online: true,
    present: !!id,
    battery,
    outputs,
  };
}

/** µs of processor time for each of `count` calls. */
function cost(count, call) {
  const start = process.cpuUsage();
  for (let n = 0; n < count; n++) call(n);
  const { user, system } = process.cpuUsage(start);
  return (user + system) / count;
}

/** Gives a function that measures one round on a station whose slots are all charging. */
function meter(count) {
  const { boards, clock, station, take, step } = cabinet(count, {});
  for (let n = 0; n < 10; n++) step(500);
  const readings = boards.map(readingOf);
  return () => {
    if (station.state().slots.some(({ state }) => state !== "charging")) throw new Error("not all charge");
    const reading = cost(10_000, (n) => {
      clock.ms += 0.01;
      take(readings[n % count]);
    });
    return { reading, pass: cost(20, () => [station.tick(), station.state()]) / 1000 };
  };
}

/** The sizes take turns, so that whatever else the machine does weighs on them alike. */
function readingCosts(sizes) {
  const meters = sizes.map(meter);
  const rounds = Array.from({ length: 31 }, () => meters.map((measure) => measure()));
  return sizes.map((size, index) => {
    const median = (name) =>
      percentile(
        rounds.map((round) => round[index][name]),
        0.5,
      );
    return {
      "slots, all charging": size,
      "one reading (µs)": median("reading").toFixed(1),
      "one pass and state (ms)": median("pass").toFixed(2),
    };
  });
}

const DAY = { slots: 12, chargers: 4, riders: 80, patienceMs: HOUR / 2, stepMs: 10_000, days: 5 };

/** Two in five come around 08:00, two in five around 17:30, and the rest between 06:00 and 22:00. */
function ridersOf(seed) {
  const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  const around = (hour) => hour + 2 * (random() + random() + random() - 1.5);
  const riders = Array.from({ length: DAY.riders }, (_, n) => ({
    at: HOUR * [() => around(8), () => around(17.5), () => 6 + 16 * random()][Math.floor((n % 5) / 2)](),
    soc: 5 + 65 * random(),
  }));
  return riders.sort((a, b) => a.at - b.at);
}

/** Riders queue in their order, and leave when their patience ends. `serve` tells whether one got a pack. */
function runDay(riders, advance, serve) {
  const queue = [...riders];
  const waits = [];
  for (let now = 0; now < 24 * HOUR; now += DAY.stepMs) {
    advance();
    while (queue[0]?.at + DAY.patienceMs < now) queue.shift();
    while (queue[0]?.at <= now && serve(queue[0])) waits.push(now - queue.shift().at);
  }
  return waits;
}

const SOC_PER_STEP = (100 * VOLTS * AMPERES * DAY.stepMs) / HOUR / PACK_WH;

/** Each rider goes through a real swap. The day starts with full packs, and one slot free for returns. */
function stationDay(riders, order) {
  const watts = VOLTS * AMPERES;
  const config = { chargerWatts: watts, budgetWatts: DAY.chargers * watts, readySoc: READY_SOC };
  const { boards, station, step } = cabinet(DAY.slots + 1, config, order);
  for (const board of boards) Object.assign(board, board.slot > DAY.slots ? { id: null } : { soc: 100 });

  function advance() {
    for (const board of boards) if (board.on) board.soc = Math.min(100, board.soc + SOC_PER_STEP);
    step(DAY.stepMs);
    if (boards.filter(({ on }) => on).length > DAY.chargers) throw new Error("the budget was exceeded");
  }
  function serve({ at, soc }) {
    if (station.state().ready === 0) return false;
    const swap = () => station.swaps.request(String(at), "swap");
    Object.assign(boards[swap().returnSlot - 1], { id: `rider ${at}`, soc });
    while (swap().outcome === null) {
      step(1000);
      if (swap().unlocked) boards[swap().takeSlot - 1].id = null;
    }
    if (swap().outcome !== "completed") throw new Error(`a swap ended as ${swap().outcome}`);
    return true;
  }
  return runDay(riders, advance, serve);
}

/** As if the whole budget could go into one pack at a time, with no top-up and no pause. */
function boundDay(riders) {
  const owed = [];
  let ready = DAY.slots;
  function advance() {
    owed.sort((a, b) => a - b);
    for (let left = DAY.chargers * SOC_PER_STEP; left > 0 && owed.length > 0;) {
      const given = Math.min(left, owed[0]);
      left -= given;
      if ((owed[0] -= given) > 0) continue;
      owed.shift();
      ready++;
    }
  }
  return runDay(riders, advance, ({ soc }) => ready > 0 && ready-- && owed.push(READY_SOC - soc));
}

const byArrival = ({ pack }) => pack?.insertedAt ?? 0;
const POLICIES = {
  "ours: closest to ready first": (riders) => stationDay(riders, readySoonest),
  "first come, first served, until full": (riders) => stationDay(riders, (slot) => [1, byArrival(slot)]),
  "first come, first served, top-ups last": (riders) =>
    stationDay(riders, (slot) => [slot.pack?.isCharged ? 2 : 1, byArrival(slot)]),
  "energy bound": boundDay,
};

printTable(readingCosts([31, 310]));

console.log(
  `${DAY.riders} riders a day who wait up to 30 min, ${DAY.slots} packs, power for ${DAY.chargers}; mean of ${DAY.days} days\n`,
);
const days = Array.from({ length: DAY.days }, (_, day) => ridersOf(1_000_003 * (day + 1)));
printTable(
  Object.entries(POLICIES).map(([order, run]) => {
    const waits = days.flatMap((riders) => run(riders));
    const mean = waits.reduce((total, wait) => total + wait, 0) / waits.length;
    return {
      order,
      "swaps served": (waits.length / DAY.days).toFixed(1),
      "mean wait (min)": (mean / 60_000).toFixed(2),
    };
  }),
);
