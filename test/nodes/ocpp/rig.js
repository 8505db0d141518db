// The real station and the real OCPP driver on a fake clock, with disks in memory and the test CSMS.
const assert = require("node:assert/strict");
const { MemoryLevel } = require("memory-level");
const { ownedClock } = require("../../../lib/core/clock");
const { configReader } = require("../../../lib/node-red/config");
const { joinStation, ServedStation } = require("../../../lib/node-red/join");
const { OcppDriver } = require("../../../nodes/ocpp/driver");
const { ocppFields } = require("../../../nodes/ocpp/fields");
const { stationCommands } = require("../../../nodes/station/commands");
const { StationDriver } = require("../../../nodes/station/driver");
const { StationStore } = require("../../../nodes/station/storage/station-store");
const { fakeClock } = require("../../support/clock");
const { fakeContext } = require("../../support/context");
const { memoryCsms } = require("../../support/csms/memory");
const { afterTest } = require("../../support/hooks");
const { Device, pack, settingsOf } = require("../station/rig");

const readConfig = configReader(ocppFields);
const never = new Promise(() => {});

/** An SD card. A write takes `writeMs`, and is lost if its process is killed meanwhile. `isFull` fails it. */
function card(clock, writeMs) {
  const level = new MemoryLevel({ valueEncoding: "json" });
  const disk = { isFull: false };
  disk.open = async (process) => {
    await level.open();
    const write = async (commit) => {
      if (writeMs > 0) await new Promise((resolve) => clock.after(writeMs, resolve));
      if (process.isKilled) return never;
      if (disk.isFull) throw new Error("No space left on device");
      return commit();
    };
    const chained = () => {
      const batch = level.batch();
      const commit = batch.write.bind(batch);
      return Object.assign(batch, { write: () => write(commit) });
    };
    const own = {
      close: async () => {},
      batch: (list) => (list ? write(() => level.batch(list)) : chained()),
    };
    return new Proxy(level, { get: (_, name) => own[name] ?? level[name]?.bind?.(level) });
  };
  return Object.assign(disk, { level });
}

/** The life of one node, which a redeploy ends in good order and a power cut at once. */
function nodeProcess(clock, errors) {
  const cleanUps = [];
  const report = (error) => process.isKilled || errors.push(error);
  const process = {
    clock: ownedClock(clock, report),
    report,
    onClose: (cleanUp) => cleanUps.push(cleanUp),
    end() {
      process.isKilled = true;
      for (const cleanUp of cleanUps.splice(0)) cleanUp();
      process.clock.close();
    },
  };
  return process;
}

/**
 * By default slots 1 and 2 hold the charged packs P1 and P2, and 3 and 4 are empty. Each has a lock, unless `locks` is
 * false. `station` and `ocpp` are the two nodes' configs.
 */
function buildRig({
  station: stationConfig,
  ocpp: ocppConfig,
  packs,
  locks = true,
  writeMs = 0,
  everyMs = 500,
} = {}) {
  packs ??= { 1: { soc: 100 }, 2: { soc: 100, soh: 90 }, 3: null, 4: null };
  const clock = fakeClock();
  const csms = memoryCsms(clock);
  const disks = { station: card(clock, writeMs), ocpp: card(clock, writeMs) };
  const numbers = Object.keys(packs).map(Number);
  const errors = [];
  const running = {};

  const it = {
    clock,
    csms,
    disks,
    errors,
    boards: {},
    devices: [],
    /** The station's events, and its commands to devices. */
    events: [],
    commands: [],
    /** The last state that the station has sent. */
    state: null,

    addBoard(slot, battery = null) {
      const outputs = { charge: false, emergency: false };
      it.devices.push((it.boards[slot] = new Device({ device: "bss", slot, outputs, isLive: true })));
      it.insert(slot, battery && { id: `P${slot}`, ...battery });
    },
    insert: (slot, battery) =>
      Object.assign(it.boards[slot], {
        present: battery !== null,
        battery: battery && pack({ soc: 20, ...battery }),
      }),
    remove: (slot) => it.insert(slot, null),

    startStation(changes) {
      const slots = locks ? numbers.map((slot) => ({ slot, lock: `lock${slot}` })) : [];
      const settings = settingsOf({
        access: "external",
        swapTimeoutSeconds: 60,
        slots,
        ...stationConfig,
        ...changes,
      });
      const process = nodeProcess(clock, errors);
      const served = new ServedStation(settings.stationId);
      const outlets = {
        clock: process.clock,
        report(report) {
          if (process.isKilled) return;
          if (report.type === "event") it.events.push(report);
          else it.state = report;
          served.publish(report);
        },
        command(command) {
          if (process.isKilled || command.command === "heartbeat") return;
          it.commands.push(command);
          for (const device of it.devices) device.obey(command);
        },
        status() {},
        log() {},
        onError: process.report,
      };
      const store = new StationStore(() => disks.station.open(process), settings.historyLimit);
      const driver = new StationDriver(outlets, settings, store);
      served.open(process, stationCommands(driver));
      process.clock.every(everyMs, () => {
        for (const device of it.devices) if (!device.mute) driver.takeReading(device.reading());
      });
      running.station = { process, driver, served };
    },

    startOcpp(changes) {
      const process = nodeProcess(clock, errors);
      it.node = fakeContext({ device: "station-ocpp", clock: process.clock });
      it.driver = new OcppDriver(it.node, {
        ...readConfig({ identity: "CAB-1", ...ocppConfig, ...changes }),
        url: "ws://127.0.0.1/ocpp",
        openStore: () => disks.ocpp.open(process),
        async openSocket() {
          const socket = await csms.openSocket();
          process.onClose(() => socket.removeAllListeners().terminate());
          return socket;
        },
        join: (listener) => joinStation(process, undefined, listener),
        onError: process.report,
      });
      running.ocpp = { process, driver: it.driver };
    },

    /** Closes "station" or "ocpp", as a deploy does. */
    async stop(name) {
      await clock.settle(running[name].driver.close());
      running[name].process.end();
    },
    /** A power cut, and the start after it. The packs stay where they are. */
    async kill(offSeconds = 0) {
      it.end();
      await it.run(offSeconds);
      it.startStation();
      it.startOcpp();
    },
    end: () => Object.values(running).forEach(({ process }) => process.end()),

    run: (seconds) => clock.advance(seconds * 1000),
    async until(check, limitSeconds = 120) {
      for (let ms = 0; ; ms += 50) {
        const result = await check();
        if (result) return result;
        if (ms >= limitSeconds * 1000) throw new Error(`never came true: ${check}`);
        await clock.advance(50);
      }
    },
    /** Until the CSMS has everything, and the link is quiet. */
    async drained() {
      await it.run(2);
      await it.until(() => it.driver.stats().connected && it.driver.stats().waiting === 0, 900);
      await it.run(1);
    },

    /** A command to the station. */
    ask: (command, args) => clock.settle(running.station.served.run({ command, ...args })),
    /** A call from the CSMS. */
    call: (...call) => clock.settle(csms.call(...call)),
    swap: (requestId) => it.ask("swap-status", { requestId }),
    slot: (number) => it.state.slots.find(({ slot }) => slot === number),
    unlocked: () => it.commands.filter(({ command }) => command === "unlock").map(({ device }) => device),

    /** The station's calls since the last time, each in a few words. */
    heard(pattern = /./) {
      const calls = csms.calls.slice(heardCount).filter(({ repeat }) => !repeat);
      heardCount = csms.calls.length;
      return calls.map(summarize).filter((line) => pattern.test(line));
    },
  };
  let heardCount = 0;

  function summarize({ action, payload }) {
    if (action === "StatusNotification") return `status ${payload.evseId} ${payload.connectorStatus}`;
    if (action === "BatterySwap")
      return `${payload.eventType} ${payload.batteryData[0].evseId} ${payload.batteryData[0].serialNumber}`;
    if (action === "NotifyEvent") {
      const [{ component, actualValue }] = payload.eventData;
      return `event ${component.evse?.id ?? component.name} ${actualValue}`;
    }
    if (action !== "TransactionEvent")
      return [action, payload.reason ?? payload.type].filter(Boolean).join(" ");
    const { transactionId, chargingState } = payload.transactionInfo;
    const evseId = csms.book.transactions.get(transactionId)?.evseId;
    const detail = payload.eventType === "Updated" ? ` ${payload.triggerReason} ${chargingState}` : "";
    return `${payload.eventType} ${evseId}${detail}`;
  }

  for (const slot of numbers) it.addBoard(slot, packs[slot]);
  if (locks)
    for (const slot of numbers)
      it.devices.push(new Device({ device: `lock${slot}`, role: "lock", active: false }));
  it.startStation();
  it.startOcpp();
  return it;
}

/** The test fails if the CSMS has seen a violation, or a node has reported a defect. */
function ocppRig(options) {
  const it = buildRig(options);
  afterTest(() => {
    it.end();
    assert.deepEqual([...it.csms.violations, ...it.errors], []);
  });
  return it;
}

/** A rig whose boot is over, with nothing heard yet. */
async function onlineRig(options) {
  const it = ocppRig(options);
  await it.run(8);
  await it.drained();
  it.heard();
  return it;
}

const token = (idToken = "GOOD") => ({ idToken, type: "ISO14443" });

const setVariable = (it, component, name, attributeValue, instance) =>
  it.call("SetVariables", {
    setVariableData: [{ component: { name: component }, variable: { name, instance }, attributeValue }],
  });

module.exports = { buildRig, ocppRig, onlineRig, setVariable, token };
