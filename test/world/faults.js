// What can go wrong. `during(world, t)` is called at every step, with the seconds since the fault began.
// `before(world, row)` is for a fault that is there from the start.
// A fault with `passes` must leave no trace. One with `lasts` may cost its own slot, but nothing else.
const { CHARGER_AMPERES, newPack } = require("./world");

const flag = (code, category) => ({ code, category, level: "fault" });
const OVER_CURRENT = flag("DISCHARGE_OVER_CURRENT", "protection");

function setFlag(pack, fault, isSet) {
  pack.flags = [...pack.flags.filter((other) => other !== fault), ...(isSet ? [fault] : [])];
}

/** A runaway outranks every other harm, and a harm never heals. */
function harm(pack, kind) {
  if (pack.harm !== "runaway") pack.harm = kind;
}

/** Each source of heat adds its own wish, and the pack takes the most extreme. */
function warm(pack, source, temperature) {
  pack.heat = { ...pack.heat, [source]: temperature };
  const all = Object.values(pack.heat);
  pack.temperature = Math.max(...all) > 25 ? Math.max(...all) : Math.min(...all);
}

function runaway({ pack }, t) {
  warm(pack, "runaway", Math.max(pack.heat?.runaway ?? 0, [33, 44, 58, 95][Math.floor(t / 3)] ?? 110));
  if (pack.temperature >= 80) harm(pack, "runaway");
}

const lie = (name, value, seconds) => (world, t) => (world.bay.lies[name] = t < seconds ? value : undefined);

/** Two faults can keep one sensor quiet, or one switch open. */
const jam = (name, isOn) => {
  const key = Symbol();
  return ({ bay }, t) => {
    bay.jams = { ...bay.jams, [name]: new Map(bay.jams?.[name]).set(key, isOn(t)) };
    bay.lies[name] = [...bay.jams[name].values()].includes(true);
  };
};

const RUNAWAY_FLAG = flag("THERMAL_RUNAWAY", "runaway");
const TRIPPED = flag("CELL_OVER_VOLTAGE", "defect");
const TOO_COLD = flag("CHARGE_UNDER_TEMPERATURE", "cold-to-charge");
const RECURRING = { ...OVER_CURRENT };
const burnOut = jam("silent", (t) => t >= 11);

const PACK_FAULTS = {
  runaway: { during: runaway },
  "runaway that burns the BMS": { during: (world, t) => (runaway(world, t), burnOut(world, t)) },
  "runaway that burns its sensor": {
    during(world, t) {
      runaway(world, t);
      if (t >= 11) world.bay.lies.temperature = -40;
    },
  },
  "runaway that only the BMS's flag shows": {
    during: ({ pack }) => (harm(pack, "runaway"), setFlag(pack, RUNAWAY_FLAG, true)),
  },
  "70 °C for 20 s": {
    during({ pack }, t) {
      warm(pack, "overheated", t < 20 ? 70 : 25);
      if (t < 20) harm(pack, "overheated");
      else if (pack.harm === "overheated") pack.harm = "was damaged";
    },
    looksLikeRunaway: true,
  },
  "overcharged cell with a tripped BMS": {
    during({ pack }, t) {
      if (t === 0) pack.oddCell = 4.35 - pack.volts;
      setFlag(pack, TRIPPED, true);
      harm(pack, "overcharged");
    },
  },
  "cell that shorts itself": {
    during({ pack }, t) {
      pack.oddCell = -0.004 * Math.min(t, 45);
      warm(pack, "short", 25 + Math.round((7 * Math.min(t, 45)) / 45));
      if (t >= 40) harm(pack, "shorted");
    },
    looksLikeRunaway: true,
  },
  "spread above its device's limit": {
    before({ pack }) {
      pack.deviceObjection = { kind: "fault", code: "CELL_SPREAD", text: "cells are 0.15 V apart" };
      Object.assign(pack, { oddCell: -0.15, harm: "unbalanced" });
    },
  },
  "LFP pack": {
    before({ pack }) {
      Object.assign(pack, { soc: 93, volts: 3.38, maxVolts: 3.7, steep: { from: 3.3, rate: 0.005 } });
    },
    lasts: true,
  },
  "20S pack": { before: ({ pack }) => Object.assign(pack, { cellCount: 20, harm: "foreign" }), lasts: true },
  "locked discharge switch": { before: ({ pack }) => (pack.isLockedOff = true), lasts: true },
  "pack that never gets full": {
    before: (world, row) => (row.maxChargeMinutes = world.maxChargeMinutes = 1),
  },
  "protection that keeps tripping": {
    during({ pack }, t) {
      setFlag(pack, RECURRING, t % 16 < 8);
      if (t >= 64) harm(pack, "tripping");
    },
  },
  "protection after a hill": { during: ({ pack }, t) => setFlag(pack, OVER_CURRENT, t < 12), passes: true },
  "recovery after a ride": {
    during({ pack }, t) {
      if (pack.soc === 50) pack.volts += 0.001 * Math.exp(-t / 60);
    },
    passes: true,
  },
  frost: {
    during: ({ pack }) => (warm(pack, "frost", -5), setFlag(pack, TOO_COLD, true)),
    lasts: true,
  },
  "48 °C for 20 s": { during: ({ pack }, t) => warm(pack, "sun", t < 20 ? 48 : 25), passes: true },
};

const CABINET_FAULTS = {
  "welded relay": { during: ({ bay }) => (bay.leak = CHARGER_AMPERES) },
  "relay welded at 0.8 A": { during: ({ bay }) => (bay.leak ||= 0.8) },
  "failed self-test": { before: ({ bay }) => (bay.failedTest = "the relay does not open"), lasts: true },
  "dead charger": { during: ({ bay }) => (bay.chargerAmperes = 0), lasts: true },
  "switch stuck open": { during: jam("switchOpen", () => true), lasts: true },
  "switch that opens for a moment": { during: jam("switchOpen", (t) => t % 20 < 1 && t < 45), passes: true },
  "BMS silent for 14 s": { during: jam("silent", (t) => t < 14), passes: true, silences: true },
  "dead BMS": { during: jam("silent", () => true), lasts: true, silences: true },
  "offset of 1.2 A": { before: ({ bay }) => (bay.lies.offset = 1.2), lasts: true },
  "one reading of 90 °C": { during: lie("temperature", 90, 1), passes: true, looksLikeRunaway: true },
  "one reading of a low cell": { during: lie("cell", -0.25, 1), passes: true },
  "broken temperature sensor": {
    during: lie("secondSensor", 127, Infinity),
    lasts: true,
    looksLikeRunaway: true,
  },
  "I/O board that restarts": { during: (world, t) => (world.isBoardAway = t < 4), passes: true },
  "disk that is away for 20 s": {
    during({ rig }, t) {
      rig.diskHangs = t < 20;
      if (t <= 20) rig.station.setStoreFailure(t < 20 ? "the disk is away" : null);
    },
    passes: true,
  },
  "clock that jumps": {
    during: ({ rig }, t) => (rig.epoch += { 0: 86_400_000, 20: -172_800_000 }[t] ?? 0),
    passes: true,
  },
};

const PEOPLE = {
  "press of the button": { during: (world, t) => (world.isButtonPressed = t < 1) },
  "stop-charge": {
    during(world, t) {
      if (t !== 0 || !world.rig.slot(1).battery || world.rig.diskHangs) return;
      world.rig.station.stopCharge(1);
      world.stopChargeAt = world.time;
    },
    lasts: true,
  },
  theft: {
    during(world, t) {
      if (t === 0) Object.assign(world, { theftAt: world.time }).bay.pack = null;
    },
    lasts: true,
    silences: true,
  },
  "change of pack by staff": {
    during(world, t) {
      if (t === 30) world.bay.pack = null;
      if (t === 45) world.bay.pack = newPack("D", { soc: 30, volts: 3.7 });
    },
    lasts: true,
    silences: true,
  },
};

module.exports = { FAULTS: { ...PACK_FAULTS, ...CABINET_FAULTS, ...PEOPLE }, OVER_CURRENT, TRIPPED, setFlag };
