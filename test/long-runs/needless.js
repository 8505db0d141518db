// Finds each quarantine and stop for which the simulated hardware gave no cause.

const LOOK_MS = 250;
/** A cause may have ended this long before its alarm: a power board's data is slow, and a climb takes a minute. */
const MEMORY_MS = 90_000;

const HEAT = ["runaway", "self-heating", "fast-runaway"];
const CELLS = ["over-voltage", "under-voltage", "imbalance", "dead-cell", "deep-discharge"];
/** By alarm code, the faults that justify it. */
const CAUSES = {
  THERMAL_RUNAWAY: [...HEAT, "runaway-flag", "temperature-glitch twice", "temperature-glitch and another"],
  TEMPERATURE_RISING: [...HEAT, "temperature-glitch twice", "temperature-glitch and another"],
  CELL_OVER_VOLTAGE: CELLS,
  CELL_UNDER_VOLTAGE: CELLS,
  CELL_FALLING: [...CELLS, "cell-glitch twice"],
  CELL_SPREAD: [...CELLS, "cell-glitch twice"],
  PACK_FAULT: [
    ...CELLS,
    ...HEAT,
    "short-circuit",
    "discharge-over-current",
    "no-event-log",
    "unnamed-protection",
  ],
  CURRENT_WHILE_OFF: ["welded-relay", "current while off"],
  OVER_CURRENT: ["welded-relay"],
  CHARGE_TIMEOUT: [],
  WRONG_CHEMISTRY: ["gauge-high"],
  SENSORS_DISAGREE: [],
};

const countFaults = (device) => device?.exposed.filter(({ faults }) => faults.active.size > 0).length ?? 0;

class NeedlessWatch {
  counts = { quarantines: 0, stops: 0, needlessQuarantines: 0, needlessStops: 0 };
  /** When each fault was last on, by `slot/fault` and by `pack serial/fault`. */
  #seenAt = new Map();
  #active = new Set();
  /** The packs that were quarantined with cause, by id. Their alarm comes again wherever they are put. */
  #convicted = new Set();

  constructor(example) {
    this.example = example;
    this.runtime = example.runtime;
    this.timer = setInterval(() => this.#look(), LOOK_MS);
    example.listeners.push((event) => this.#judge(event));
  }

  close() {
    clearInterval(this.timer);
  }

  #look() {
    const { example } = this;
    const before = this.#active;
    this.#active = new Set();
    const note = (key) => {
      if (!before.has(key) && this.#wasLately(key)) this.#seenAt.set(`${key} twice`, this.runtime.time.now);
      this.#active.add(key);
      this.#seenAt.set(key, this.runtime.time.now);
    };
    for (const where of this.example.slots) {
      const bay = example.bay(where);
      for (const name of [...(bay?.faults.active ?? []), ...(bay?.pack?.faults.active ?? [])])
        note(`${where.slot}/${name}`);
      for (const name of bay?.pack?.faults.active ?? []) note(`pack ${bay.pack.serial}/${name}`);
      // These faults are the BMS's own. Without its log, a TinyBMS gives no reason for a fault, which is then the cautious kind.
      for (const name of ["no-event-log", "unnamed-protection"])
        if (example.simDevice(where.bms)?.exposed.some(({ faults }) => faults.active.has(name)))
          note(`${where.slot}/${name}`);
      // Silence, a removal or a falling cell confirms one bad reading of heat.
      const others = (bay?.pack?.faults.active.size ?? 2) - 1 + countFaults(example.simDevice(where.bms));
      if (others > 0 && this.#wasLately(`${where.slot}/temperature-glitch`, 10_000))
        note(`${where.slot}/temperature-glitch and another`);
      // The reply to another master can pass for one bad reading, after which the node trusts the board no more.
      if (example.simDevice(where.bms)?.exposed.some(({ faults }) => faults.active.has("second-master")))
        note(`${where.slot}/temperature-glitch and another`);
      // A switch that no command reaches leaves current flowing, as a welded relay does.
      const state = example.state?.slots.find(({ slot }) => slot === where.slot)?.state;
      const isStuck = countFaults(example.simDevice(where.switch)) > 0;
      if (bay?.isSwitchedOn && state !== "charging" && isStuck) note(`${where.slot}/current while off`);
    }
    if (example.orders.pressed) note("button");
  }

  #wasLately(key, ms = MEMORY_MS) {
    return this.runtime.time.now - (this.#seenAt.get(key) ?? -Infinity) < ms;
  }

  #judge({ code, alarm, worse, slot, pack, reason, text }) {
    if (code === "STOPPED") {
      this.counts.stops++;
      // A slot's own cause for a stop is judged with its quarantine.
      if (/^slot \d|was sent$/.test(reason)) return;
      this.#look();
      if (!/emergency input/.test(reason) || !this.#wasLately("button")) this.#find("needlessStops", text);
    } else if (alarm && !worse && code in CAUSES) {
      this.counts.quarantines++;
      this.#look();
      // A pack that is moved just as it is quarantined has its first alarm in the next slot.
      const places = [slot, `pack ${this.example.bay(this.example.slots[slot - 1])?.pack?.serial}`];
      const hasCause = (name) => places.some((place) => this.#wasLately(`${place}/${name}`));
      // After clear-fault, a runaway whose pack is silent stays quarantined under another code.
      const causes = CAUSES[text.includes("earlier fault (thermal runaway") ? "THERMAL_RUNAWAY" : code];
      if (causes.some(hasCause)) this.#convicted.add(pack);
      else if (pack === null || !this.#convicted.has(pack)) {
        if (["THERMAL_RUNAWAY", "CURRENT_WHILE_OFF"].includes(code)) this.counts.needlessStops++;
        this.#find("needlessQuarantines", text);
      }
    }
  }

  #find(count, text) {
    this.counts[count]++;
    this.runtime.find(`without a cause: ${text}`);
  }
}

module.exports = { NeedlessWatch };
