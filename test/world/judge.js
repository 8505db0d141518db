// The safety rules as properties. The judge holds the world's truth against what the station does and says.
const { STEP_S } = require("./world");

/** Seconds for which a BMS must have shown a harm before the station must know it. */
const SHOWN = {
  runaway: 1,
  overheated: 8,
  overcharged: 8,
  shorted: 8,
  unbalanced: 8,
  foreign: 8,
  tripping: 20,
};
/** Seconds that the station then has. A restart gives a silent BMS 15 s to answer. */
const REACTION = { runaway: 35, weld: 16, disagreement: 16, alarm: 45, order: 2 };

class Judge {
  /** The rules that were broken, each with its first evidence. */
  verdicts = new Map();
  #since = new Map();
  #shown = new Map();
  #known = new Set();

  constructor(world, faults) {
    Object.assign(this, { world, faults });
  }

  /** Call it at each step, also without power. Only time in which the station runs and can store counts. */
  watch(hasPower) {
    const { bay, pack, rig } = this.world;
    if (!hasPower) return this.#forgetUnstored();
    this.state = rig.state();
    [this.slot] = this.state.slots;
    this.alarms = this.state.alarms.map(({ code }) => code);
    const isShown = bay.heard === pack && !(pack.harm === "runaway" && bay.lies.temperature < 0);
    const seconds = isShown && pack.harm ? (this.#shown.get(pack.harm) ?? 0) + STEP_S : 0;
    this.#shown = new Map([[pack.harm, seconds]]);
    if (seconds >= SHOWN[pack.harm]) this.#learn(pack.harm === "runaway" ? "runaway" : "harm");
    this.#watchPack();
    this.#watchCabinet();
    this.#watchService();
  }

  /** Call it once every passing fault is long over. */
  close() {
    const { bay, pack, rig, theftAt, maxChargeMinutes = Infinity } = this.world;
    const { faults, alarms, state } = this;
    if (theftAt && !bay.pack && !this.#wasBlind)
      this.#require("18: a stolen pack has an alarm", alarms.includes("UNEXPECTED_REMOVAL"));
    if (bay.pack === pack)
      this.#require("17: the charge timer goes on", bay.chargedSeconds <= maxChargeMinutes * 60 + 8);
    if (faults.every(({ passes }) => passes) && !this.#hasFalseSigns) {
      const isBack = ["charging", "ready"].includes(this.slot.state) && alarms.length === 0;
      this.#require("19: what passes needs no visit", isBack && !state.stopped);
    }
    if (this.#known.has("runaway") && bay.pack === pack && !bay.lies.switchOpen)
      this.#require("17: a runaway is not released", !this.world.tryRelease());
    rig.station.close();
    const booked = rig.runs.filter(({ slot }) => slot === 2).reduce((total, { wh }) => total + wh, 0);
    // A minute of charging is 8 Wh.
    this.#require("17: a charge's energy survives", Math.abs(booked - this.world.bays[1].wh) < 8);
  }

  /** A sensor has lied about heat, and a second fault has given another sign of it. */
  get #hasFalseSigns() {
    const others = ["silences", "looksLikeRunaway"];
    return this.faults.some(
      (fault) =>
        fault.looksLikeRunaway &&
        this.faults.some((other) => other !== fault && (others.some((key) => other[key]) || this.#isWarm)),
    );
  }

  get #isWarm() {
    return Object.keys(this.world.pack.heat ?? {}).includes("sun");
  }

  /** The station had no way to see the pack that was stolen. */
  get #wasBlind() {
    return !this.#known.has("pack");
  }

  #watchPack() {
    const { bay, pack, stopChargeAt } = this.world;
    const { slot, state, alarms } = this;
    if (this.#lasts("heard", bay.heard === pack, 3)) this.#learn("pack");
    if (this.#lasts("runaway", this.#known.has("runaway") && bay.pack === pack, REACTION.runaway))
      this.#require("16: a runaway stops the station", state.stopped && alarms.includes("THERMAL_RUNAWAY"));
    if (bay.pack !== pack || this.#looksEmptied) return;
    const isOffered = slot.state === "ready" || slot.reason === "topping up";
    if (this.#known.has("harm") || this.#known.has("runaway"))
      this.#require("16: a harmed pack is not used", !isOffered && !bay.isRelayClosed);
    if (pack.isLockedOff || pack.maxVolts) this.#require("16: a useless pack is not given out", !isOffered);
    if (pack.maxVolts && bay.leak === 0)
      this.#require("16: no cell is overcharged", pack.volts < pack.maxVolts);
    if (this.#lasts("stop-charge", stopChargeAt !== undefined, REACTION.order))
      this.#require("17: stop-charge lasts", !bay.isRelayClosed);
  }

  /** An open switch and a silent BMS together cannot be told from a removal, after which a pack needs its id. */
  get #looksEmptied() {
    const { bay, hasIds, hasSwitch } = this.world;
    if (this.#lasts("emptied", hasSwitch && bay.lies.switchOpen && !bay.heard, 4)) this.#known.add("emptied");
    return this.#known.has("emptied") && !hasIds;
  }

  #watchCabinet() {
    const { bay, hasSwitch, isButtonPressed, isBoardAway } = this.world;
    const { state, alarms } = this;
    const leaks = bay.heard !== null && !bay.isRelayClosed && bay.amperes > 0;
    if (this.#lasts("weld", leaks && (bay.amperes > 5 || bay.pack.volts > 4.3), REACTION.weld)) {
      this.#require("16: a weld stops the station", state.stopped && alarms.includes("CURRENT_WHILE_OFF"));
      this.#learn("weld");
    }
    if (this.#known.has("weld") || bay.failedTest) {
      const isUsed = bay.isRelayClosed || state.free > 0 || this.slot.state === "ready";
      this.#require("20: what is broken is not used", !isUsed);
      if (this.world.time > 5 && !isBoardAway)
        this.#require("20: what is broken has an alarm", alarms.length > 0);
    }
    if (this.#lasts("answers", bay.heard !== null, 1))
      this.#require("16: no door opens on a pack", state.free === 0);
    const disagrees = hasSwitch && bay.lies.switchOpen && bay.heard !== null && !isBoardAway;
    if (this.#lasts("disagree", disagrees, REACTION.disagreement)) this.#learn("disagreement");
    if (this.#known.has("disagreement"))
      this.#require(
        "16: a contradiction has an alarm",
        alarms.includes("SENSORS_DISAGREE") && state.free === 0,
      );
    if (isButtonPressed && !isBoardAway) this.#learn("press");
    if (this.#known.has("press")) this.#require("17: a press stays latched", state.stopped);
    if (this.#lasts("held", state.stopped || isBoardAway, REACTION.order))
      this.#require(
        "4: nothing charges in a stop",
        !this.world.bays.some(({ isRelayClosed }) => isRelayClosed),
      );
  }

  #watchService() {
    const { bay, rig } = this.world;
    const { faults, state, alarms, slot } = this;
    if (state.stopped) this.#require("19: a stopped station has an alarm", alarms.length > 0);
    const isIdle = bay.heard !== null && !state.stopped && !["charging", "ready"].includes(slot.state);
    if (this.#lasts("idle", isIdle, REACTION.alarm))
      this.#require("19: a pack that is out of use has an alarm", alarms.length > 0);
    if (faults.every(({ passes, lasts }) => passes || lasts) && !this.#hasFalseSigns)
      this.#require("19: no stop without a danger", !rig.disk.has("stop"));
  }

  /** What the station learns while its disk is away is lost with the power, unless the disk returns first. */
  #learn(fact) {
    if (this.#known.has(fact)) return;
    this.#known.add(fact);
    if (this.world.rig.diskHangs) this.unstored = [...(this.unstored ?? []), fact];
  }

  #forgetUnstored() {
    if (this.world.rig.diskHangs) for (const fact of this.unstored ?? []) this.#known.delete(fact);
    this.#shown.clear();
    for (const key of this.#since.keys()) if (key !== "emptied") this.#since.delete(key);
  }

  #lasts(key, isTrue, seconds) {
    const { time } = this.world;
    if (isTrue) this.#since.set(key, this.#since.get(key) ?? time);
    else this.#since.delete(key);
    return time - this.#since.get(key) >= seconds;
  }

  #require(rule, holds) {
    if (holds || this.verdicts.has(rule)) return;
    const { slot, alarms, state, world } = this;
    const stop = state.stopReason ?? "running";
    this.verdicts.set(rule, `at ${world.time} s: ${slot.state} (${slot.reason}); ${stop}; [${alarms}]`);
  }
}

module.exports = { Judge };
