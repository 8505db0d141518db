// A cabinet whose truth is kept apart from what its devices say. The station's real logic runs it.
const { rig } = require("../nodes/station/rig");

const STEP_S = 0.5;
const CHARGER_AMPERES = 10;
/** A BMS's node repeats its last data for this long after the BMS has fallen silent. */
const REPEAT_S = 2;

/** A pack as it really is. `harm` names what makes it unsafe or useless. */
const newPack = (id, changes) => ({
  ...{ id, cellCount: 13, soc: 50, volts: 3.8, temperature: 25, flags: [], harm: null },
  /** V by which its first cell differs from the others */
  oddCell: 0,
  /** V per second while it takes any current, on the steep end of its curve */
  steep: { from: 4.15, rate: 0.003 },
  ...changes,
});
const FULL = { soc: 100, volts: 4.18 };

/** One place for a pack, with its wires. `lies` holds what its sensors get wrong at this moment. */
class Bay {
  lies = {};
  isRelayClosed = false;
  isLatched = false;
  /** A that flow through the relay while it is open */
  leak = 0;
  chargerAmperes = CHARGER_AMPERES;
  chargedSeconds = 0;
  wh = 0;
  /** The pack whose own data the BMS's node has just sent. */
  heard = null;
  /** Its own devices are cut off, while those of the other bays work. */
  isOffline = false;
  #last = null;

  constructor(world, number, pack) {
    Object.assign(this, { world, number, pack });
  }

  get amperes() {
    return this.pack ? Math.max(this.leak, this.isRelayClosed ? this.chargerAmperes : 0) : 0;
  }

  get #isSwitchClosed() {
    return (this.pack !== null || !!this.lies.switchClosed) && !this.lies.switchOpen;
  }

  advance() {
    const { pack, amperes } = this;
    if (amperes === 0) return;
    pack.volts += STEP_S * (pack.volts >= pack.steep.from ? pack.steep.rate : amperes / 100_000);
    if (!this.isRelayClosed) return;
    this.chargedSeconds += STEP_S;
    this.wh += (amperes * pack.volts * pack.cellCount * STEP_S) / 3600;
  }

  devices() {
    const { world, number } = this;
    const channel = (name, role, values) =>
      world.channel(name + number, role, () => (this.isOffline ? { online: false } : values()));
    const bms = { everyMs: 1000, reading: () => ({ device: `bms${number}`, validMs: 4000, ...this.#bms() }) };
    const relay = channel("relay", "charge", () => ({
      outputs: { charge: this.isRelayClosed, emergency: this.isLatched },
      failedTest: this.failedTest,
    }));
    relay.obey = ({ command, device = `relay${number}`, on }) => {
      if (device !== `relay${number}` || world.isBoardAway || this.isOffline) return;
      if (command === "emergency-stop" || command === "release") this.isLatched = command !== "release";
      if (command === "emergency-stop" || command === "charge") this.isRelayClosed = !!on && !this.isLatched;
    };
    let sent;
    const presence = channel("switch", "limit-switch", () => ({ present: (sent = this.#isSwitchClosed) }));
    const lock = channel("lock", "lock", () => ({ active: false }));
    lock.obey = ({ command, device }) => {
      if (command === "unlock" && device === `lock${number}`) world.unlock(this);
    };
    // Readings cost time, so all bays but the one with the faults send few. A switch reports a change at once.
    const everyMs = (relay.everyMs = lock.everyMs = number === world.faultyBay ? 500 : 2000);
    Object.defineProperty(presence, "everyMs", {
      get: () => (sent === this.#isSwitchClosed ? everyMs : 500),
    });
    return [{ ...bms, obey() {} }, relay, world.hasLock && lock, world.hasSwitch && presence].filter(Boolean);
  }

  #bms() {
    const { pack, lies, world } = this;
    this.heard = pack && !pack.isSilent && !lies.silent && !this.isOffline ? pack : null;
    if (this.isOffline) return { online: false };
    if (!this.heard) return world.time - this.#last?.at <= REPEAT_S ? this.#last.values : { online: false };
    const cells = Array(pack.cellCount).fill(Math.round(pack.volts * 1000) / 1000);
    cells[0] += pack.oddCell + (lies.cell ?? 0);
    // No two measurements of a live BMS are alike.
    cells[1] += (world.time % 3) / 1000;
    const battery = {
      id: world.hasIds ? pack.id : null,
      voltage: cells.reduce((sum, volts) => sum + volts),
      current: this.amperes + (lies.offset ?? 0),
      soc: pack.soc,
      soh: pack.soh,
      cells,
      temperatures: [
        lies.temperature ?? pack.temperature,
        lies.secondSensor ?? Math.min(pack.temperature, 30),
      ],
      limits: { dischargeOff: pack.isLockedOff },
      faults: pack.flags,
    };
    this.#last = { at: world.time, values: { online: true, battery, objection: pack.deviceObjection } };
    return this.#last.values;
  }
}

/** A bay for each of `packs`, of which `null` leaves one empty. */
class World {
  isBoardAway = false;
  isButtonPressed = false;
  /** Seconds since the start */
  time = 0;

  /** `prepare` gets the world and the first row of the slot table before the station starts. */
  constructor({ hasIds, hasSwitch, hasLock = true }, packs, { prepare, config, faultyBay }) {
    Object.assign(this, { hasIds, hasSwitch, hasLock, faultyBay });
    this.bays = packs.map((pack, index) => new Bay(this, index + 1, pack));
    [this.bay] = this.bays;
    [this.pack] = packs;
    const slots = this.bays.map(({ number: n }) => ({
      ...{ slot: n, battery: `bms${n}`, switch: `relay${n}`, lock: hasLock ? `lock${n}` : "" },
      presence: hasSwitch ? `switch${n}` : "",
    }));
    prepare?.(this, slots[0]);
    this.rig = rig({ slots, emergencyInputs: "button", ...config });
    this.rig.devices.push(
      this.channel("button", "emergency", () => ({ active: this.isButtonPressed })),
      ...this.bays.flatMap((bay) => bay.devices()),
    );
  }

  /** A relay or an input of the one I/O board. */
  channel(device, role, values) {
    const reading = () => ({ device, role, validMs: 3000, online: !this.isBoardAway, ...values() });
    return { reading, obey() {} };
  }

  /** The station has sent `unlock` to a bay. */
  unlock() {}

  tryRelease() {
    try {
      this.rig.release();
      return true;
    } catch (error) {
      if (error.code !== "REFUSED") throw error;
      return false;
    }
  }

  /** Lets half a second pass. Without power, the relays are open and the station does not run. */
  step(hasPower) {
    this.time += STEP_S;
    for (const bay of this.bays) {
      if (!hasPower || this.isBoardAway || bay.isOffline) bay.isRelayClosed = false;
      if (!hasPower) bay.heard = null;
      bay.advance();
    }
    if (hasPower) this.rig.run(STEP_S);
    else this.rig.now += STEP_S * 1000;
  }
}

module.exports = { CHARGER_AMPERES, FULL, STEP_S, World, newPack };
