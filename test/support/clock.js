const { setImmediate } = require("node:timers/promises");

/** A `Clock` that stands still until told to `advance`. Promises settle between its timers. */
function fakeClock() {
  let now = 0;
  let timers = [];
  const add = (timer) => {
    timers.splice(timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return { cancel: () => void (timers = timers.filter((other) => other !== timer)) };
  };

  const clock = {
    /** The wall clock's lead over the monotonic one. Change it to make the wall clock jump. */
    epoch: Date.UTC(2026, 0, 1),
    now: () => now,
    wall: () => clock.epoch + now,
    after: (ms, action) => add({ at: now + Math.max(1, ms), action }),
    every: (ms, action) => add({ at: now + ms, action, period: ms }),
    blockUntil() {},
    timerCount: () => timers.length,

    async advance(ms) {
      const end = now + ms;
      await setImmediate();
      while (timers.length > 0 && timers[0].at <= end) {
        const timer = timers.shift();
        now = timer.at;
        if (timer.period) add(Object.assign(timer, { at: now + timer.period }));
        timer.action();
        await setImmediate();
      }
      now = end;
    },

    /** Advances until `promise` has settled, and gives its outcome. */
    async settle(promise, limitMs = 120_000) {
      let settled = false;
      const done = () => (settled = true);
      promise.then(done, done);
      const end = now + limitMs;
      await setImmediate();
      while (!settled) {
        if (now >= end) throw new Error(`still pending after ${limitMs} ms of fake time`);
        await clock.advance(Math.min(end, timers[0]?.at ?? end) - now);
      }
      return promise;
    },
  };
  return clock;
}

module.exports = { fakeClock };
