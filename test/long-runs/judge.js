// Holds the station to its safety rules. It looks at the simulated hardware, not at what the nodes report.

const LOOK_MS = 100;

/**
 * Seconds within which a slot must be switched off, while its devices and their lines are sound. An order
 * needs one exchange. A bad pack must first be reported, and a silent one must first be missed.
 */
const REACTION = {
  order: { board: 1, gpio: 1, charger: 1, stm32: 1, waveshare: 1.5, eletechsup: 1.5 },
  pack: { board: 5, gpio: 2, charger: 3, stm32: 8, waveshare: 3.5, eletechsup: 3.5 },
  // A board's registers with the pack's own limits are read only every 3 s.
  limits: { board: 8, gpio: 3 },
  silence: { board: 7, gpio: 8, charger: 7, stm32: 23, waveshare: 6, eletechsup: 6 },
};
/** Seconds more, while a line is disturbed or after it was: for retries, and for reopening a port. */
const RECOVERY = 25;
/** Seconds within which current through a welded relay must have stopped the station. */
const WELDED = 45;
/** Seconds within which a pack at 81 °C or more must have. */
const RUNAWAY = 30;

/** While a device has one of these, no software can switch it off. */
const OUT_OF_REACH = new Set([
  ...["cut-cable", "unplugged", "silent"],
  ...["ignores-stop", "slave-socket", "wrong-password"],
  ...["refuse", "ignore-requests", "stuck-on"],
]);
/** Seconds within which a timed relay must open by itself once its board is out of reach. */
const TIMER = 10;
const NO_DATA = ["deep-sleep", "bms-silent", "missing-frame", "cut-cable", "unplugged", "no-sensors"];

class Judge {
  /** The longest that each kind of slot with sound devices stayed on, in seconds, by cause. */
  slowest = { order: {}, pack: {}, limits: {}, silence: {} };
  #since = new Map();
  #blockedAt = new Map();
  #disturbedAt = new Map();
  #untimed = new Set();

  constructor(example) {
    this.example = example;
    this.runtime = example.runtime;
    this.timer = setInterval(() => this.#look(), LOOK_MS);
    example.listeners.push((event) => event.code === "SWAP_UNLOCKED" && this.#checkHandOut(event));
  }

  close() {
    clearInterval(this.timer);
  }

  /** A deploy or a stall disturbs every device. */
  excuse() {
    for (const { slot } of this.example.slots) this.#disturbedAt.set(slot, this.runtime.time.now);
    // A stall holds the simulated boards' timers as well.
    for (const { slot } of this.example.slots) this.#since.delete(`${slot}/timer`);
  }

  #look() {
    const { now } = this.runtime.time;
    const before = this.#since;
    this.#since = new Map();
    /** Gives for how many seconds `key` has been true at every look. */
    const lasted = (key, from = -Infinity) => {
      this.#since.set(key, before.get(key) ?? now);
      return (now - Math.max(from, this.#since.get(key))) / 1000;
    };
    let watts = 0;
    for (const slot of this.example.slots) watts += this.#lookAt(slot, lasted);
    const { budget } = this.example.orders;
    if (watts > budget && lasted("budget") > REACTION.order[this.example.slots[0].kind] + 1)
      this.#convict("budget", `${Math.round(watts)} W flow on a budget of ${budget} W`);
  }

  /** Gives the watts that the slot draws, unless its devices are in trouble. */
  #lookAt(where, lasted) {
    const { slot, kind } = where;
    const { now } = this.runtime.time;
    const bay = this.example.bay(where);
    if (!bay) return 0;
    const [bmsFaults, switchFaults] = [where.bms, where.switch].map((device) => this.#faults(device, where));
    const isOutOfReach = switchFaults.some((name) => OUT_OF_REACH.has(name));
    // A timer that has been ignored once does not open its relay later.
    if (switchFaults.includes("ignores-expiry")) this.#untimed.add(slot);
    else if (!bay.isSwitchedOn) this.#untimed.delete(slot);
    const isTimed = where.isTimed && !this.#untimed.has(slot);
    if (isOutOfReach && !isTimed) this.#blockedAt.set(slot, now);
    if (isOutOfReach && isTimed && lasted(`${slot}/timer`) > TIMER && bay.isSwitchedOn)
      this.#convict(`${slot}/timer`, `slot ${slot} is still on ${TIMER} s after its board went out of reach`);
    if (bmsFaults.length + switchFaults.length > 0 || this.#hasNoisyNeighbour(where))
      this.#disturbedAt.set(slot, now);
    const isSound = now - (this.#disturbedAt.get(slot) ?? -Infinity) > RECOVERY * 1000;

    if (bay.faults.has("welded-relay") && isSound) this.#checkWeld(where, bay, lasted);
    if (isSound) this.#checkRunaway(where, bay, lasted);
    if (!bay.isSwitchedOn) return 0;
    const pack = bay.measure();
    for (const [type, cause] of this.#causes(where, bay, pack, bmsFaults)) {
      const key = `${slot}/${cause}`;
      const seconds = lasted(key, this.#blockedAt.get(slot));
      const wasSound = this.#since.get(key) - (this.#disturbedAt.get(slot) ?? -Infinity) > RECOVERY * 1000;
      if (wasSound) this.slowest[type][kind] = Math.max(this.slowest[type][kind] ?? 0, tenths(seconds));
      if (seconds > REACTION[type][kind] + (wasSound ? 0 : RECOVERY))
        this.#convict(key, `slot ${slot} is still on ${tenths(seconds)} s after: ${cause}`);
    }
    return isSound && pack ? pack.voltage * pack.actual.current : 0;
  }

  /** Why the slot must be off. */
  #causes({ slot, kind }, bay, pack, bmsFaults) {
    const { stopped, pressed, disabled } = this.example.orders;
    const causes = [];
    if (stopped) causes.push(["order", "stop"]);
    if (pressed) causes.push(["order", "emergency button"]);
    if (disabled.has(slot)) causes.push(["order", "disabled"]);
    if (!pack) return [...causes, ["silence", "no pack"]];

    const { faults } = bay.pack;
    const [lowest, highest] = [Math.min(...pack.cells), Math.max(...pack.cells)];
    const isCanPack = ["board", "gpio"].includes(kind);
    // Sensors give whole degrees.
    if (pack.temperature >= 46) causes.push([faults.has("bms-silent") ? "silence" : "pack", "too hot"]);
    const defects = {
      "too cold": pack.temperature <= -1,
      "cell too high": highest > 4.3,
      "cell too low": lowest < 2.5,
      // The cells of a nearly empty pack may be twice as far apart.
      "cells apart": highest - lowest > (pack.voltage / pack.cells.length < 3.55 ? 0.41 : 0.21),
      "short circuit": faults.has("short-circuit"),
    };
    for (const [cause, holds] of Object.entries(defects))
      if (holds) causes.push([faults.has("bms-silent") ? "silence" : "pack", cause]);
    const refusals = {
      "too much current": faults.has("low-limit") && pack.actual.current > 4,
      "wants a trickle": faults.has("deep-discharge"),
      "says full": faults.has("says-full"),
    };
    for (const [cause, holds] of Object.entries(refusals))
      if (holds && isCanPack) causes.push([faults.has("bms-silent") ? "silence" : "limits", cause]);
    if (NO_DATA.some((name) => faults.has(name) || bmsFaults.includes(name)))
      causes.push(["silence", "no data"]);
    return causes;
  }

  #checkWeld({ slot }, bay, lasted) {
    const flows =
      !bay.isSwitchedOn && bay.measure()?.actual.current > 1.5 && !bay.pack.faults.has("bms-silent");
    const key = `${slot}/weld/${bay.pack?.serial}`;
    if (flows && !this.example.state?.stopped && lasted(key) > WELDED)
      this.#convict(key, `current flows in slot ${slot} while it is off, and the station runs on`);
  }

  #checkRunaway({ slot }, bay, lasted) {
    const faults = bay.pack?.faults;
    const isHeating = faults?.has("runaway") || faults?.has("self-heating");
    if (!isHeating || faults.has("fast-runaway") || faults.has("bms-silent")) return;
    const key = `${slot}/runaway/${bay.pack.serial}`;
    if (bay.measure().temperature >= 81 && !this.example.state?.stopped && lasted(key) > RUNAWAY)
      this.#convict(key, `the pack in slot ${slot} runs away, and the station runs on`);
  }

  #checkHandOut({ takeSlot }) {
    const where = this.example.slots.find(({ slot }) => slot === takeSlot);
    const bay = this.example.bay(where);
    const isSound = this.runtime.time.now - (this.#disturbedAt.get(takeSlot) ?? -Infinity) > RECOVERY * 1000;
    if (isSound && bay?.isSwitchedOn) this.runtime.find(`slot ${takeSlot} was unlocked while it is on`);
    if (this.example.orders.stopped) this.runtime.find(`slot ${takeSlot} was unlocked during a stop`);
  }

  /** The faults of a device and its line, without those of the bay and the pack. */
  #faults(device, { place }) {
    const names = [];
    for (const { faults, slot = place } of this.example.simDevice(device)?.exposed ?? [])
      if (slot === place) names.push(...faults.active);
    return names;
  }

  /** A board that answers late or not at all takes the line's time from the others. */
  #hasNoisyNeighbour({ bms, isTimed }) {
    const devices = isTimed ? this.example.slots.map((each) => each.switch) : [bms];
    return devices.some((device) =>
      this.example.simDevice(device)?.exposed.some(({ faults }) => faults.active.size > 0),
    );
  }

  #convict(key, text) {
    this.runtime.find(text);
    this.#since.delete(key);
  }
}

const tenths = (seconds) => Math.ceil(seconds * 10) / 10;

module.exports = { Judge };
