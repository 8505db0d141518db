// What can go differently in the first rider's swap. `script(world)` begins at one of the moments in `at`.
// `alarms` may outlast the scenario. With `serves`, the rider must get a charged pack all the same.
// A twist that `ends` the swap can lead to a hand-back. One that `needs` a part is played only with it.
const { OVER_CURRENT, TRIPPED, setFlag } = require("../faults");
const { until, wait } = require("./world");

/** What the first rider's screen shows at each moment. */
const MOMENTS = {
  approval: ({ swap }) => swap?.approval === "rider",
  return: ({ swap }) => swap?.step === "return",
  check: ({ swap }) => swap?.step === "check",
  take: ({ swap }) => swap?.unlocked,
  "hand-back": ({ offer }) => offer,
  end: ({ swap }) => swap?.outcome,
};
const STEPS = ["return", "check", "take"];
const DOORS = ["return", "take", "hand-back"];
const ALL = [...STEPS, "hand-back"];

const twist = (at, script, traits) => ({ at, script, ...traits });
const once = (action) =>
  function* (world) {
    action(world);
    yield;
  };
const returnBay = ({ bays, rider }) => bays[rider.swap.returnSlot - 1];
const takeBay = ({ bays, rider }) => bays[rider.swap.takeSlot - 1];

/** The rider stops following the screen until `script` is over. It gets the order that they had been given. */
const instead = (script) =>
  function* (world) {
    const { rider } = world;
    rider.isDistracted = true;
    yield* until(() => rider.order || !rider.offer || rider.offer.unlocked);
    yield* script(world, rider.order);
    rider.isDistracted = false;
  };

function* useWrongDoor({ rider, bays }, order) {
  yield* wait(3);
  const [verb, named] = order?.split(" ") ?? [];
  const fits = ({ pack, number }) => number !== +named && (verb === "put" ? !pack : pack?.soc === 100);
  if (rider.isHere) rider.follow(order && `${verb} ${bays.find(fits)?.number}`, true);
}

/** The rider keeps the return door from shutting, and pulls their pack out again. */
function* withdraw({ rider, bays }) {
  const bay = bays.find(({ pack }) => pack === rider.own);
  if (rider.isHere && bay) rider.follow(`take ${bay.number}`, true);
  yield;
}

function* takeAll(world) {
  const { rider, bays } = world;
  const isNamed = ({ number }) => [rider.swap.takeSlot, rider.swap.returnSlot].includes(number);
  for (const bay of bays) if (rider.isHere && isNamed(bay)) rider.follow(`take ${bay.number}`);
  yield;
}

const RIDERS = {
  "walks away": twist(
    ["approval", ...ALL],
    once(({ rider }) => (rider.isHere = false)),
    { ends: true },
  ),
  "is slow": twist(
    DOORS,
    instead(function* ({ rider }, order) {
      yield* wait(24);
      if (rider.isHere) rider.follow(order);
    }),
  ),
  "comes late": twist(
    DOORS,
    instead(function* ({ rider }, order) {
      const isOffer = rider.offer !== undefined;
      yield* until(() => (isOffer ? !rider.offer : rider.swap.outcome));
      yield* wait(1);
      if (rider.isHere) rider.follow(order);
    }),
    { ends: true },
  ),
  "uses the wrong door": twist(DOORS, instead(useWrongDoor), { alarms: ["UNEXPECTED_REMOVAL"] }),
  "taps twice": twist(
    [...ALL, "end"],
    once(({ rider }) => rider.isHere && rider.tap()),
  ),
  cancels: twist(
    ["approval", ...STEPS],
    once(({ rider }) => rider.command("cancel")),
    { ends: true },
  ),
  "takes their own out again": twist(["check", "take"], withdraw),
  "takes the charged one early": twist(
    ["return", "check"],
    once((world) => world.rider.follow(`take ${world.rider.swap.takeSlot}`)),
  ),
  "takes both": twist(
    ["take", "hand-back"],
    instead(function* (world) {
      yield* wait(3);
      yield* withdraw(world);
      yield* takeAll(world);
    }),
  ),
  "takes whatever opens": twist(
    ["take"],
    instead(function* (world) {
      const { rider } = world;
      const first = `take ${rider.swap.takeSlot}`;
      yield* until(() => rider.swap.outcome || (rider.order && rider.order !== first));
      if (rider.isHere) rider.follow(first);
      for (let s = 0; s < 20; s++) yield* [...takeAll(world), ...wait(0.5)];
    }),
  ),
  "comes back at once": twist(["end"], function* ({ rider }) {
    yield* wait(5);
    if (rider.hands.length === 0) rider.tap();
  }),
  "has no card": twist(
    ["start", "end"],
    once(({ rider }) => (rider.card = null)),
    { serves: true, alarms: ["PACK_HELD"] },
  ),
  "is followed": twist(
    [...ALL, "end"],
    once(({ next }) => next.tap()),
    { serves: true },
  ),
};

/** Sets a field of a bay or of its `lies` for some seconds. */
const setFor = (seconds, fields, targetOf) =>
  function* (world) {
    const target = targetOf(world) ?? {};
    Object.assign(target, fields);
    yield* wait(seconds);
    for (const key of Object.keys(fields)) target[key] = false;
  };

function spoil(pack) {
  Object.assign(pack ?? {}, { oddCell: 4.35 - pack?.volts, harm: "overcharged", flags: [TRIPPED] });
}

const stop = (seconds) =>
  function* (world) {
    yield* setFor(seconds, { isButtonPressed: true }, () => world)(world);
    do yield* wait(3);
    while (!world.hasPower || world.isButtonPressed);
    if (world.state.stopped) world.rig.release();
  };

const BAD = ["PACK_FAULT", "CELL_OVER_VOLTAGE", "CELL_SPREAD"];
const DEAD = ["DEVICE_SILENT", "SLOT_BLOCKED"];

const FAULTS = {
  "door jams": twist(
    DOORS,
    once((world) => {
      const bay = world.rider.swap.unlocked && !world.rider.offer ? takeBay(world) : returnBay(world);
      if (bay) bay.isJammed = true;
    }),
    { serves: true, alarms: ["DOOR_STUCK"] },
  ),
  "reserved pack goes bad": twist(
    STEPS,
    once((world) => spoil(takeBay(world)?.pack)),
    { alarms: BAD },
  ),
  "returned pack goes bad": twist(
    ALL,
    once(({ rider }) => spoil(rider.own)),
    { alarms: BAD, ends: true, config: { handBackRejected: true } },
  ),
  "reserved pack's BMS dies": twist(
    STEPS,
    once((world) => Object.assign(takeBay(world)?.pack ?? {}, { isSilent: true })),
    { alarms: DEAD, ends: true },
  ),
  "returned pack's BMS dies": twist(
    ALL,
    once(({ rider }) => (rider.own.isSilent = true)),
    { alarms: DEAD, ends: true },
  ),
  "protection for 12 s": twist(
    ["check", "take"],
    function* ({ rider }) {
      setFlag(rider.own, OVER_CURRENT, true);
      yield* wait(12);
      setFlag(rider.own, OVER_CURRENT, false);
    },
    { serves: true },
  ),
  "stop for 10 s": twist(ALL, stop(10), { serves: true }),
  "stop for 90 s": twist(["approval", ...ALL], stop(90), { ends: true }),
  denial: twist(
    ["approval", "check"],
    function* ({ rider }) {
      yield* until(() => rider.swap.approval || rider.swap.outcome);
      rider.command("deny");
    },
    { ends: true, config: { access: "external" } },
  ),
};

for (const [side, bayOf] of Object.entries({ return: returnBay, take: takeBay })) {
  const at = side === "return" ? ALL : STEPS;
  const flicker = (world) => ({ [bayOf(world)?.pack ? "switchOpen" : "switchClosed"]: true });
  const lies = (world) => bayOf(world)?.lies;
  Object.assign(FAULTS, {
    [`${side} board is offline for 30 s`]: twist(at, setFor(30, { isOffline: true }, bayOf)),
    [`${side} switch flickers`]: twist(at, (world) => setFor(1, flicker(world), lies)(world), {
      needs: "hasSwitch",
      serves: true,
    }),
    [`${side} switch sticks closed`]: twist(
      [side],
      once((world) => Object.assign(lies(world) ?? {}, { switchClosed: true })),
      { needs: "hasSwitch", alarms: DEAD, ends: true },
    ),
  });
}

module.exports = { MOMENTS, TWISTS: { ...RIDERS, ...FAULTS } };
