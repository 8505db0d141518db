// Fake time for a whole process, made for speed. Disk work is real, and takes a seeded span of fake time,
// so that a run depends on its seed alone.
const fsPromises = require("node:fs/promises");
const levelBinding = require("classic-level/binding");

const EPOCH = Date.UTC(2026, 0, 1);
const MAX_DISK_MS = 8;
/** The real event loop gets a turn this often, for sockets and to report unhandled rejections. */
const TIMERS_PER_TURN = 100;

const realImmediate = setImmediate;
const realWait = Atomics.wait;
const realTick = process.nextTick;
const realTurn = () => new Promise(realImmediate);
/** A tick that a microtask asks for runs once all microtasks have. */
const promisesSettled = () => new Promise(realTick);

class FakeTime {
  now = 0;
  /** The wall clock's lead over the monotonic one. Change it to make the wall clock jump. */
  epoch = EPOCH;
  /** Makes time stand still for any file access, such as Node-RED's own during a deploy. It is slow. */
  awaitsFiles = false;
  /** The latest first. */
  #timers = [];
  #immediates = [];
  #fired = 0;
  #hasNewTicks = false;

  /** There is no way back: it is for a process of its own. */
  install(random) {
    const clear = (timer) => {
      const index = this.#timers.lastIndexOf(timer);
      if (index >= 0) this.#timers.splice(index, 1);
    };
    const span = (ms) => Math.max(1, Math.trunc(ms) || 1);
    Object.assign(globalThis, {
      setTimeout: (action, ms) => this.#add({ at: this.now + span(ms), action, period: 0 }),
      setInterval: (action, ms) => this.#add({ at: this.now + span(ms), action, period: span(ms) }),
      setImmediate: (action, ...args) => void this.#immediates.push(() => action(...args)),
      clearTimeout: clear,
      clearInterval: clear,
    });
    Object.defineProperty(globalThis, "performance", { value: { now: () => this.now } });
    process.nextTick = (...args) => {
      this.#hasNewTicks = true;
      realTick(...args);
    };
    Date.now = () => this.epoch + Math.floor(this.now);
    // tsx waits without a time-out for its compiler, when a driver is loaded on first use.
    Atomics.wait = (array, index, value, ms) =>
      ms === undefined ? realWait(array, index, value) : void (this.now += ms);
    this.#paceDisk(() => random.between(1, MAX_DISK_MS));
  }

  get timerCount() {
    return this.#timers.length;
  }

  sleep(ms) {
    return new Promise((resolve) => setTimeout(resolve, ms));
  }

  /** Lets time run until `promise` has settled, and gives its outcome. */
  async run(promise) {
    let settled = false;
    const done = () => (settled = true);
    promise.then(done, done);
    for (;;) {
      this.#hasNewTicks = false;
      await promisesSettled();
      if (settled) return promise;
      // Time stands still until the work that those ticks began has settled too.
      if (this.#hasNewTicks) continue;
      if (this.#immediates.length > 0) {
        for (const action of this.#immediates.splice(0)) action();
        continue;
      }
      if (this.awaitsFiles && process._getActiveRequests().length > 0) {
        await realTurn();
        continue;
      }
      const timer = this.#timers.pop();
      if (!timer || ++this.#fired % TIMERS_PER_TURN === 0) await realTurn();
      if (!timer) continue;
      if (timer.work) await timer.work;
      this.now = Math.max(this.now, timer.at);
      if (timer.period) this.#add(Object.assign(timer, { at: this.now + timer.period }));
      timer.action();
    }
  }

  #add(timer) {
    const timers = this.#timers;
    let index = timers.length;
    for (; index > 0 && timers[index - 1].at <= timer.at; index--) timers[index] = timers[index - 1];
    return (timers[index] = timer);
  }

  #paceDisk(latency) {
    const pace = (owner, name, then = (value) => value) => {
      const real = owner[name].bind(owner);
      owner[name] = (...args) => {
        const result = real(...args);
        if (!(result instanceof Promise)) return result;
        const work = result.catch(() => undefined);
        return new Promise((resolve) =>
          this.#add({ at: this.now + latency(), action: () => resolve(result.then(then)), period: 0, work }),
        );
      };
    };
    for (const name of Object.keys(levelBinding)) pace(levelBinding, name);
    for (const name of ["mkdir", "rename", "readdir"]) pace(fsPromises, name);
    pace(fsPromises, "readFile");
    pace(fsPromises, "open", (handle) => {
      for (const name of ["writeFile", "sync", "close"]) pace(handle, name);
      return handle;
    });
  }
}

module.exports = { FakeTime };
