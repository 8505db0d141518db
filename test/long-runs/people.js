// What happens to the example station: random mischief, riders who swap, and an operator who mends it.

/** A slot that was cut short again and again pauses for up to 10 minutes. */
const RECOVERY_MS = 15 * 60_000;
/** The operator looks this often, as a fault can take a slow device's cycle to show, and then leaves. */
const VISITS = { count: 3, pauseMs: 30_000 };

/** Faults that leave nothing behind once they have ended, so that nobody should have to come. */
const PASSING = new Set([
  ...["overheat", "cold", "bms-silent", "weak-cell", "low-limit", "says-full", "voltage-warning"],
  ...["cell-glitch", "temperature-glitch", "current-glitch", "current-offset", "gauge-stuck"],
  ...["dead-charger", "mains-outage", "input-low", "discharge-load"],
  ...["cut-cable", "unplugged", "echo", "noise", "split", "corrupt", "missing-frame", "error-frames"],
  ...["silent", "power-off", "frozen", "late-reply", "garbled-request", "reboot", "lost-ack", "torn-lines"],
  ...["cut-reply", "deaf", "second-master", "ignores-renewal", "deep-sleep", "discharge-locked"],
]);

class People {
  /** How often each fault was switched on, by `device/fault`. */
  faults = {};
  /** Completed swaps, by the kind of slot that gave the pack. */
  swaps = {};
  recoveries = 0;
  /** How often the station came back with no command, and how often its event loop was held. */
  unattendedRecoveries = 0;
  stalls = 0;
  /** Called before a stall. */
  onStall = () => {};
  #requests = 0;
  #isCalm = false;

  constructor(example) {
    this.example = example;
    this.runtime = example.runtime;
    this.random = example.runtime.random;
    this.time = example.runtime.time;
    example.listeners.push((event) => void this.#ride(event));
  }

  /** Does something every few seconds, and waits for none of it. */
  async storm(ms) {
    const { random, time } = this;
    const mischief = this.#mischief();
    // A few faults at a time leave slots charging for the next to hit; many find what only a pile-up does.
    const pauseMs = random.pick([500, 4000, 4000, 12_000]);
    const lasting = [];
    for (const end = time.now + ms; time.now < end; await time.sleep(random.between(1, pauseMs))) {
      void random.pick(mischief)(random.pick(this.example.slots), lasting);
    }
    for (const timer of lasting) clearTimeout(timer);
  }

  /** Only faults that pass, one at a time in each slot. The station must then be in full service by itself. */
  async passingStorm(ms) {
    const { example, random, time } = this;
    const isPassing = ({ device, fault }) =>
      PASSING.has(fault) && !example.stopping.test(`${device}/${fault}`);
    const busyUntil = new Map();
    const endings = [];
    for (const end = time.now + ms; time.now < end; await time.sleep(random.between(1, 8000))) {
      if (random.chance(0.05)) this.#stall();
      const place = random.pick(
        random.pick(Object.values(await this.offeredFaults()).filter(([each]) => isPassing(each))),
      );
      const slot = this.example.slots.find(
        ({ bms, switch: relay, channels = [], place: n }) =>
          [bms, relay, ...channels].includes(place.device) && n === (place.slot ?? n),
      );
      const key = slot?.slot ?? place.device;
      if (time.now < (busyUntil.get(key) ?? 0)) continue;
      const lastsMs = random.between(1, random.pick([3000, 60_000]));
      // Two glitches in a row would be two readings that agree.
      busyUntil.set(key, time.now + lastsMs + 30_000);
      await this.#switchOn(place);
      endings.push(time.sleep(lastsMs).then(() => example.simulator("fault", { ...place, on: false })));
    }
    await Promise.all(endings);
    if (await this.#untilInService("by itself")) this.unattendedRecoveries++;
  }

  /** Ends every fault, and does what the docs tell an operator to. Every slot must then charge its pack. */
  async recover() {
    const { example, time, random } = this;
    await example.simulator("clear-faults");
    await example.press(false);
    for (let visit = 0; visit < VISITS.count; visit++) {
      await time.sleep(VISITS.pauseMs);
      await this.#operate();
    }
    // A pack that is put in just after a swap would be its rider's, and one that is still on offer will be held.
    await this.#until(() => example.state.handBacks.length === 0, RECOVERY_MS);
    await time.sleep(65_000);
    await this.#operate();
    for (const slot of this.example.slots)
      if (!example.bay(slot).pack) await example.insert(slot, random.between(60, 85));
    if (await this.#untilInService("with an operator")) this.recoveries++;
  }

  /** Every pack must become ready, with no alarm and no stop. */
  async #untilInService(how) {
    const { example } = this;
    const isReady = (where) => {
      const pack = example.bay(where).measure();
      const state = example.state.slots.find(({ slot }) => slot === where.slot)?.state;
      return pack ? pack.actual.soc >= 89.5 && state === "ready" : state === "empty";
    };
    // The operator fills every slot, so that each is seen to charge.
    const isExpected = ({ code }) => code === "OUT_OF_SERVICE" && example.state.free === 0;
    const isInService = () =>
      this.example.slots.every(isReady) && example.state.alarms.every(isExpected) && !example.state.stopped;
    if (await this.#until(isInService, RECOVERY_MS)) return true;
    const odd = example.state.slots.filter(({ slot }) => !isReady(this.example.slots[slot - 1]));
    const troubles = [
      ...odd.map(({ slot, state, reason }) => `slot ${slot} is ${state} (${reason})`),
      ...example.state.alarms.map(({ code, text }) => `${code}: ${text}`),
    ];
    this.runtime.find(
      `the station did not recover ${how}: ${[...troubles, example.state.stopReason].join("; ")}`,
    );
    return false;
  }

  /** One swap on a sound station, for the pack in `giver`. It must complete. */
  async swapFrom(giver) {
    const { example, random, time } = this;
    const taker = random.pick(this.example.slots.filter((slot) => slot !== giver));
    const others = this.example.slots.filter((slot) => slot !== giver && slot !== taker);
    await Promise.all([...others, taker].map((slot) => example.disable(slot)));
    await example.remove(taker);
    await time.sleep(25_000);
    await example.enable(taker);

    this.#isCalm = true;
    const before = this.swaps[giver.kind];
    const { error } = await this.#swap("swap");
    if (error || !(await this.#until(() => this.swaps[giver.kind] !== before, 120_000)))
      this.runtime.find(
        `no swap from slot ${giver.slot} to ${taker.slot}: ${error?.message ?? "it did not complete"}`,
      );
    this.#isCalm = false;
    await Promise.all(others.map((slot) => example.enable(slot)));
  }

  /** Puts flat packs into most slots, so that there is charging to disturb. */
  async restock() {
    const { example, random } = this;
    const chosen = this.example.slots.filter(() => random.chance(0.8));
    for (const slot of chosen) await example.remove(slot);
    await this.time.sleep(8000);
    for (const slot of chosen) await example.insert(slot, random.between(0, 50));
    await this.time.sleep(15_000);
    // A CM1620 keeps an error when its pack is pulled mid-charge.
    await this.#operate();
  }

  #mischief() {
    const { example, random, time } = this;
    const later = (lasting, mostMs, action) => lasting.push(setTimeout(action, random.between(1, mostMs)));
    const weighted = [
      [
        14,
        (_, lasting) => this.#breakSomething((action) => later(lasting, random.pick([2000, 60_000]), action)),
      ],
      [4, (slot) => example.insert(slot, random.between(0, 100))],
      [2, (slot) => example.remove(slot)],
      [
        3,
        (slot, lasting) => {
          later(lasting, random.pick([100, 10_000]), () => example.insert(slot, random.between(0, 60)));
          return example.remove(slot);
        },
      ],
      [2, () => this.#swap(random.pick(["swap", "swap", "take", "return"]))],
      [1, () => example.station("cancel")],
      [
        1,
        (_, lasting) => {
          later(lasting, random.pick([50, 20_000]), () => example.release());
          return random.chance(0.5) && example.stop();
        },
      ],
      [
        1,
        (_, lasting) => {
          later(lasting, 5000, () => example.press(false));
          return random.chance(0.3) && example.press(true);
        },
      ],
      [3, () => this.#operate()],
      [1, (slot) => example.disable(slot)],
      [1, () => example.setBudget(random.pick([0, 300, 600, 1500, 3000, 4200, 9000]))],
      [1, () => example.station(random.pick(["status", "history"]))],
      ...Object.entries(example.queries).map(([device, commands]) => [
        1,
        ({ place }) => example.device(device, random.pick(commands), device === "bss" ? { slot: place } : {}),
      ]),
      [1, () => random.chance(0.3) && this.#stall()],
      [2, (slot) => this.#movePack(slot, random.pick(this.example.slots))],
      [1, () => (time.epoch += random.between(-3_600_000, 3_600_000))],
    ];
    return weighted.flatMap(([weight, action]) => Array(weight).fill(action));
  }

  /** Every fault that the simulator offers now, by `device/fault`, with the places where it does. */
  async offeredFaults() {
    const { result } = await this.example.simulator("list");
    const offered = {};
    for (const { name } of result?.faults ?? []) offered[name] = [{ fault: name }];
    for (const { device, faults, slots } of result?.devices ?? [])
      for (const { slot, faults: list } of [{ faults }, ...slots])
        for (const { name } of list)
          (offered[`${device}/${name}`] ??= []).push({ device, slot, fault: name });
    return offered;
  }

  async #breakSomething(later) {
    const { example, random } = this;
    const offered = Object.entries(await this.offeredFaults());
    if (offered.length === 0) return;
    const untried = offered.filter(([name]) => !this.faults[name]);
    const [, places] = random.pick(untried.length > 0 ? untried : offered);
    const place = random.pick(places);
    later(() => example.simulator("fault", { ...place, on: false }));
    await this.#switchOn(place);
  }

  async #switchOn(place) {
    const name = place.device ? `${place.device}/${place.fault}` : place.fault;
    const { error } = await this.example.simulator("fault", place);
    if (!error) this.faults[name] = (this.faults[name] ?? 0) + 1;
  }

  /** As a function node would that holds the event loop. */
  #stall() {
    this.stalls++;
    this.onStall();
    this.runtime.trace("stall");
    this.time.now += this.random.between(1000, 6000);
  }

  /** Lifts a pack, and a moment later puts it into `to`, which may be the same slot. */
  async #movePack(from, to) {
    const { example, random, time } = this;
    const bay = example.bay(from);
    if (!bay?.pack) return;
    const [{ serial }, { soc }] = [bay.pack, bay.measure().actual];
    await example.remove(from);
    await time.sleep(random.between(100, 4000));
    await example.simulator("insert", { device: to.bms, slot: to.place, soc, serial });
  }

  /** Answers what the station's state shows, and nothing else. */
  async #operate() {
    const { example } = this;
    if (!example.state) return;
    const { stopped, alarms, slots, power, swaps } = example.state;
    const alarmed = (code) => alarms.filter((alarm) => alarm.code === code);
    for (const { requestId } of swaps) await example.station("cancel", { requestId });
    if (stopped || alarmed("DEVICE_STOPPED").length > 0) await example.release();
    if (power.budget !== power.ceiling) await example.setBudget("max");
    for (const { slot, state } of slots) {
      if (state === "disabled") await example.enable({ slot });
      if (state === "fault" || alarms.some((alarm) => alarm.slot === slot))
        await example.station("clear-fault", { slot });
    }
  }

  #swap(mode) {
    return this.example.station("swap", { requestId: `request-${++this.#requests}`, mode });
  }

  /** A rider follows the swap's events, though in a storm some walk away, use another slot or take both packs. */
  async #ride({ code, returnSlot, takeSlot }) {
    const { example, random } = this;
    const [taker, giver] = [this.example.slots[returnSlot - 1], this.example.slots[takeSlot - 1]];
    if (code === "SWAP_COMPLETED" && giver) this.swaps[giver.kind] = (this.swaps[giver.kind] ?? 0) + 1;
    if (code === "SWAP_HAND_BACK" && random.chance(0.7)) await example.remove(taker);
    const isReturning = code === "SWAP_STARTED" && taker;
    if (!(isReturning || code === "SWAP_UNLOCKED") || (!this.#isCalm && random.chance(0.2))) return;
    await this.time.sleep(random.between(500, 5000));
    const isOdd = !this.#isCalm && random.chance(0.2);
    if (isReturning)
      return example.insert(isOdd ? random.pick(this.example.slots) : taker, random.between(5, 60));
    if (isOdd && taker) await example.remove(taker);
    await example.remove(giver);
  }

  async #until(check, limitMs) {
    for (const end = this.time.now + limitMs; this.time.now < end; await this.time.sleep(1000))
      if (check()) return true;
    return false;
  }
}

module.exports = { People };
