// An example station, as the people at it see it: its state, its events, and its commands.
const { CABINETS } = require("./cabinets");

class Example {
  /** The station's last state. */
  state = null;
  /** How many events of each code the station has sent. */
  events = {};
  /** Called with each of the station's events. */
  listeners = [];
  /** What people have ordered, as far as it is certain to hold. */
  orders = { stopped: false, pressed: false, disabled: new Set(), budget: Infinity };
  #turn = new Map();

  constructor(runtime, name = "flows") {
    this.runtime = runtime;
    Object.assign(this, CABINETS[name]);
    runtime.watchers.push((node, output, { payload }) => {
      if (node.id !== this.#idOf("battery-station") || output !== 1) return;
      if (payload.type === "station") return void (this.state = payload);
      runtime.trace(`event ${payload.code} ${payload.device ?? ""} ${payload.slot ?? ""}: ${payload.text}`);
      this.events[payload.code] = (this.events[payload.code] ?? 0) + 1;
      for (const listener of this.listeners) listener(payload);
    });
  }

  simDevice(device) {
    for (const simDevice of this.runtime.simRegistry.simDevices)
      if (simDevice.device === device) return simDevice;
    return undefined;
  }

  /** The slot's true state. There is none while its nodes are being deployed. */
  bay({ bms, place }) {
    return this.simDevice(bms)?.bays.get(place);
  }

  station(command, args) {
    return this.#send(this.#idOf("battery-station"), { command, ...args });
  }

  simulator(command, args) {
    return this.#send(this.#idOf("station-simulator"), { command, ...args });
  }

  device(device, command, args) {
    return this.#send(this.flows.find((node) => node.device === device).id, { command, ...args });
  }

  insert({ bms, place }, soc) {
    return this.simulator("insert", { device: bms, slot: place, soc });
  }

  remove({ bms, place }) {
    return this.simulator("remove", { device: bms, slot: place });
  }

  async press(active) {
    const { error } = await this.simulator("set", { device: this.button, active });
    if (!error) this.orders.pressed = active;
  }

  stop() {
    return this.#order("stop", () => (this.orders.stopped = true), "emergency-stop");
  }

  release() {
    this.orders.stopped = false;
    return this.#order("stop", () => undefined, "release");
  }

  disable({ slot }) {
    return this.#order(slot, () => this.orders.disabled.add(slot), "disable", { slot });
  }

  enable({ slot }) {
    this.orders.disabled.delete(slot);
    return this.#order(slot, () => undefined, "enable", { slot });
  }

  setBudget(watts) {
    this.orders.budget = Infinity;
    const note = ({ budget }) => (this.orders.budget = budget);
    return this.#order("budget", note, "set-budget", { watts });
  }

  #idOf(type) {
    return this.flows.find((node) => node.type === type).id;
  }

  /** Gives the result to `note`, unless a later order on the same `subject` has overtaken this one. */
  async #order(subject, note, command, args) {
    const turn = {};
    this.#turn.set(subject, turn);
    const outcome = await this.station(command, args);
    if (outcome.result && this.#turn.get(subject) === turn) note(outcome.result);
    return outcome;
  }

  async #send(id, payload) {
    const { runtime } = this;
    if (payload.command !== "list") runtime.trace(`send ${id} ${JSON.stringify(payload)}`);
    const outcome = await runtime.send(id, payload);
    if (outcome.error) runtime.trace(`failed ${payload.command}: ${outcome.error.message}`);
    return outcome;
  }
}

module.exports = { Example };
