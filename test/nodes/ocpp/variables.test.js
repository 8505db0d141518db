const assert = require("node:assert/strict");
const { onlineRig, setVariable } = require("./rig");

/** Each name with its instance in brackets. From the specification's appendix, and its Parts 2 and 4. */
const REQUIRED = {
  ChargingStation: "Available AvailabilityState SupplyPhases",
  EVSE: "Available AvailabilityState SupplyPhases Power",
  Connector: "Available AvailabilityState SupplyPhases ConnectorType",
  OCPPCommCtrlr: `MessageTimeout[Default] MessageAttempts[TransactionEvent] MessageAttemptInterval[TransactionEvent]
    OfflineThreshold NetworkConfigurationPriority NetworkProfileConnectionAttempts ResetRetries FileTransferProtocols
    UnlockOnEVSideDisconnect ActiveNetworkProfile RetryBackOffWaitMinimum RetryBackOffRandomRange
    RetryBackOffRepeatTimes WebSocketPingInterval`,
  NetworkConfiguration: `OcppCsmsUrl OcppInterface OcppTransport OcppVersion MessageTimeout SecurityProfile
    BasicAuthPassword VpnEnabled ApnEnabled`,
  DeviceDataCtrlr: `ItemsPerMessage[GetReport] ItemsPerMessage[GetVariables] ItemsPerMessage[SetVariables]
    BytesPerMessage[GetReport] BytesPerMessage[GetVariables] BytesPerMessage[SetVariables]`,
  ClockCtrlr: "DateTime TimeSource",
  SecurityCtrlr: "SecurityProfile OrganizationName CertificateEntries",
  AuthCtrlr: "AuthorizeRemoteStart LocalAuthorizeOffline LocalPreAuthorize SupportedIdTokenTypes",
  TxCtrlr: "TxStartPoint TxStopPoint EVConnectionTimeOut StopTxOnEVSideDisconnect StopTxOnInvalidId",
  SampledDataCtrlr:
    "TxStartedMeasurands TxUpdatedMeasurands TxUpdatedInterval TxEndedMeasurands TxEndedInterval",
  AlignedDataCtrlr: "Interval Measurands TxEndedInterval TxEndedMeasurands",
  SmartChargingCtrlr:
    "Entries[ChargingProfiles] ProfileStackLevel PeriodsPerSchedule RateUnit LimitChangeSignificance",
};

const nameOf = ({ component, variable: { name, instance } }) =>
  `${component.name}.${name}${instance ? `[${instance}]` : ""}`;
const verdict = ({ attributeStatus, attributeValue, attributeStatusInfo }) =>
  attributeValue ?? attributeStatusInfo?.reasonCode ?? attributeStatus;

async function get(it, component, name, { instance, evse, attributeType } = {}) {
  const address = { component: { name: component, evse }, variable: { name, instance }, attributeType };
  return verdict((await it.call("GetVariables", { getVariableData: [address] })).getVariableResult[0]);
}
const set = async (...setting) => verdict((await setVariable(...setting)).setVariableResult[0]);

async function report(it, reportBase, requestId = 1) {
  assert.equal((await it.call("GetBaseReport", { requestId, reportBase })).status, "Accepted");
  const parts = () => it.csms.payloads("NotifyReport").filter((part) => part.requestId === requestId);
  await it.until(() => parts().at(-1)?.tbc === false);
  return parts();
}

describe("GetVariables", () => {
  it("gives the station's settings under OCPP's names, which are not ours", async () => {
    const it = await onlineRig({ station: { readySoc: 80, targetSoc: 95 } });
    assert.equal(await get(it, "BatterySwapCtrlr", "TargetSoC"), "80");
    assert.equal(await get(it, "batteryswapctrlr", "MaxSoC"), "95");
    assert.equal(await get(it, "BatterySwapCtrlr", "Timeout", { instance: "in" }), "60");
  });

  it("gives what a slot holds now", async () => {
    const it = await onlineRig();
    const connector = { evse: { id: 2, connectorId: 1 } };
    assert.equal(await get(it, "Connector", "AvailabilityState", connector), "Occupied");
    assert.equal(await get(it, "Connector", "ConnectorType", connector), "bBatterySlot");
    assert.equal(await get(it, "BatteryCartridge", "SoH", { evse: { id: 2 } }), "90");
    assert.equal(await get(it, "BatteryCartridge", "SoH", { evse: { id: 3 } }), "");
  });

  it("says what it does not know, and gives no password", async () => {
    const it = await onlineRig({ ocpp: { password: "sixteen-letters!" } });
    for (const [address, expected] of [
      [["Toaster", "Available"], "UnknownComponent"],
      [["constructor", "name"], "UnknownComponent"],
      [["EVSE", "Available"], "UnknownComponent"],
      [["EVSE", "Available", { evse: { id: 5 } }], "UnknownComponent"],
      [["TxCtrlr", "TxStartPoint", { evse: { id: 1 } }], "UnknownComponent"],
      [["TxCtrlr", "Colour"], "UnknownVariable"],
      [["BatterySwapCtrlr", "Timeout"], "UnknownVariable"],
      [["TxCtrlr", "TxStartPoint", { attributeType: "Target" }], "NotSupportedAttributeType"],
      [["SecurityCtrlr", "BasicAuthPassword"], "WriteOnly"],
    ])
      assert.equal(await get(it, ...address), expected, JSON.stringify(address));
  });
});

describe("SetVariables", () => {
  it("keeps a value through a power cut, in its clean form", async () => {
    const it = await onlineRig();
    assert.equal(await set(it, "OCPPCommCtrlr", "offlinethreshold", " 120 "), "Accepted");
    assert.equal(await set(it, "SampledDataCtrlr", "TxUpdatedMeasurands", "soc, Voltage,SoC"), "Accepted");
    await it.kill();
    await it.run(10);
    assert.equal(await get(it, "OCPPCommCtrlr", "OfflineThreshold"), "120");
    assert.equal(await get(it, "SampledDataCtrlr", "TxUpdatedMeasurands"), "SoC,Voltage");
  });

  it("rejects a bad value, and everything that would change what the station allows", async () => {
    const it = await onlineRig();
    for (const [component, name, value, expected] of [
      ["OCPPCommCtrlr", "HeartbeatInterval", "0", "InvalidValue"],
      ["OCPPCommCtrlr", "HeartbeatInterval", "1.5", "InvalidValue"],
      ["OCPPCommCtrlr", "HeartbeatInterval", "", "InvalidValue"],
      ["SampledDataCtrlr", "TxUpdatedMeasurands", "Frequency", "InvalidValue"],
      ["BatterySwapCtrlr", "MaxSoc", "100", "ReadOnly"],
      ["AuthCtrlr", "Enabled", "false", "ReadOnly"],
      ["AuthCtrlr", "OfflineTxForUnknownIdEnabled", "true", "ReadOnly"],
      ["SecurityCtrlr", "BasicAuthPassword", "another-password", "ReadOnly"],
    ]) {
      const before = await get(it, component, name);
      assert.equal(await set(it, component, name, value), expected, `${name} ${value}`);
      assert.equal(await get(it, component, name), before);
    }
  });

  it("keeps the measurands that it knows of a list, and names the others", async () => {
    const it = await onlineRig();
    const address = { component: { name: "SampledDataCtrlr" }, variable: { name: "TxUpdatedMeasurands" } };
    const attributeValue = "Energy.Active.Import.Register,Power.Active.Import,Temperature,SoC";
    const { setVariableResult } = await it.call("SetVariables", {
      setVariableData: [{ ...address, attributeValue }],
    });
    const attributeStatusInfo = { reasonCode: "UnsupportedParam", additionalInfo: "Left out: Temperature" };
    const accepted = { ...address, attributeType: "Actual", attributeStatus: "Accepted" };
    assert.deepEqual(setVariableResult, [{ ...accepted, attributeStatusInfo }]);
    assert.match(it.node.events.at(-1).text, /Left out: Temperature/);
    const { getVariableResult } = await it.call("GetVariables", { getVariableData: [address] });
    assert.deepEqual(getVariableResult, [
      { ...accepted, attributeValue: "Energy.Active.Import.Register,Power.Active.Import,SoC" },
    ]);
  });

  it("gives one result for each item, in order", async () => {
    const it = await onlineRig();
    const items = ["HeartbeatInterval", "ResetRetries", "Nothing"].map((name) => ({
      component: { name: "OCPPCommCtrlr" },
      variable: { name },
    }));
    const setVariableData = items.map((item) => ({ ...item, attributeValue: "7" }));
    const { setVariableResult: results } = await it.call("SetVariables", { setVariableData });
    assert.deepEqual(results.map(verdict), ["Accepted", "ReadOnly", "UnknownVariable"]);
    assert.deepEqual(results.map(nameOf), items.map(nameOf));
  });
});

describe("GetBaseReport", () => {
  it("has every required variable in the full inventory, in numbered parts, and no password", async () => {
    const it = await onlineRig({ ocpp: { password: "sixteen-letters!" } });
    const parts = await report(it, "FullInventory");
    assert.deepEqual(
      parts.map(({ seqNo, tbc }) => [seqNo, tbc]),
      [
        [0, true],
        [1, true],
        [2, false],
      ],
    );
    const items = parts.flatMap(({ reportData }) => reportData);
    const required = Object.entries(REQUIRED).flatMap(([component, names]) =>
      names.split(/\s+/).map((name) => `${component}.${name}`),
    );
    assert.deepEqual(
      required.filter((name) => !items.map(nameOf).includes(name)),
      [],
    );
    assert.equal(items.filter((item) => nameOf(item) === "Connector.ConnectorType").length, 4);
    for (const item of items.filter(({ variable }) => variable.name === "BasicAuthPassword"))
      assert.deepEqual(
        [item.variableAttribute[0].mutability, item.variableAttribute[0].value],
        ["WriteOnly", undefined],
      );
  });

  it("lists as the configuration just the variables that can be set, to their own values", async () => {
    const it = await onlineRig();
    const configuration = (await report(it, "ConfigurationInventory")).flatMap(
      ({ reportData }) => reportData,
    );
    const all = (await report(it, "FullInventory", 2)).flatMap(({ reportData }) => reportData);
    const setVariableData = all.map(({ component, variable, variableAttribute: [{ value = "" }] }) => ({
      component,
      variable,
      attributeValue: value,
    }));
    const { setVariableResult: results } = await it.call("SetVariables", { setVariableData });
    const accepted = results.filter(({ attributeStatus }) => attributeStatus === "Accepted");
    assert.deepEqual(accepted.map(nameOf), configuration.map(nameOf));
    assert.equal(accepted.length, 14);
  });

  it("bears a request for each slot at once, goes on after an error, and lets a swap go first", async () => {
    const it = await onlineRig();
    it.csms.next("NotifyReport", { error: "SecurityError" });
    const requests = Array.from({ length: 20 }, (_, requestId) => ({
      requestId,
      reportBase: "FullInventory",
    }));
    await Promise.all(requests.map((request) => it.call("GetBaseReport", request)));
    await it.ask("swap", { requestId: "a", rider: "GOOD" });
    await it.run(10);
    const heard = it.heard(/NotifyReport|Authorize/);
    assert.equal(heard.length, 20 * 3 + 1);
    assert.ok(heard.indexOf("Authorize") < 40);
  });
});
