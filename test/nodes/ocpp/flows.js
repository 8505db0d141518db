// station-ocpp in Node-RED's runtime, with the test CSMS on a real socket.
const assert = require("node:assert/strict");
const { startCsms } = require("../../support/csms/server");
const { coreNode, startFlow } = require("../../support/flow");
const { afterTest } = require("../../support/hooks");
const { bus, port, station } = require("../station/flows");

/** The test fails if this CSMS has seen a violation. */
async function csmsForTest(options) {
  const csms = await startCsms(options);
  afterTest(async () => {
    await csms.away();
    assert.deepEqual(csms.violations, []);
  });
  return csms;
}

/** Four simulated boards, the station CAB-1, and the node "ocpp". Time is real. */
const startOcpp = (config, { credentials, more = [] } = {}) =>
  startFlow(
    [
      port("bss-port"),
      bus("bss"),
      station(["bss"], { stationId: "CAB-1", access: "external" }),
      { id: "ocpp", type: "station-ocpp", ...config },
      ...more,
    ],
    { realTime: true, credentials, extraNodes: [coreNode("network/05-tls.js")] },
  );

const untilStatus = (flow, pattern) =>
  flow
    .until(() => pattern.test(flow.status("ocpp")?.text), 20_000)
    .catch(() => assert.match(flow.status("ocpp").text, pattern));

module.exports = { csmsForTest, startOcpp, untilStatus };
