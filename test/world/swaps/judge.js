// Rules 17 to 20 for swaps. The judge counts packs where they really are, and holds that against the station's books.
const { STEP_S } = require("../world");

/** Seconds in which the station can learn that a pack has moved, that it is dangerous, and that it must be quarantined. */
const NOTICE_S = { move: 4, danger: 1.5, quarantine: 8 };
const LOSSES = ["SWAP_UNBALANCED", "UNEXPECTED_REMOVAL"];

class SwapJudge {
  /** The rules that were broken, each with its first evidence. */
  verdicts = new Map();
  /** Every alarm so far */
  #raised = new Set();
  /** By pack: seconds for which its BMS has shown a harm, and the bay that it has last left */
  #shown = new Map();
  #origin = new Map();
  /** By rider: when they last had empty hands */
  #emptyAt = new Map();
  #greedy = new Set();
  #unwarned = new Set();

  constructor(world, twists) {
    Object.assign(this, { world, twists });
  }

  /** Call it after each step. */
  watch() {
    const { world } = this;
    for (const { code } of world.state.alarms) this.#raised.add(code);
    for (const { heard } of world.bays)
      if (heard?.harm) this.#shown.set(heard, (this.#shown.get(heard) ?? 0) + STEP_S);
    for (const move of world.moves.splice(0)) if (move.isTaken) this.#watchTake(move);
    for (const rider of world.riders) {
      if (rider.hands.length === 0) this.#emptyAt.set(rider, world.time);
      if (rider.hands.length > 1) this.#greedy.add(rider);
    }
    for (const bay of world.unlocked.splice(0)) this.#watchUnlock(bay);
    for (const { slot, code } of world.state.alarms)
      if (code === "DOOR_STUCK")
        this.#require("19: only a jammed door is stuck", world.bays[slot - 1].isJammed);
    this.wasStopped = world.isButtonPressed;
  }

  #watchTake({ rider, pack, bay }) {
    this.#origin.set(pack, bay);
    if (pack !== rider.own && this.#shown.get(pack) >= NOTICE_S.quarantine) this.#unwarned.add(rider);
    const owner = this.#owedFor(pack);
    if (owner && owner !== rider && rider.swap.takeSlot === bay.number)
      this.#require("18: a held pack goes to nobody else", false);
  }

  /** The rider who has left this pack, and has got nothing for it. */
  #owedFor(pack) {
    return this.world.riders.find(({ own, hands }) => own === pack && hands.length === 0);
  }

  #watchUnlock({ pack, number }) {
    const { riders, time, isButtonPressed, isAfterOutage } = this.world;
    this.#require("17: no lock opens in a stop", !(isButtonPressed && this.wasStopped));
    this.#require("17: no lock opens for a swap that ran out without power", !isAfterOutage);
    if (!pack) return;
    this.#require("17: no dangerous pack is unlocked", !(this.#shown.get(pack) >= NOTICE_S.danger));
    const isEntitled = (rider) =>
      [rider.swap?.takeSlot, rider.swap?.returnSlot, rider.offer?.slot].includes(number) &&
      time - this.#emptyAt.get(rider) <= NOTICE_S.move;
    this.#require("18: a pack is unlocked only for a rider who has none", riders.some(isEntitled));
  }

  /** Call it whenever the cabinet has come to rest. */
  count() {
    const { riders, state } = this.world;
    this.#require("19: a swap that is over frees its slots", !state.slots.some(({ reserved }) => reserved));
    for (const rider of riders) {
      const { hands, name } = rider;
      const isOwed = this.isOwed(rider);
      if (hands.length === 0)
        this.#require("18: a rider without a pack has an alarm", state.alarms.length > 0, name);
      else this.#require("18: a rider who has a pack is owed none", !isOwed, name);
      if (hands.length > 1) this.#require("18: two for one has an alarm", this.#hasLoss, name);
      if (hands.some(({ harm }) => harm) && this.#unwarned.has(rider))
        this.#require("17: nobody leaves with a quarantined pack unwarned", rider.isWarned, name);
      for (const pack of hands) if (this.#origin.has(pack)) this.#countTaken(rider, pack);
    }
  }

  #countTaken(rider, pack) {
    const { rig, hasIds } = this.world;
    const holder = hasIds ? this.#holderOf(pack) : undefined;
    const text = `${pack.id} is with ${rider.name}, and booked to ${holder}`;
    this.#require("18: no pack is booked to the wrong rider", !holder || holder === rider.name, text);
    // A rider's own pack was theirs before the swap, so it needs no booking.
    if (pack === rider.own) return;
    const isOut = ({ requestId, slot }) =>
      rider.requestIds.includes(requestId) && slot === this.#origin.get(pack).number;
    const isBooked = hasIds && rider.card ? holder === rider.name : rig.events(/^SWAP_PACK_OUT/).some(isOut);
    this.#require(
      "18: a pack that has left is booked to its rider or to an alarm",
      isBooked || this.#hasLoss,
      text,
    );
  }

  #holderOf({ id }) {
    try {
      return this.world.rig.station.registers.packs.find(id).rider;
    } catch (error) {
      if (error.reason !== "UNKNOWN_PACK") throw error;
    }
  }

  get #hasLoss() {
    return LOSSES.some((code) => this.#raised.has(code));
  }

  /** The station says that this rider's next tap gives them a pack. */
  isOwed({ card }) {
    return this.world.state.held.some(({ rider, waitsFor }) => rider === card && waitsFor === "rider");
  }

  expectServed(rule, { hands, name }) {
    this.#require(
      rule,
      hands.some(({ soc }) => soc === 100),
      name,
    );
  }

  close() {
    const { state, bays, hasIds, isSettled } = this.world;
    this.#require("19: every swap ends", isSettled);
    if (bays.some(({ failures }) => failures >= 2))
      this.#require("20: a door that fails twice is stuck", this.#raised.has("DOOR_STUCK"));
    for (const { heard } of bays)
      if (heard && hasIds)
        this.#require("18: a pack in a bay is booked to no rider", !this.#holderOf(heard), heard.id);
    if (this.#greedy.size === 0)
      this.#require("19: a fair swap is not unbalanced", !this.#raised.has("SWAP_UNBALANCED"));
    const causes = [
      ...this.twists.flatMap(({ alarms = [] }) => alarms),
      ...(this.#greedy.size > 0 ? LOSSES : []),
    ];
    for (const { code } of state.alarms)
      this.#require(`19: no ${code} without a cause`, causes.includes(code) || code === "SWAP_UNBALANCED");
  }

  #require(rule, holds, subject = "") {
    if (holds || this.verdicts.has(rule)) return;
    const { time, state } = this.world;
    this.verdicts.set(rule, `at ${time} s: ${subject} [${state.alarms.map(({ code }) => code)}]`);
  }
}

module.exports = { SwapJudge };
