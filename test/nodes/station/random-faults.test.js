// Throws random happenings at a station of simulated devices, and judges it by the bays, not by its own word.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { simRegistry } = require("../../../lib/node-red/simulation");
const { startFlow } = require("../../support/flow");
const { SCALE } = require("../../support/hooks");

const { seed } = fc.readConfigureGlobal();
const STEPS = 50 * SCALE;
const CEILING = 2400;
const LOOK_MS = 500;
/** What the slowest device takes to show a change and obey the answer. */
const REACTION_MS = 15_000;
/** For a command that is already on its way. */
const IN_FLIGHT_MS = 2000;

/** Where each slot's pack is, and the fault that cuts the station off from its switch. */
const SLOTS = {
  ...Object.fromEntries(
    [1, 2, 3, 4].map((slot) => [
      slot,
      [
        { device: "bss", slot },
        { device: "bss", slot, fault: "silent" },
      ],
    ]),
  ),
  9: [
    { device: "can", slot: 1 },
    { device: "relay", fault: "unplugged" },
  ],
  10: [
    { device: "bms", slot: 1 },
    { device: "charger", fault: "silent" },
  ],
  11: [
    { device: "board", slot: 1 },
    { device: "board", fault: "silent" },
  ],
};
const NUMBERS = Object.keys(SLOTS).map(Number);
const UNSAFE = [
  ...["overheat", "cold", "over-voltage", "under-voltage", "imbalance", "bms-silent"],
  ...["dead-cell", "self-heating", "fast-runaway"],
];
/** These are never a cause for a quarantine or a stop. */
const HARMLESS = [
  "cell-glitch",
  "current-offset",
  "weak-cell",
  "low-limit",
  "says-full",
  "voltage-warning",
  "gauge-stuck",
];
const QUARANTINES = /^(THERMAL_RUNAWAY|TEMPERATURE_RISING|PACK_FAULT|CELL_)/;

function flowOf(restarts) {
  const port = (id, type = "station-serial") => ({ id, type, transport: "simulated" });
  const device = (id, type, rest) => ({
    id: `n-${id}`,
    type,
    device: id,
    simSpeed: 120,
    wires: [["st"]],
    ...rest,
  });
  const pin = (id, way, role, number, rest) =>
    device(id, `station-gpio-${way}`, { role, pin: number, simulated: true, ...rest });
  const devices = [
    device("bss", "bss-modbus", { port: "p1", slots: "1-4", intervalMs: 1000 }),
    device("can", "pack-can", { port: "p2", simBay: "nine" }),
    pin("limit", "in", "limit-switch", 5, { simBay: "nine" }),
    pin("relay", "out", "charge", 6, { simBay: "nine" }),
    device("bms", "tinybms", { port: "p3", simBay: "ten" }),
    device("charger", "cm1620", { port: "p4", simBay: "ten", chemistry: "lipo", cells: 13, current: 10 }),
    device("board", "stm32-json", { port: "p5" }),
    pin("lock", "out", "lock", 12),
    pin("button", "in", "emergency", 13),
    pin("siren", "out", "emergency", 16),
  ];
  const station = {
    id: "st",
    type: "battery-station",
    name: `run ${restarts}`,
    budgetWatts: CEILING,
    swapTimeoutSeconds: 40,
    emergencyInputs: "button",
    slots: [
      { slot: 9, battery: "can", presence: "limit", switch: "relay", lock: "lock" },
      { slot: 10, battery: "bms", charger: "charger" },
      { slot: 11, battery: "board" },
    ],
    wires: [[], [], devices.map(({ id }) => id)],
  };
  const ports = [port("p1"), port("p2", "station-can"), port("p3"), port("p4"), port("p5")];
  return [...ports, ...devices, station, { id: "sim", type: "station-simulator" }];
}

/** What the test has done to the station, and so what it may expect. */
class Model {
  budget = { watts: CEILING, before: CEILING, at: -Infinity };
  stoppedAt = null;
  restarts = 0;
  requests = 0;
  eventsSeen = 0;
  /** By request id: the slots it unlocked, and how many packs left. */
  given = new Map();
  /** The serial numbers of the packs that were given an unsafe fault, and the slots that have held one. */
  harmed = new Set();
  suspects = new Set();
  /** Pack ids. */
  quarantined = new Set();
  /** By request id, the id of the accepted pack. */
  returned = new Map();
  slots = new Map(
    NUMBERS.map((n) => [n, { wasOn: false, cutOff: false, reachedAt: 0, unsafeAt: null, disabledAt: null }]),
  );

  constructor(flow) {
    this.flow = flow;
  }

  bay(number) {
    const [{ device, slot }] = SLOTS[number];
    return [...simRegistry.simDevices].find((rig) => rig.device === device).bays.get(slot);
  }

  get state() {
    return this.flow.payloads("st").findLast(({ type }) => type === "station");
  }

  /** Gives `undefined` if the station refuses. */
  ask(command, args) {
    return this.flow
      .command("st", { command, ...args })
      .catch((error) => assert.equal(error.code, "REFUSED", error));
  }

  async pass(ms) {
    for (let left = ms; left > 0; left -= LOOK_MS) {
      await this.flow.advance(LOOK_MS);
      this.checkSafety();
      this.checkBudget();
      this.checkQuarantines();
      this.checkSwaps();
    }
  }

  /** Those that are on although the station has long been able to switch them off. */
  onByChoice() {
    const isReached = ({ cutOff, reachedAt }) => !cutOff && performance.now() - reachedAt > 2 * REACTION_MS;
    return NUMBERS.filter((n) => this.bay(n).isSwitchedOn && isReached(this.slots.get(n)));
  }

  checkSafety() {
    const lasts = (since, ms) => since !== null && performance.now() - since > ms;
    for (const [number, slot] of this.slots) {
      const { pack } = this.bay(number);
      const isUnsafe = !pack || UNSAFE.some((fault) => pack.faults.has(fault));
      slot.unsafeAt = isUnsafe ? (slot.unsafeAt ?? performance.now()) : null;
    }
    for (const number of this.onByChoice()) {
      const { unsafeAt, disabledAt } = this.slots.get(number);
      assert.ok(!lasts(this.stoppedAt, IN_FLIGHT_MS), `slot ${number} is on during a stop`);
      assert.ok(!lasts(disabledAt, IN_FLIGHT_MS), `slot ${number} is on although disabled`);
      assert.ok(!lasts(unsafeAt, REACTION_MS), `slot ${number} is on without a safe pack`);
    }
    if (lasts(this.stoppedAt, IN_FLIGHT_MS)) assert.ok(this.state.stopped, "the stop was lost");
    assert.deepEqual(
      this.flow.errors.filter(({ code }) => /INTERNAL|BAD_/.test(code)),
      [],
    );
  }

  checkBudget() {
    const { watts, before, at } = this.budget;
    const limit = performance.now() - at > IN_FLIGHT_MS ? watts : Math.max(watts, before);
    const packs = NUMBERS.map((number) => this.bay(number).measure());
    const drawn = packs.reduce((total, pack) => total + (pack ? pack.voltage * pack.actual.current : 0), 0);
    for (const [number, slot] of this.slots) {
      const isOn = this.bay(number).isSwitchedOn;
      // Only slots that are out of reach can keep the power above a budget that was lowered.
      const isAnswerable = (isOn && !slot.wasOn && !slot.cutOff) || this.onByChoice().includes(number);
      const isShedding = slot.wasOn && performance.now() - at < REACTION_MS;
      if (isAnswerable && !isShedding)
        assert.ok(drawn <= limit, `${drawn} W of ${limit} W, with slot ${number} on`);
      slot.wasOn = isOn;
    }
  }

  /** A quarantine needs a cause, and its pack must not charge in any slot until `clear-fault`. */
  checkQuarantines() {
    for (const number of NUMBERS)
      if (this.harmed.has(this.bay(number).pack?.serial)) this.suspects.add(number);
    for (const { code, alarm, slot, pack, text } of this.flow.events("st").slice(this.eventsSeen)) {
      if (code === "FAULT_CLEARED") this.quarantined.delete(pack);
      if (code === "CHARGE_STARTED")
        assert.ok(!this.quarantined.has(pack), `the quarantined ${pack} charges`);
      if (code === "STOPPED") assert.doesNotMatch(text, /stopped reporting|cannot be read|welded/);
      if (!alarm || !QUARANTINES.test(code)) continue;
      assert.ok(this.suspects.has(slot), `a quarantine without a cause: ${text}`);
      if (pack !== null) this.quarantined.add(pack);
    }
  }

  checkSwaps() {
    const events = this.flow.events("st");
    for (const { code, requestId, slot, mode, pack } of events.slice(this.eventsSeen)) {
      if (code === "SWAP_PACK_IN") this.returned.set(requestId, pack);
      if (code === "SWAP_PACK_WITHDRAWN") this.returned.delete(requestId);
      if (code === "SWAP_PACK_PUT_BACK") this.given.delete(requestId);
      if (code === "SWAP_COMPLETED" && mode === "swap") {
        const [packIn, packOut] = [this.returned.get(requestId), this.given.get(requestId)?.pack];
        assert.ok(
          packIn !== undefined && (packIn === null || packIn !== packOut),
          `${requestId} does not balance`,
        );
      }
      if (code !== "SWAP_UNLOCKED" && code !== "SWAP_PACK_OUT") continue;
      const { packs = 0 } = this.given.get(requestId) ?? {};
      this.given.set(requestId, { pack, packs: packs + (code === "SWAP_PACK_OUT" ? 1 : 0) });
      if (code === "SWAP_PACK_OUT") continue;
      assert.equal(packs, 0, `${requestId} opened a door for a second pack`);
      assert.ok(!this.bay(slot).isSwitchedOn, `slot ${slot} was unlocked while on`);
    }
    this.eventsSeen = events.length;
    const promised = this.state.swaps.map(({ takeSlot, requestId }) =>
      this.given.get(requestId)?.packs ? null : takeSlot,
    );
    const slots = promised.filter((slot) => slot !== null);
    assert.equal(new Set(slots).size, slots.length, "a pack is promised twice");
  }
}

const sim = ({ flow }, command, args) => flow.command("sim", { command, ...args });
const insert = (model, slot, soc) => model.bay(slot).pack ?? sim(model, "insert", { ...SLOTS[slot][0], soc });
const remove = (model, slot) => sim(model, "remove", SLOTS[slot][0]);

/** Each with its weight. `slot` and `n` (0-99) are random. */
const ACTIONS = {
  insert: [3, (model, slot, n) => insert(model, slot, n)],
  remove: [2, remove],
  fault: [
    2,
    (model, slot, n) => {
      const { pack } = model.bay(slot);
      model.harmed.add(pack?.serial ?? -1);
      model.suspects.add(slot);
      pack?.faults.set(UNSAFE[n % UNSAFE.length], true);
    },
  ],
  quirk: [2, (model, slot, n) => model.bay(slot).pack?.faults.set(HARMLESS[n % HARMLESS.length], true)],
  outage: [1, (model) => sim(model, "fault", { fault: "mains-outage" })],
  stall: [1, (model) => model.flow.timers.jump(3500)],
  move: [
    2,
    async (model, slot, n) => {
      const [{ pack }, to] = [model.bay(slot), n < 50 ? slot : NUMBERS[n % NUMBERS.length]];
      if (!pack) return;
      await remove(model, slot);
      await model.pass(1500);
      if (!model.bay(to).pack) await sim(model, "insert", { ...SLOTS[to][0], soc: n, serial: pack.serial });
    },
  ],
  silence: [
    1,
    (model, slot) => {
      model.slots.get(slot).cutOff = true;
      return sim(model, "fault", SLOTS[slot][1]);
    },
  ],
  mend: [
    3,
    async (model) => {
      await sim(model, "clear-faults");
      for (const slot of model.slots.values())
        if (slot.cutOff) Object.assign(slot, { cutOff: false, reachedAt: performance.now() });
      await model.pass(4000);
      for (const { slot, state } of model.state.slots)
        if (state === "fault") await model.ask("clear-fault", { slot });
    },
  ],
  swap: [
    4,
    (model, _slot, n) => {
      const requestId = `r${n < 25 ? Math.max(0, model.requests - (n % 4)) : ++model.requests}`;
      return model.ask("swap", { requestId, mode: ["swap", "swap", "take", "return"][n % 4] });
    },
  ],
  ride: [
    6,
    async (model, _slot, n) => {
      for (const { step, returnSlot, takeSlot, requestId } of model.state.swaps) {
        if (step === "return") await insert(model, returnSlot, n);
        else if (n < 15 && returnSlot !== null) await remove(model, returnSlot);
        else if (model.given.has(requestId)) await remove(model, takeSlot);
      }
    },
  ],
  cancel: [1, (model) => model.ask("cancel", { requestId: `r${model.requests}` })],
  budget: [
    2,
    async (model, _slot, n) => {
      const watts = [0, 300, 600, 1200, 1300, 1800, CEILING, CEILING][n % 8];
      model.budget = { watts, before: Math.max(model.budget.watts, watts), at: performance.now() };
      await model.ask("set-budget", { watts });
    },
  ],
  disable: [
    1,
    async (model, slot) => {
      for (const [number, each] of model.slots) {
        if (each.disabledAt === null) continue;
        each.disabledAt = null;
        return model.ask("enable", { slot: number });
      }
      await model.ask("disable", { slot });
      model.slots.get(slot).disabledAt = performance.now();
    },
  ],
  stop: [
    1,
    async (model, _slot, n) => {
      model.stoppedAt ??= performance.now();
      if (n < 50) return model.ask("emergency-stop");
      await sim(model, "set", { device: "button", active: true });
      await model.pass(1000);
      assert.equal(await model.ask("release"), undefined, "released while tripped");
      await sim(model, "set", { device: "button", active: false });
    },
  ],
  release: [
    4,
    async (model) => {
      if (await model.ask("release")) model.stoppedAt = null;
    },
  ],
  restart: [
    1,
    async (model) => {
      await model.flow.redeploy(flowOf(++model.restarts), "nodes");
      assert.equal((await model.ask("status")).power.budget, model.budget.watts);
      await model.pass(3000);
    },
  ],
};

describe("a station of every kind of simulated device", () => {
  it(`keeps its safety rules, its budget and its promises through ${STEPS} random happenings`, async function () {
    this.timeout(0);
    const model = new Model(await startFlow(flowOf(0)));
    await model.ask("status");
    await model.flow.advance(20_000);
    const names = Object.entries(ACTIONS).flatMap(([name, [weight]]) => Array(weight).fill(name));
    const step = fc.tuple(fc.constantFrom(...names), fc.constantFrom(...NUMBERS), fc.nat(99), fc.nat(5000));
    const steps = fc.sample(fc.noBias(step), { seed, numRuns: STEPS });

    for (const [index, [name, slot, n, pause]] of steps.entries()) {
      try {
        await ACTIONS[name][1](model, slot, n);
        await model.pass(LOOK_MS + pause);
      } catch (error) {
        const story = model.flow
          .events("st")
          .slice(-25)
          .map(({ time, code, slot, text }) => `${time % 1e7} ${code} ${slot} ${text}`);
        throw new Error(
          `seed ${seed}, step ${index} (${name} ${slot}) at ${Date.now() % 1e7}: ${error.message}\n${story.join("\n")}`,
          { cause: error },
        );
      }
    }
    const codes = new Set(model.flow.events("st").map(({ code }) => code));
    for (const code of ["CHARGE_STARTED", "SWAP_COMPLETED", "STOPPED", "DEVICE_SILENT"])
      assert.ok(codes.has(code), `no ${code}`);
  });
});
