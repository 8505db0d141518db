// The half of `probe.js` that runs inside Node-RED. Nothing else there uses these signals.
const { monitorEventLoopDelay } = require("node:perf_hooks");
const { getHeapStatistics } = require("node:v8");

const answer = (facts) => console.log(`probe: ${JSON.stringify(facts)}`);
/** The histogram's timer costs processor time, so it runs only between two signals. */
let delays = null;
let [sampler, peakHeap] = [undefined, 0];

process.on("SIGURG", () => {
  global.gc();
  answer({ heap: process.memoryUsage().heapUsed / 2 ** 20, modules: Object.keys(require.cache).length });
});

process.on("SIGWINCH", () => {
  const ended = delays;
  ended?.disable();
  delays = ended ? null : monitorEventLoopDelay({ resolution: 2 });
  delays?.enable();
  answer({ pauseMs: ended && ended.max / 1e6, peakHeap: peakHeap / 2 ** 20 });
  clearInterval(sampler);
  peakHeap = 0;
  if (delays)
    sampler = setInterval(() => (peakHeap = Math.max(peakHeap, getHeapStatistics().used_heap_size)), 10);
});
