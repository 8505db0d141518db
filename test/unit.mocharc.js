const { parallelSuite } = require("./support/suite");

module.exports = parallelSuite({
  isMember: (file) => !file.startsWith("system/"),
  first: ["nodes/uplink/busy", "world", "deploys", "upgrade", "nodes/ocpp", "nodes/uplink", "nodes/station"],
  // Three keep two cores busy while one waits for a socket. Each further one costs more in compiling than it gains.
  jobs: 3,
});
