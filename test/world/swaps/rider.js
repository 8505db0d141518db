// A rider who does as the screen says, through doors that are open. A dark screen leaves its last order standing.

/** Seconds that a rider needs to follow an order, and waits at a dark screen or after the swap's end. */
const REACTION_S = 3;
const LINGER_S = { dark: 20, ended: 8 };
const WATCH_S = 62;

class Rider {
  requestIds = [];
  isHere = false;
  /** A twist has taken over. */
  isDistracted = false;
  /** The swap's result, as last shown */
  swap = null;
  /** `put 4`, `take 1` or `null`, as last shown */
  order = null;
  #orderAt = 0;
  #busyAt = 0;
  #tugged = null;

  constructor(world, name, own) {
    Object.assign(this, { world, name, card: name, own, hands: [own] });
  }

  /** Comes to the cabinet and asks for a swap. A refusal leaves an earlier swap on the screen. */
  tap() {
    const requestId = `${this.name}-${this.requestIds.length + 1}`;
    Object.assign(this, { isHere: true, isDistracted: false });
    this.#busyAt = this.world.time;
    this.#tugged = null;
    this.world.isAfterOutage = false;
    if (this.command("request", requestId, "swap", { rider: this.card ?? undefined }))
      this.requestIds.push(requestId);
  }

  /** Gives whether the station has accepted the command. */
  command(name, requestId = this.requestIds.at(-1), ...args) {
    try {
      return this.world.hasPower && !!this.world.rig.station.swaps[name](requestId, ...args);
    } catch (error) {
      if (error.code !== "REFUSED") throw error;
      return false;
    }
  }

  /** A swap watches a doubtful slot for ten minutes, a day or its whole hold. No rider waits for that. */
  get isWatched() {
    const { state, time, hasLock, hasSwitch } = this.world;
    const isLong =
      this.swap?.held || (hasLock && !hasSwitch) || state.slots.some((slot) => slot.state === "offline");
    return this.swap?.watching && !(isLong && time - this.#busyAt > WATCH_S);
  }

  look() {
    const { hasPower, rig, state, time } = this.world;
    const requestId = this.requestIds.at(-1);
    if (!hasPower || !requestId) return;
    const swap = (this.swap = rig.station.swaps.find(requestId));
    this.offer = state.handBacks.find((offer) => offer.requestId === requestId);
    if (swap.outcome === null || this.offer || this.isDistracted) this.#busyAt = time;
    if (this.isHere && swap.unsafe) this.isWarned = true;
    const order = this.#read(swap);
    if (order !== this.order) this.#orderAt = time;
    this.order = order;
  }

  #read({ outcome, step, returnSlot, takeSlot, unlocked, unsafe }) {
    if (this.hands.length > 0) {
      if (unsafe?.isTaken) return `put ${unsafe.slot}`;
      return outcome === null && step === "return" && this.hands.includes(this.own)
        ? `put ${returnSlot}`
        : null;
    }
    if (this.offer?.unlocked) return `take ${this.offer.slot}`;
    return outcome === null && step === "take" && unlocked ? `take ${takeSlot}` : null;
  }

  act() {
    const { time, hasPower } = this.world;
    if (!this.isHere || this.isDistracted) return;
    if (this.order && time - this.#orderAt >= REACTION_S) this.follow(this.order);
    if (time - this.#busyAt >= LINGER_S[hasPower ? "ended" : "dark"]) this.isHere = false;
  }

  /** `isUnlatched`: the door gives way although it should be locked. */
  follow(order, isUnlatched = false) {
    const [verb, number] = order?.split(" ") ?? [];
    const bay = this.world.bays[number - 1];
    if (!this.isHere || !bay || (verb === "take") !== (bay.pack !== null)) return;
    const bad = this.isWarned && this.hands.find((pack) => pack !== this.own);
    const pack = bay.pack ?? (bad || this.hands.find((each) => each === this.own));
    if (bay.isJammed) this.#tugged = { verb, bay };
    if (!pack || bay.isJammed || !(isUnlatched || this.world.isOpen(bay))) return;
    if (this.#tugged?.verb === verb && this.swap.outcome === null) this.#tugged.bay.failures++;
    this.#tugged = null;
    this.world.pass(this, pack, bay);
    this.order = null;
  }
}

module.exports = { Rider };
