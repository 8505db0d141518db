// What can go differently in the first rider's swap. A twist's `script(world)` begins at one of the moments in `at`.
// Its `alarms` may last. With `serves`, the rider must get a charged pack all the same. One that `ends` the swap can
// lead to a hand-back. One that `needs` a part is played only in cabinets that have it.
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
const [ends, serves] = [true, true];
const BAD = { alarms: ["PACK_FAULT", "CELL_OVER_VOLTAGE", "CELL_SPREAD", "PACK_HELD"], ends };
const DEAD = { alarms: ["DEVICE_SILENT", "SLOT_BLOCKED", "PACK_HELD"], ends };

const twist = (at, script, traits) => ({ at, script, ...traits });
const returnBay = ({ bays, rider }) => bays[rider.swap.returnSlot - 1];
const takeBay = ({ bays, rider }) => bays[rider.swap.takeSlot - 1];
const set = (target, fields) => Object.assign(target ?? {}, fields);
const spoil = (pack) => set(pack, { oddCell: 4.35 - pack?.volts, harm: "overcharged", flags: [TRIPPED] });

function* setFor(seconds, target, key) {
  set(target, { [key]: true });
  yield* wait(seconds);
  set(target, { [key]: false });
}

/** The rider stops following the screen until `script` is over. It gets the order that they were given. */
const instead = (script) =>
  function* (world) {
    const { rider } = world;
    rider.isDistracted = true;
    yield* until(() => !rider.offer || rider.offer.unlocked);
    yield* script(world, rider.order);
    rider.isDistracted = false;
  };

function* dawdle({ rider }, order) {
  yield* wait(24);
  rider.follow(order);
}

function* comeLate({ rider }, order) {
  const wasOffered = rider.offer !== undefined;
  yield* until(() => (wasOffered ? !rider.offer : rider.swap.outcome));
  yield* wait(1);
  rider.follow(order);
}

/** Never one that the next rider has been sent to: no station can tell who has used it. */
function* useWrongDoor({ rider, next, bays }, order) {
  yield* wait(3);
  const [verb, slot] = order?.split(" ") ?? [];
  const named = [+slot, next.swap?.returnSlot, next.swap?.takeSlot];
  const fits = ({ pack, number }) => !named.includes(number) && (verb === "put" ? !pack : pack?.soc === 100);
  rider.follow(order && `${verb} ${bays.find(fits)?.number}`, true);
}

/** The rider has kept the return door from shutting. */
const withdraw = ({ rider, bays }) =>
  rider.follow(`take ${bays.findIndex(({ pack }) => pack === rider.own) + 1}`, true);
const grab = ({ rider, next }) =>
  rider.swap.takeSlot !== next.swap?.takeSlot && rider.follow(`take ${rider.swap.takeSlot}`);

function* takeBoth(world) {
  yield* wait(3);
  withdraw(world);
  grab(world);
}

/** The rider pretends that the door has jammed, and empties it once another has opened. */
function* takeWhateverOpens({ rider }, order) {
  yield* until(() => rider.swap.outcome || (rider.order && rider.order !== order));
  rider.follow(order);
  for (let seconds = 0; seconds < 20; seconds++) {
    yield* wait(1);
    for (const slot of [rider.swap.takeSlot, rider.swap.returnSlot]) rider.follow(`take ${slot}`);
  }
}

function* comeBack({ rider }) {
  yield* wait(5);
  if (rider.hands.length === 0) rider.tap();
}

function* protect({ rider }) {
  setFlag(rider.own, OVER_CURRENT, true);
  yield* wait(12);
  setFlag(rider.own, OVER_CURRENT, false);
}

function* stop(seconds, world) {
  yield* setFor(seconds, world, "isButtonPressed");
  do yield* wait(3);
  while (!world.hasPower || world.bays.some(({ isOffline }) => isOffline) || !world.tryRelease());
}

function* deny({ rider }) {
  yield* until(() => rider.swap.approval || rider.swap.outcome);
  rider.command("deny");
}

const TWISTS = {
  "walks away": twist(["approval", ...ALL], ({ rider }) => (rider.isHere = false), { ends }),
  "is slow": twist(DOORS, instead(dawdle)),
  "comes late": twist(DOORS, instead(comeLate), { ends }),
  "uses the wrong door": twist(DOORS, instead(useWrongDoor), { alarms: ["UNEXPECTED_REMOVAL", "PACK_HELD"] }),
  "taps twice": twist([...ALL, "end"], ({ rider }) => rider.isHere && rider.hands.length < 2 && rider.tap()),
  cancels: twist(["approval", ...STEPS], ({ rider }) => rider.command("cancel"), { ends }),
  "takes their own out again": twist(["check", "take"], withdraw),
  "takes the charged one early": twist(["return", "check"], grab, { alarms: ["PACK_HELD"] }),
  "takes both": twist(["take", "hand-back"], instead(takeBoth)),
  "takes whatever opens": twist(["take"], instead(takeWhateverOpens)),
  "comes back at once": twist(["end"], comeBack),
  "has no card": twist(["start", "end"], ({ rider }) => (rider.card = null), {
    serves,
    alarms: ["PACK_HELD"],
  }),
  "is followed": twist([...ALL, "end"], ({ next }) => next.tap(), { serves }),
  "reserved pack goes bad": twist(STEPS, (world) => spoil(takeBay(world)?.pack), BAD),
  "returned pack goes bad": twist(ALL, ({ rider }) => spoil(rider.own), { ...BAD, handBackRejected: true }),
  "reserved BMS dies": twist(STEPS, (world) => set(takeBay(world)?.pack, { isSilent: true }), DEAD),
  "returned BMS dies": twist(ALL, ({ rider }) => set(rider.own, { isSilent: true }), DEAD),
  "protection for 12 s": twist(["check", "take"], protect, { serves }),
  "stop for 10 s": twist(ALL, (world) => stop(10, world), { serves }),
  "stop for 90 s": twist(["approval", ...ALL], (world) => stop(90, world), { ends }),
  denial: twist(["approval", "check"], deny, { ends }),
};

for (const [side, bayOf, at] of [
  ["return", returnBay, ALL],
  ["take", takeBay, STEPS],
]) {
  const jam = (world) => set(bayOf(world), { isJammed: true, failures: 0 });
  const flicker = (world) =>
    setFor(1, bayOf(world)?.lies, bayOf(world)?.pack ? "switchOpen" : "switchClosed");
  const stick = (world) => set(bayOf(world)?.lies, { switchClosed: true });
  Object.assign(TWISTS, {
    [`${side} door jams`]: twist(side === "take" ? [side] : [side, "hand-back"], jam, {
      serves,
      needs: "hasLock",
      alarms: ["DOOR_STUCK"],
    }),
    [`${side} board is away for 30 s`]: twist(at, (world) => setFor(30, bayOf(world), "isOffline")),
    [`${side} switch flickers`]: twist(at, flicker, { needs: "hasSwitch", serves }),
    [`${side} switch sticks closed`]: twist([side], stick, {
      needs: "hasSwitch",
      ...DEAD,
    }),
  });
}

module.exports = { MOMENTS, TWISTS };
