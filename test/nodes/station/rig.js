// The station's logic alone, on a clock that a test turns, with devices that do exactly as the test says.
const assert = require("node:assert/strict");
const { copy } = require("../../../lib/core/plain-data");
const { configReader } = require("../../../lib/node-red/config");
const { toSettings } = require("../../../nodes/station/config");
const { checkReading } = require("../../../lib/readings/check");
const { readRecords } = require("../../../nodes/station/storage/records");
const { Station, TICK_MS } = require("../../../nodes/station/station");
const { stationFields } = require("../../../nodes/station/fields");
const { assertDrawn } = require("./swap-diagram");

const settingsOf = (config) => toSettings(configReader(stationFields)(config));

/** A healthy 13S pack at rest. */
const pack = (changes) => ({
  id: "A",
  voltage: 49.4,
  current: 0,
  soc: 50,
  soh: 97,
  cycles: 10,
  cells: Array(13).fill(3.8),
  temperatures: [25],
  limits: { chargeVoltage: 54.6, chargeCurrent: 20 },
  faults: [],
  details: {},
  ...changes,
});

/**
 * A device whose fields are its reading. `deaf` ignores commands, `mute` sends nothing, and with `isLive` no two
 * readings are alike. `amperes` flow whatever the relay does, and `chargerAmperes` while it is closed.
 */
class Device {
  online = true;
  validMs = 5000;
  chargerAmperes = 10;
  offset = 0;
  count = 0;

  constructor(fields) {
    Object.assign(this, fields);
  }

  obey({ command, device, slot, on }) {
    if (this.deaf || !this.outputs) return;
    if (device !== undefined && (device !== this.device || slot !== this.slot)) return;
    if (command === "release") this.outputs.emergency = false;
    if (command === "emergency-stop") this.outputs.emergency = true;
    if (this.outputs.charge === undefined) return;
    if (command === "charge" || command === "emergency-stop")
      this.outputs.charge = on === true && !this.outputs.emergency;
  }

  reading() {
    const { device, slot, role, validMs, online, simulated } = this;
    if (!online) return { device, slot, role, validMs, online, simulated };
    const reading = copy({ ...this });
    if (!this.battery) return reading;
    const isOn = (this.relay ?? this).outputs?.charge;
    reading.battery.current = this.amperes ?? (isOn ? this.chargerAmperes : 0) + this.offset;
    if (this.isLive) reading.battery.cells[0] += (this.count++ % 7) / 10_000;
    return reading;
  }
}

function rig(config = {}) {
  let station;
  let afterWrite = [];
  const context = {
    now: () => it.now,
    wall: () => it.epoch + it.now,
    command(command) {
      it.log.push(command);
      for (const device of it.devices) device.obey(command);
    },
    event: (code, text, details) => it.log.push({ code, text, ...details }),
    charged: (run) => it.runs.push(run),
    persist(key, record) {
      it.log.push({ key });
      if (record?.state) assertDrawn(it.unwritten.get(key) ?? it.disk.get(key), record);
      it.unwritten.set(key, record);
    },
    readRow: (key) => it.rows.get(key) ?? undefined,
    writeRow: (key, row) => it.rows.set(key, structuredClone(row)),
    whenPersisted: (action) => afterWrite.push(action),
    changed() {},
  };

  function write() {
    if (it.diskHangs) return;
    for (const [key, record] of it.unwritten) {
      if (record) it.disk.set(key, JSON.parse(JSON.stringify(record)));
      else it.disk.delete(key);
    }
    it.unwritten.clear();
    for (const action of afterWrite.splice(0)) action();
  }

  const it = {
    now: 0,
    epoch: Date.UTC(2026, 0, 1),
    devices: [],
    /** Commands, events and writes, in their order. */
    log: [],
    runs: [],
    disk: new Map(),
    rows: new Map(),
    unwritten: new Map(),
    get station() {
      return station;
    },

    add(fields) {
      it.devices.push(new Device(fields));
      return it.devices.at(-1);
    },
    /** A slot board. With `null` for its pack it is empty. */
    board(slot, battery = {}, fields = {}) {
      const board = it.add({ device: "bss", slot, outputs: { charge: false, emergency: false }, ...fields });
      return it.insert(board, battery && { id: `P${slot}`, ...battery });
    },
    insert: (board, battery) =>
      Object.assign(board, { present: battery !== null, battery: battery && pack(battery) }),
    remove: (board) => it.insert(board, null),
    send: (device) => station.take(checkReading(device.reading()).reading),

    /** `check` runs after every tick. */
    run(seconds, check = () => {}) {
      for (let ms = 0; ms < seconds * 1000; ms += TICK_MS) {
        it.now += TICK_MS;
        for (const device of it.devices)
          if (!device.mute && it.now % (device.everyMs ?? TICK_MS) === 0) it.send(device);
        station.tick();
        write();
        check();
      }
    },
    /** As after a power cut: only the disk and the devices remain. */
    restart(changed = config) {
      it.unwritten.clear();
      afterWrite = [];
      station = new Station(context, settingsOf(changed));
      station.restore(readRecords(it.disk));
    },
    release() {
      station.beginRelease();
      write();
      station.stop.finishRelease();
    },

    state: () => station.state(),
    states: () =>
      it
        .state()
        .slots.map(({ state }) => state)
        .join(),
    slot: (number) => it.state().slots.find(({ slot }) => slot === number),
    alarms: () => it.state().alarms.map(({ code }) => code),
    severities: () => it.state().alarms.map(({ code, severity }) => `${code} ${severity}`),
    events: (pattern) => it.log.filter(({ code }) => code && pattern.test(code)),
    commands: (name) => it.log.filter(({ command }) => command === name),
    ons: () => it.commands("charge").filter(({ on }) => on),
    /** The boards whose relay is closed. */
    closed: () =>
      it.devices.filter(({ outputs }) => outputs?.charge).map(({ slot, device }) => slot ?? device),
  };
  it.restart();
  return it;
}

/** One board, charging. */
function charging(config, battery, fields) {
  const s = rig(config);
  const board = s.board(1, battery, fields);
  s.run(fields?.everyMs ? 21 : 4);
  assert.equal(s.states(), "charging");
  return { s, board };
}

/** One slot of separate devices behind a lock, charging. */
function stockSlot({ battery, hasSwitch = true, config } = {}) {
  const row = { slot: 1, battery: "bms", switch: "relay", lock: "lock", presence: hasSwitch ? "switch" : "" };
  const s = rig({ slots: [row], ...config });
  const relay = s.add({ device: "relay", outputs: { charge: false } });
  const bms = s.add({ device: "bms", relay, battery: pack(battery), isLive: true });
  const presence = hasSwitch ? s.add({ device: "switch", present: true }) : {};
  s.add({ device: "lock", role: "lock", active: false });
  s.run(4);
  assert.equal(s.states(), "charging");
  return { s, relay, bms, presence, remove: () => (bms.online = presence.present = false) };
}

/** The changes to a pack whose cells are all at `volts`, but for the first. */
const cellsAt = (volts, first = volts) => ({ voltage: null, cells: [first, ...Array(12).fill(volts)] });

/** The codes of the alarms that have been raised, in their order. */
const alarmEvents = (s) => s.log.filter(({ alarm }) => alarm).map(({ code }) => code);

module.exports = { Device, rig, alarmEvents, charging, cellsAt, pack, settingsOf, stockSlot };
