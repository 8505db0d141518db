// The half of `probe.js` that runs inside Node-RED. Nothing else there uses the signal.
process.on("SIGURG", () => {
  global.gc();
  const heap = process.memoryUsage().heapUsed / 2 ** 20;
  console.log(`probe: ${JSON.stringify({ heap, modules: Object.keys(require.cache).length })}`);
});
