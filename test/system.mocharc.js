const { parallelSuite } = require("./support/suite");

module.exports = parallelSuite({
  isMember: (file) => file.startsWith("system/"),
  first: [
    "kernel",
    "first-cabinet",
    "ocpp",
    "install",
    "panel-rider",
    "panel-staff",
    "power-loss",
    "running",
    "arm64",
  ].map((name) => `system/${name}`),
  // Most of these tests wait in real time. With more jobs on two cores, the simulated devices answer late.
  jobs: 3,
  reporter: "spec",
  timeout: 180_000,
});
