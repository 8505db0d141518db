// The world with doors and riders. Bays 1 to 3 hold charged packs, and 4 and 5 are empty.
const { FULL, STEP_S, World, newPack } = require("../world");
const { Rider } = require("./rider");

const TIMEOUT_S = 40;
/** Seconds for which a door stays open after `unlock`, which outlasts a step, and after a pack has passed. */
const DOOR_S = { unlocked: TIMEOUT_S + 10, passed: 1 };
/** A returned pack is full after this much charging. It is then the best in the cabinet. */
const CHARGE_S = 45;

class SwapWorld extends World {
  hasPower = true;
  /** Twists begin only in the first rider's first visit. */
  isFirstVisit = true;
  /** Nobody has tapped since an outage that has outlasted every time-out. */
  isAfterOutage = false;
  /** How many twists are under way */
  running = 0;
  /** The bays that got `unlock` in this step */
  unlocked = [];
  /** Each `{ rider, pack, bay, isTaken }` of this step */
  moves = [];

  constructor(scenario, config) {
    const stock = [1, 2, 3].map((n) => newPack(`P${n}`, { ...FULL, soh: 96 - n }));
    super(scenario, [...stock, null, null], { config: { swapTimeoutSeconds: TIMEOUT_S, ...config } });
    const rider = (name, soc) => new Rider(this, name, newPack(`of-${name}`, { soc, soh: 99, volts: 3.6 }));
    this.riders = [this.rider, this.next] = [rider("ann", 20), rider("bob", 30)];
    this.packs = [...stock, ...this.riders.map(({ own }) => own)];
    this.state = this.rig.state();
  }

  unlock(bay) {
    this.unlocked.push(bay);
    if (!bay.isOffline) bay.shutsAt = this.time + DOOR_S.unlocked;
  }

  isOpen(bay) {
    return !bay.isJammed && (!this.hasLock || this.time < bay.shutsAt);
  }

  /** Moves a pack between a rider's hands and a bay. */
  pass(rider, pack, bay) {
    const isTaken = bay.pack === pack;
    rider.hands = isTaken ? [...rider.hands, pack] : rider.hands.filter((other) => other !== pack);
    Object.assign(bay, {
      pack: isTaken ? null : pack,
      chargedSeconds: 0,
      // Excuse: without a switch, a pack that has left may only be asleep, if it is quarantined or its door was locked.
      seemsOccupied: isTaken && (pack.harm || !this.isOpen(bay)) && !this.hasSwitch,
      shutsAt: this.time + DOOR_S.passed,
    });
    this.moves.push({ rider, pack, bay, isTaken });
  }

  get hasRoom() {
    return this.bays.some(
      ({ pack, seemsOccupied, isJammed, lies }) => !pack && !seemsOccupied && !isJammed && !lies.switchClosed,
    );
  }

  /** A twist, a swap or an offer is under way, or a rider is at the cabinet. */
  get isBusy() {
    const { swaps, handBacks } = this.state;
    return this.running + swaps.length + handBacks.length > 0 || this.riders.some(({ isHere }) => isHere);
  }

  get isSettled() {
    return !this.isBusy && !this.riders.some(({ isWatched }) => isWatched);
  }

  step() {
    super.step(this.hasPower);
    for (const { pack, chargedSeconds } of this.bays)
      if (pack?.soc < 100 && !pack.harm && chargedSeconds >= CHARGE_S) Object.assign(pack, FULL);
    if (this.hasPower) this.state = this.rig.state();
    for (const rider of this.riders) rider.look();
  }
}

/** For scripts, which are generators that yield once a step. */
function* wait(seconds) {
  for (let t = 0; t < seconds; t += STEP_S) yield;
}

function* until(isDone) {
  while (!isDone()) yield;
}

module.exports = { SwapWorld, until, wait };
