// What a CSMS sends: frames, and the payloads of its calls. The official schemas judge the answers.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { errorFrame, parseFrame, RpcError } = require("../../nodes/ocpp/protocol");
const { REQUESTS } = require("../../nodes/ocpp/schemas");
const { spoiler } = require("../long-runs/payloads");
const { seededRandom } = require("../long-runs/random");
const { onlineRig, token } = require("../nodes/ocpp/rig");
const { schemaProblem } = require("../support/csms/csms");
const { fuzz } = require("./near-misses");

const address = { component: { name: "OCPPCommCtrlr" }, variable: { name: "OfflineThreshold" } };
const CALLS = {
  ChangeAvailability: { operationalStatus: "Operative", evse: { id: 3, connectorId: 1 } },
  ClearChargingProfile: { chargingProfileCriteria: { evseId: 0, stackLevel: 1 } },
  DataTransfer: { vendorId: "acme", messageId: "m", data: { a: 1 } },
  GetBaseReport: { requestId: 1, reportBase: "SummaryInventory" },
  GetChargingProfiles: {
    requestId: 1,
    evseId: 0,
    chargingProfile: { stackLevel: 1, chargingProfileId: [1] },
  },
  GetLocalListVersion: { customData: { vendorId: "acme" } },
  GetTransactionStatus: { transactionId: "t" },
  GetVariables: {
    getVariableData: [
      { ...address, attributeType: "Actual" },
      { component: { name: "Connector", evse: { id: 1, connectorId: 1 } }, variable: { name: "Available" } },
    ],
  },
  RequestBatterySwap: {
    requestId: 7,
    idToken: { ...token(), additionalInfo: [{ additionalIdToken: "a", type: "b" }] },
  },
  RequestStopTransaction: { transactionId: "t" },
  Reset: { type: "OnIdle", evseId: 1 },
  SetChargingProfile: {
    evseId: 0,
    chargingProfile: {
      id: 1,
      stackLevel: 1,
      chargingProfilePurpose: "ChargingStationMaxProfile",
      chargingProfileKind: "Recurring",
      recurrencyKind: "Daily",
      validTo: "2036-01-01T00:00:00+01:00",
      chargingSchedule: [
        {
          id: 1,
          chargingRateUnit: "W",
          startSchedule: "2025-01-01T00:00:00.000Z",
          duration: 86_400,
          chargingSchedulePeriod: [
            { startPeriod: 0, limit: 1200.5 },
            { startPeriod: 60, limit: 0 },
          ],
        },
      ],
    },
  },
  SetVariables: { setVariableData: [{ ...address, attributeValue: "60" }] },
  TriggerMessage: { requestedMessage: "StatusNotification", evse: { id: 1 } },
  UnlockConnector: { evseId: 1, connectorId: 1 },
};
const FRAMES = [
  ...Object.entries(CALLS).map(([action, payload]) => [2, "19223201", action, payload]),
  [3, "19223201", { currentTime: "2013-02-01T20:53:32.486Z", interval: 300, status: "Accepted" }],
  [4, "162376037", "NotSupported", "SetDisplayMessageRequest not implemented", {}],
  [5, "162376037", "FormatViolation", "", {}],
  [6, "19223201", "NotifyPeriodicEventStream", { id: 123 }],
];
/** A call through the whole node takes a thousand times as long as a parse. */
const MAX_CALLS = 50_000;

describe("frames from a CSMS", () => {
  function checkFrame(text) {
    const { kind, id, code = "", text: remark = "", action } = parseFrame(text);
    if (kind === "ignored") return;
    assert.ok(typeof id === "string" && id.length >= 1 && id.length <= 36);
    assert.doesNotMatch(code + remark, /\p{Cc}/u);
    assert.equal(typeof action, kind === "call" ? "string" : "undefined");
    if (kind !== "malformed") return assert.equal(JSON.parse(text)[1], id);
    // Two stations that were wired to each other would not answer each other's errors.
    const answer = errorFrame("error", id, new RpcError("RpcFrameworkError", remark));
    assert.equal(parseFrame(answer).kind, "error");
  }

  it("fuzz: give a frame with a sound id, whatever their text", () => {
    fuzz(
      FRAMES.map((frame) => JSON.stringify(frame)),
      checkFrame,
    );
  });

  it("fuzz: give a frame with a sound id, whatever their values", () => {
    fuzz(FRAMES, (frame) => checkFrame(toJson(frame)));
  });

  it("fuzz: get a lawful answer or an error that names the flaw, and a lawful call is not refused as malformed", async () => {
    assert.deepEqual(Object.keys(CALLS), Object.keys(REQUESTS));
    const { seed, numRuns } = fc.readConfigureGlobal();
    const random = seededRandom(seed);
    const { spoil } = spoiler(random);
    const it = await onlineRig({ everyMs: 2000 });
    for (let run = 0; run < Math.min(5 * numRuns, MAX_CALLS); run++) {
      const [action, sound] = random.pick(Object.entries(CALLS));
      const text = toJson(spoil(sound));
      if (text.length > 100_000) continue;
      const payload = JSON.parse(text);
      await it.until(() => it.driver.stats().connected);
      const code = await it.call(action, payload, { unchecked: true }).then(
        () => undefined,
        (error) => error.rpcErrorCode,
      );
      if (code !== undefined) {
        assert.match(code, /Violation$/, `${action} ${text}`);
        // The schemas do not say that integers have 32 bits, and their judge takes any time zone.
        const isLawful =
          schemaProblem(`${action}Request`, payload) === null &&
          !/\d{10}|\de\+|[+-][2-9]\d:|\d:[6-9]/.test(text);
        assert.ok(!isLawful, `${action} ${text}`);
      }
    }
  });
});

/** What JSON cannot hold, such as a circle, becomes null. */
function toJson(value) {
  try {
    return JSON.stringify(value) ?? "null";
  } catch {
    return "null";
  }
}
