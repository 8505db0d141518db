// Every twist at every moment of a swap, in every kind of cabinet, with a power cut at every moment; and every pair.
const { both, findings, product } = require("../cases");
const { STEP_S } = require("../world");
const { SwapJudge } = require("./judge");
const { MOMENTS, TWISTS } = require("./twists");
const { SwapWorld, until, wait } = require("./world");

/** Seconds: a restart, and an outage that outlasts every time-out */
const [RESTART_S, OUTAGE_S] = [1, 300];
const END_S = 1200;
/** A pair is played in one of its settings, which rotates from pair to pair and with this seed. */
const SEED = Number(process.env.FUZZ_SEED ?? 1);
/** Seconds after the last move by which a station without switches has drawn its conclusions */
const QUIET_S = 24;

const CABINETS = product(...["hasIds", "hasSwitch", "hasLock"].map(both));
const PLACED = Object.entries(TWISTS).flatMap(([name, { at }]) => at.map((moment) => [name, moment]));
const isHandBack = ([, moment]) => moment === "hand-back";
const ends = (twist) => TWISTS[twist[0]].ends && !isHandBack(twist);
const isAsked = (twists) => twists.some(([name, moment]) => moment === "approval" || name === "denial");

/** Leaves out the cuts at moments that the swap cannot reach, and the outages that end it before a twist. */
function settingsOf(twists) {
  const isReached = { approval: isAsked(twists), "hand-back": twists.some(ends) };
  const moments = Object.keys(MOMENTS).filter((moment) => isReached[moment] ?? true);
  const isEarly = (moment) =>
    twists.some(([, at]) => at !== "end" && moments.indexOf(at) > moments.indexOf(moment));
  const cuts = moments.flatMap((moment) =>
    (isEarly(moment) ? [RESTART_S] : [RESTART_S, OUTAGE_S]).map((seconds) => ({ cut: [moment, seconds] })),
  );
  const fits = (cabinet) => twists.every(([name]) => cabinet[TWISTS[name].needs] ?? true);
  return product([{ twists }], CABINETS.filter(fits), [{}, ...cuts]);
}

/** A twist at the hand-back needs a swap that gets there. */
const playable = (twists) =>
  twists.some(isHandBack) && !twists.some(ends) ? [["cancels", "check"], ...twists] : twists;

const SINGLES = [[], ...PLACED.map((twist) => [twist])].map(playable).flatMap(settingsOf);
const PAIRS = PLACED.flatMap((first, index) => PLACED.slice(index + 1).map((second) => [first, second]))
  .filter(([first, second]) => first[0] !== second[0])
  .map((pair, index) => {
    const settings = settingsOf(playable(pair));
    return settings[(index * 37 + SEED) % settings.length];
  });

function* from(moment, world, script) {
  if (moment !== "start") yield* until(() => world.isFirstVisit && MOMENTS[moment](world.rider));
  world.running++;
  const run = script(world);
  if (run?.next) yield* run;
  world.running--;
}

const cutFor = (seconds) =>
  function* (world) {
    yield;
    world.hasPower = false;
    yield* wait(seconds);
    world.rig.restart();
    world.hasPower = true;
    world.isAfterOutage = seconds === OUTAGE_S;
  };

/** The operator's server, which approves after 2 s. */
function* approve(rider) {
  for (;;) {
    yield* until(() => rider.swap?.approval);
    yield* wait(2);
    if (rider.swap.approval) rider.command("approve");
  }
}

/** The first rider swaps, then the second. The first comes back if they have got nothing. */
function* story(world, judge, mustServe) {
  const { rider, next } = world;
  function* rest() {
    for (let quiet = 0; quiet < QUIET_S || !world.isSettled; yield) quiet = world.isBusy ? 0 : quiet + STEP_S;
    judge.count();
  }
  yield* wait(8);
  rider.tap();
  yield* rest();
  world.isFirstVisit = false;
  if (mustServe) judge.expectServed("19: a rider is served in spite of a small fault", rider);
  if (next.hands[0] === next.own && next.own.soc < 100) {
    const { hasRoom } = world;
    next.tap();
    yield* rest();
    if (hasRoom) judge.expectServed("19: the next rider is served", next);
  }
  for (const each of world.riders.filter(({ hands }) => hands.length === 0)) {
    // A held pack that has gone bad fails the check like any other return.
    const isOwed = judge.holdOf(each) && !each.own.harm && !each.own.isSilent;
    each.tap();
    yield* rest();
    if (isOwed) judge.expectServed("18: a rider who is owed a pack gets one", each);
  }
}

/** Gives a line for each rule that the station breaks in the scenario. `trace` is called at each step. */
function play(scenario, trace) {
  const twists = scenario.twists.map(([name, moment]) => ({ ...TWISTS[name], moment }));
  const [cutAt, cutSeconds] = scenario.cut ?? [];
  const access = isAsked(scenario.twists) ? "external" : "open";
  const handBackRejected = twists.some((twist) => twist.handBackRejected);
  const world = new SwapWorld(scenario, { access, handBackRejected });
  const judge = new SwapJudge(world, twists);
  const mustServe = twists.length < 2 && twists.every(({ serves }) => serves) && cutSeconds !== OUTAGE_S;
  const main = story(world, judge, mustServe);
  const scripts = [
    ...(cutAt ? [from(cutAt, world, cutFor(cutSeconds))] : []),
    ...twists.map(({ moment, script }) => from(moment, world, script)),
    ...world.riders.map(approve),
  ];
  while (!main.next().done && world.time < END_S) {
    for (const script of scripts) script.next();
    for (const rider of world.riders) rider.act();
    world.step();
    judge.watch();
    trace?.(world);
  }
  judge.close();
  return findings(scenario, judge);
}

/** What a trace shows of one step: the truth, in which `_` marks an open door, and then what the station says. */
function describeStep(world) {
  const { bays, riders, rig, state, hasPower, hasLock } = world;
  const packs = bays.map((bay) => (bay.pack?.id ?? "-") + (hasLock && world.isOpen(bay) ? "_" : ""));
  const people = riders
    .filter(({ swap }) => swap)
    .map(({ name, hands, isHere, swap, order }) => {
      const { outcome, step, cause, handBack, held, watching, unsafe } = swap;
      const screen = [
        outcome ?? step,
        cause,
        handBack,
        held,
        watching && "watching",
        unsafe && "unsafe",
        order,
      ];
      return `${name}${isHere ? "" : " (away)"} [${hands.map(({ id }) => id)}] ${screen.filter(Boolean).join(" ")}`;
    });
  const events = rig.events(/^SWAP/).slice(world.tracedEvents);
  world.tracedEvents = (world.tracedEvents ?? 0) + events.length;
  const news = events.map(({ code, slot, pack }) => `${code} ${slot} ${pack ?? ""}`);
  const says = hasPower ? `${news} [${state.alarms.map(({ code }) => code)}]` : "no power";
  return [packs.join(" "), ...people, says].join(" | ");
}

module.exports = { PAIRS, SINGLES, describeStep, play };
