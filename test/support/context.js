// Runs a driver without Node-RED: a context that records, and lines to put it on.
const { SharedLine } = require("../../lib/transport/serial/shared-line");
const { SimulationRegistry } = require("../../lib/simulation/registry");
const { fakeClock } = require("./clock");

/** A `DeviceContext` that records. It is also the `PortOwner` for a claim. */
function fakeContext({
  device = "device",
  clock = fakeClock(),
  simRegistry = new SimulationRegistry(),
  ...simulation
} = {}) {
  let simDevice;
  const context = {
    device,
    clock,
    readings: [],
    events: [],
    /** The lasting faults that are on now, as `CODE` or `CODE/slot`. */
    faults: new Set(),
    shown: null,
    latest: (slot) => context.readings.findLast((reading) => slot === undefined || reading.slot === slot),
    codes: () => context.events.map((event) => event.code),

    emit: (report) => void (report.type === "event" ? context.events : context.readings).push(report),
    event: (code, text, details) =>
      context.emit({ type: "event", code, text, time: clock.wall(), ...details }),
    warn: (...event) => context.event(...event),
    fault(code, text, slot) {
      const key = slot === undefined ? code : `${code}/${slot}`;
      if (!context.faults.has(key)) context.event(code, text, { slot });
      context.faults.add(key);
    },
    recovered(code, text, slot) {
      const key = slot === undefined ? code : `${code}/${slot}`;
      if (context.faults.delete(key)) context.event("RECOVERED", text, { slot, cleared: code });
    },
    status: (level, text) => void (context.shown = { level, text }),

    simDevice: () => (simDevice ??= simRegistry.addDevice(device, clock, simulation)),
    onError(error) {
      throw error;
    },
  };
  return context;
}

/** A simulated line with the claim's own simulator, or a test's stand-in, on its far end. */
function simulatedLine(context, claim, options = {}) {
  return new SharedLine({ clock: context.clock, ...options }).claim(claim, context);
}

/** Switches a fault of the context's simulated hardware, as `station-simulator` would. */
function setFault(context, name, { slot = 1, on = true } = {}) {
  const simDevice = context.simDevice();
  const faults = [...simDevice.faultsOf(slot), ...simDevice.faultsOf()].find((set) => set.knows(name));
  if (!faults) throw new Error(`no simulated fault is called ${name}`);
  faults.set(name, on);
}

/** Bytes from hex text with any spacing. */
const bytes = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");

module.exports = { fakeContext, simulatedLine, setFault, bytes };
