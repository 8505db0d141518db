// Rules 17 to 20 for swaps. The judge counts packs where they really are, and holds that against the station's books.
const { STEP_S } = require("../world");

/** Seconds in which the station can learn that a pack has moved, is dangerous, and must be quarantined. */
const NOTICE_S = { move: 4, danger: 1.5, quarantine: 8 };
const LOSSES = ["SWAP_UNBALANCED", "UNEXPECTED_REMOVAL"];

class SwapJudge {
  /** The rules that were broken, each with its first evidence. */
  verdicts = new Map();
  /** The code of every alarm so far */
  #raised = new Set();
  /** By pack: seconds for which its BMS has shown a harm, and the bay that it has last left */
  #shown = new Map();
  #origin = new Map();
  /** When a rider last had empty hands, and a bay was last named to such a rider */
  #emptyAt = new Map();
  #dueAt = new Map();
  /** The riders who have taken a quarantined pack */
  #endangered = new Set();
  /** Excuse: with two riders at the cabinet, no station can tell who has emptied a bay that it has named to neither. */
  #unrecognised = new Set();
  /** A rider has had two packs, one that they were warned of, or one for a return that was not good. */
  #isUnfair = false;

  constructor(world, twists) {
    Object.assign(this, { world, twists });
  }

  /** Call it after each step. */
  watch() {
    const { state, bays, riders, moves, unlocked, time, isButtonPressed } = this.world;
    for (const { code, slot } of state.alarms) {
      this.#raised.add(code);
      if (code === "DOOR_STUCK") this.#require("19: only a jammed door is stuck", bays[slot - 1].isJammed);
    }
    for (const { heard } of bays)
      if (heard?.harm) this.#shown.set(heard, (this.#shown.get(heard) ?? 0) + STEP_S);
    for (const { name, own, hands, swap, requestIds, isWarned } of riders) {
      const offers = state.handBacks.filter(({ requestId }) => requestIds.includes(requestId));
      const isUndue = (pack) =>
        pack !== own &&
        ((isWarned && pack.harm) || swap.outcome === "rejected" || (own.harm && swap.outcome === "timeout"));
      this.#isUnfair ||= hands.length > 1 || hands.some(isUndue);
      if (hands.length === 0) this.#emptyAt.set(name, time);
      if (time - this.#emptyAt.get(name) <= NOTICE_S.move)
        for (const slot of [swap.takeSlot, swap.returnSlot, ...offers.map(({ slot }) => slot)])
          this.#dueAt.set(slot, time);
    }
    for (const move of moves.splice(0)) if (move.isTaken) this.#watchTake(move);
    for (const bay of unlocked.splice(0)) this.#watchUnlock(bay);
    this.wasPressed = isButtonPressed;
  }

  #watchTake({ rider, pack, bay }) {
    this.#origin.set(pack, bay);
    if (!this.#dueAt.has(bay.number) && this.world.riders.every(({ isHere }) => isHere))
      this.#unrecognised.add(rider);
    if (pack !== rider.own && this.#shown.get(pack) >= NOTICE_S.quarantine) this.#endangered.add(rider);
    const owner = this.world.riders.find(({ own, hands }) => own === pack && hands.length === 0);
    const isHeldElsewhere = owner && (this.holdOf(owner)?.slot ?? bay.number) !== bay.number;
    if (owner && !isHeldElsewhere && rider.swap.takeSlot === bay.number)
      this.#require("18: a held pack goes to nobody else", this.#seemsServed(owner));
  }

  #watchUnlock({ pack, number }) {
    const { time, isButtonPressed, isAfterOutage } = this.world;
    this.#require("17: no lock opens in a stop", !(isButtonPressed && this.wasPressed));
    this.#require("17: no lock opens for a swap that ran out without power", !isAfterOutage);
    if (!pack || this.#isHidden(pack)) return;
    this.#require("17: no dangerous pack is unlocked", !(this.#shown.get(pack) >= NOTICE_S.danger));
    this.#require(
      "18: a pack is unlocked only for a rider who has none",
      time - this.#dueAt.get(number) <= STEP_S,
    );
  }

  /** Excuse: without a switch, a bay whose pack has a dead BMS cannot be told from an empty one. */
  #isHidden(pack) {
    return !this.world.hasSwitch && !!pack?.isSilent;
  }

  /**
   * Whether the rider's own pack is hidden, or a pack that they were free to take has a dead BMS. Excuse: that cannot
   * be told from a pack that has left, without a switch or behind one that sticks closed.
   */
  #seemsServed({ own, requestIds }) {
    const { rig, bays } = this.world;
    const isDead = ({ requestId, slot }) => requestIds.includes(requestId) && bays[slot - 1].pack?.isSilent;
    return this.#isHidden(own) || rig.events(/^SWAP_PACK_OUT/).some(isDead);
  }

  /** Call it whenever the cabinet has come to rest. */
  count() {
    const { riders, state } = this.world;
    this.#require("19: a swap that is over frees its slots", !state.slots.some(({ reserved }) => reserved));
    for (const rider of riders) {
      const { hands, name } = rider;

      if (hands.length > 0)
        this.#require(
          "18: a rider who has a pack is owed none",
          !this.holdOf(rider) || this.#unrecognised.has(rider),
          name,
        );
      else
        this.#require(
          "18: a rider without a pack has an alarm",
          state.alarms.length > 0 || this.#seemsServed(rider),
          name,
        );
      if (hands.length > 1) this.#require("18: two for one has an alarm", this.#hasLoss, name);
      if (hands.some(({ harm }) => harm) && this.#endangered.has(rider))
        this.#require("17: nobody leaves with a quarantined pack unwarned", rider.isWarned, name);
      for (const pack of hands) if (this.#origin.has(pack)) this.#countTaken(rider, pack);
    }
  }

  #countTaken({ name, card, own, requestIds }, pack) {
    const { rig, hasIds } = this.world;
    const holder = this.#holderOf(pack);
    const text = `${pack.id} is with ${name}, and booked to ${holder}`;
    this.#require("18: no pack is booked to the wrong rider", !holder || holder === name, text);
    // A rider's own pack was theirs before the swap, so it needs no booking.
    if (pack === own) return;
    const isOut = ({ requestId, slot }) =>
      requestIds.includes(requestId) && slot === this.#origin.get(pack).number;
    const isBooked = hasIds && card ? holder : rig.events(/^SWAP_PACK_OUT/).some(isOut);
    this.#require(
      "18: a pack that has left is booked to its rider or an alarm",
      isBooked || this.#hasLoss,
      text,
    );
  }

  #holderOf({ id }) {
    try {
      return this.world.rig.station.lists.packs.find(id).rider;
    } catch (error) {
      if (error.reason !== "UNKNOWN_PACK") throw error;
    }
  }

  get #hasLoss() {
    // A known rider's pack is held for staff only if they may have got another.
    const isInDoubt = this.world.state.held.some(({ rider, waitsFor }) => rider && waitsFor === "staff");
    return isInDoubt || LOSSES.some((code) => this.#raised.has(code));
  }

  /** The hold by which this rider's next tap gives them a pack. */
  holdOf({ card }) {
    const { state, bays } = this.world;
    // Excuse: a switch that sticks closed in an empty bay cannot be told from a pack with a dead BMS.
    const isPhantom = ({ pack, lies }) => lies.switchClosed && !pack;
    return state.held.find(
      ({ rider, waitsFor, slot }) => rider === card && waitsFor === "rider" && !isPhantom(bays[slot - 1]),
    );
  }

  expectServed(rule, { hands, name, swap }) {
    const isSentToHidden = this.#isHidden(this.world.bays[swap?.returnSlot - 1]?.pack);
    this.#require(rule, hands.some(({ soc }) => soc === 100) || isSentToHidden, name);
  }

  close() {
    const { state, bays, isSettled, riders } = this.world;
    this.#require("19: every swap ends", isSettled);
    if (bays.some(({ failures }) => failures >= 2))
      this.#require("20: a door that fails twice is stuck", this.#raised.has("DOOR_STUCK"));
    for (const { heard } of bays)
      if (heard) this.#require("18: a pack in a bay is booked to no rider", !this.#holderOf(heard), heard.id);
    if (!this.#isUnfair && !riders.some((rider) => this.#seemsServed(rider)))
      this.#require("19: a fair swap is not unbalanced", !this.#raised.has("SWAP_UNBALANCED"));
    const causes = ["SWAP_UNBALANCED", ...this.twists.flatMap(({ alarms = [] }) => alarms)];
    if (!this.world.hasRoom) causes.push("OUT_OF_SERVICE");
    if (this.#isUnfair) causes.push("UNEXPECTED_REMOVAL", "PACK_HELD");
    for (const { code, slot } of state.alarms) {
      const { pack, lies } = bays[slot - 1] ?? {};
      // Excuse: a dead BMS looks like a theft if there is no switch, or the switch has opened too.
      const seemsStolen =
        code === "UNEXPECTED_REMOVAL" && (this.#isHidden(pack) || (pack?.isSilent && "switchOpen" in lies));
      this.#require(`19: no ${code} without a cause`, causes.includes(code) || seemsStolen);
    }
  }

  #require(rule, holds, subject = "") {
    if (holds || this.verdicts.has(rule)) return;
    const { time, state } = this.world;
    this.verdicts.set(rule, `at ${time} s: ${subject} [${state.alarms.map(({ code }) => code)}]`);
  }
}

module.exports = { SwapJudge };
