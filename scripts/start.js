// Runs the example station.
const { startExample } = require("./example-station");

const nodeRed = startExample();
// Node-RED must close its nodes, which switches charging off, before this process ends.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => nodeRed.kill(signal));
nodeRed.on("exit", (code) => process.exit(code ?? 1));
