const assert = require("node:assert/strict");
const { REQUESTS } = require("../../../nodes/ocpp/schemas");
const { ACTIONS } = require("../../support/csms/csms");
const { Device, pack } = require("../station/rig");
const { onlineRig, token } = require("./rig");

/** The status of an answer, with its reason code if it has one. */
const verdict = ({ status, statusInfo }) => [status, statusInfo?.reasonCode].filter(Boolean).join(" ");
const errorOf = (it, action, payload) =>
  it.call(action, payload, { unchecked: true }).then(
    () => "no error",
    (error) => error.rpcErrorCode,
  );
const changeAvailability = async (it, operationalStatus, id) =>
  verdict(await it.call("ChangeAvailability", { operationalStatus, evse: id && { id } }));
const transactionIn = (it, evse) => it.csms.book.open.find(({ evseId }) => evseId === evse).id;
const charging = { packs: { 1: { soc: 100 }, 2: { soc: 40 }, 3: null, 4: null } };

describe("a call that the station does not offer", () => {
  it("gets NotSupported for each other action of the official schemas, and NotImplemented for any other name", async () => {
    const it = await onlineRig();
    const others = ACTIONS.filter((action) => !(action in REQUESTS));
    assert.equal(others.length, 91 - 15);
    for (const action of others) assert.equal(await errorOf(it, action, {}), "NotSupported", action);
    for (const name of ["RemoteStartTransaction", "reset", "constructor", "__proto__", ""])
      assert.equal(await errorOf(it, name, {}), "NotImplemented", name);
  });

  it("has the answers that the specification gives for DataTransfer and the local list", async () => {
    const it = await onlineRig();
    assert.equal(verdict(await it.call("DataTransfer", { vendorId: "acme", data: [1] })), "UnknownVendorId");
    assert.deepEqual(await it.call("GetLocalListVersion"), { versionNumber: 0 });
  });

  it("gets the error that names the flaw in its payload, and does nothing", async () => {
    const it = await onlineRig();
    for (const [action, payload, code] of [
      ["Reset", null, "OccurrenceConstraintViolation"],
      ["Reset", [], "FormatViolation"],
      ["Reset", { type: "Immediate", evse: 1 }, "FormatViolation"],
      ["Reset", {}, "OccurrenceConstraintViolation"],
      ["Reset", { type: "Hard" }, "PropertyConstraintViolation"],
      ["Reset", { type: "Immediate", evseId: "1" }, "TypeConstraintViolation"],
      ["GetVariables", { getVariableData: [] }, "OccurrenceConstraintViolation"],
      ["RequestBatterySwap", { requestId: 2 ** 31, idToken: token() }, "PropertyConstraintViolation"],
      [
        "RequestBatterySwap",
        { requestId: 1, idToken: token("x".repeat(256)) },
        "PropertyConstraintViolation",
      ],
    ])
      assert.equal(await errorOf(it, action, payload), code, JSON.stringify(payload));
    await it.run(5);
    assert.deepEqual([it.heard(), it.unlocked()], [[], []]);
  });
});

describe("a refusal of the CSMS's call", () => {
  const refusals = (it) => it.node.events.filter(({ code }) => code === "CALL_REFUSED");

  it("is an event that names the call and the reason, whatever form it takes", async () => {
    const it = await onlineRig();
    const address = { component: { name: "TxCtrlr" }, variable: { name: "Colour" } };
    for (const [action, payload, reason] of [
      ["CostUpdated", {}, /CostUpdated: NotSupported/],
      ["Reset", { type: "Hard" }, /Reset: PropertyConstraintViolation \(type/],
      ["Reset", { type: "ImmediateAndResume" }, /Reset: Rejected \(UnsupportedRequest/],
      ["RequestStopTransaction", { transactionId: transactionIn(it, 1) }, /NotEnabled/],
      ["ClearChargingProfile", { chargingProfileId: 7 }, /Unknown/],
      ["DataTransfer", { vendorId: "acme" }, /UnknownVendorId/],
      ["TriggerMessage", { requestedMessage: "MeterValues" }, /NotImplemented/],
      ["UnlockConnector", { evseId: 1, connectorId: 1 }, /OngoingAuthorizedTransaction/],
      ["GetVariables", { getVariableData: [address] }, /TxCtrlr.Colour UnknownVariable/],
      ["SetVariables", { setVariableData: [{ ...address, attributeValue: "1" }] }, /UnknownVariable/],
    ]) {
      const { length } = refusals(it);
      await errorOf(it, action, payload);
      assert.equal(refusals(it).length, length + 1, action);
      assert.match(refusals(it).at(-1).text, reason);
    }
  });

  it("is not seen in a call that is granted, also one whose payload is null", async () => {
    const it = await onlineRig();
    assert.deepEqual(await it.call("GetLocalListVersion", null, { unchecked: true }), { versionNumber: 0 });
    assert.equal(await changeAvailability(it, "Inoperative", 1), "Scheduled");
    assert.deepEqual(refusals(it), []);
  });
});

describe("ChangeAvailability", () => {
  it("is overruled by staff who enable the slot while the node is not running", async () => {
    const it = await onlineRig();
    await changeAvailability(it, "Inoperative", 3);
    await it.run(3);
    await it.stop("ocpp");
    await it.ask("enable", { slot: 3 });
    it.startOcpp();
    await it.run(15);
    assert.deepEqual([it.slot(3).state, it.csms.book.slots[3]], ["empty", "Available"]);
  });

  it("is carried out whenever the power is cut after its answer", async () => {
    for (let ms = 0; ms < 500; ms += 40) {
      const it = await onlineRig({ writeMs: 60 });
      await changeAvailability(it, "Inoperative", 3);
      await it.clock.advance(ms);
      await it.kill();
      await it.run(10);
      assert.equal(it.slot(3).state, "disabled", `${ms} ms`);
      it.end();
    }
  });

  it("takes an empty slot out of service at once, through a power cut, and puts it back", async () => {
    const it = await onlineRig();
    assert.equal(await changeAvailability(it, "Inoperative", 3), "Accepted");
    await it.kill();
    await it.run(10);
    assert.deepEqual([it.slot(3).state, it.csms.book.slots[3]], ["disabled", "Unavailable"]);
    assert.equal(await changeAvailability(it, "Operative", 3), "Accepted");
    await it.run(5);
    assert.deepEqual([it.slot(3).state, it.csms.book.slots[3]], ["empty", "Available"]);
  });

  it("is Scheduled for a slot with a pack, which charges on until it leaves", async () => {
    const it = await onlineRig(charging);
    assert.equal(await changeAvailability(it, "Inoperative", 2), "Scheduled");
    await it.run(30);
    assert.deepEqual([it.slot(2).state, it.heard()], ["charging", []]);
    it.remove(2);
    await it.run(10);
    assert.equal(it.slot(2).state, "disabled");
    assert.deepEqual(it.heard(/^status/), ["status 2 Unavailable"]);
  });

  it("is Scheduled for the slot that a rider is about to fill", async () => {
    const it = await onlineRig();
    await it.call("RequestBatterySwap", { requestId: 1, idToken: token() });
    await it.run(2);
    assert.equal(await changeAvailability(it, "Inoperative", it.state.swaps[0].returnSlot), "Scheduled");
    await it.run(5);
    assert.equal(it.state.swaps.length, 1);
  });

  it("cannot enable a slot that staff have disabled, and is overruled by staff who enable one", async () => {
    const it = await onlineRig();
    await it.ask("disable", { slot: 3 });
    await it.run(2);
    assert.equal(await changeAvailability(it, "Inoperative", 3), "Accepted");
    assert.equal(await changeAvailability(it, "Operative", 3), "Rejected Unspecified");
    await changeAvailability(it, "Inoperative", 4);
    await it.run(2);
    await it.ask("enable", { slot: 4 });
    await it.run(10);
    assert.deepEqual([it.slot(3).state, it.slot(4).state], ["disabled", "empty"]);
  });

  it("for the whole station refuses new swaps of both kinds, and leaves the charging alone", async () => {
    const it = await onlineRig(charging);
    assert.equal(await changeAvailability(it, "Inoperative"), "Accepted");
    await it.kill();
    await it.run(30);
    assert.equal(
      (await it.call("RequestBatterySwap", { requestId: 1, idToken: token() })).status,
      "Rejected",
    );
    await it.ask("swap", { requestId: "a", rider: "GOOD" });
    await it.run(3);
    assert.deepEqual([it.unlocked(), it.slot(2).state], [[], "charging"]);
    await changeAvailability(it, "Operative");
    assert.equal(
      (await it.call("RequestBatterySwap", { requestId: 2, idToken: token() })).status,
      "Accepted",
    );
  });

  it("is rejected for an EVSE or a connector that does not exist", async () => {
    const it = await onlineRig();
    for (const evse of [{ id: 5 }, { id: 1, connectorId: 2 }]) {
      const answer = await it.call("ChangeAvailability", { operationalStatus: "Inoperative", evse });
      assert.equal(verdict(answer), "Rejected UnknownEvse");
    }
  });
});

describe("Reset", () => {
  it("ends the transactions, boots and starts new ones, and the charge is never interrupted", async () => {
    const it = await onlineRig(charging);
    const commandCount = it.commands.length;
    assert.equal(verdict(await it.call("Reset", { type: "Immediate" })), "Accepted");
    await it.run(10);
    assert.deepEqual(it.heard(/^(Ended|Boot|Security|Started)/), [
      "Ended 1",
      "Ended 2",
      "BootNotification RemoteReset",
      "SecurityEventNotification ResetOrReboot",
      "Started 1",
      "Started 2",
    ]);
    const ended = it.csms.payloads("TransactionEvent").find(({ eventType }) => eventType === "Ended");
    assert.deepEqual(
      [ended.triggerReason, ended.transactionInfo.stoppedReason],
      ["ResetCommand", "ImmediateReset"],
    );
    assert.deepEqual(
      it.commands.slice(commandCount).filter(({ slot, on }) => slot === 2 && !on),
      [],
    );
    assert.equal(it.slot(2).state, "charging");
  });

  it("OnIdle waits for a swap to end", async () => {
    const it = await onlineRig();
    await it.call("RequestBatterySwap", { requestId: 1, idToken: token() });
    await it.run(2);
    const [{ returnSlot, takeSlot }] = it.state.swaps;
    assert.equal(verdict(await it.call("Reset", { type: "OnIdle" })), "Scheduled");
    it.insert(returnSlot, { id: "R" });
    await it.run(20);
    it.remove(takeSlot);
    await it.run(15);
    assert.deepEqual(
      it.heard(/^(Battery|Boot)/).map((line) => line.replace(/ \d.*/, "")),
      ["BatteryIn", "BatteryOut", "BootNotification ScheduledReset"],
    );
  });

  it("is rejected for one EVSE, and for transactions that are to be resumed", async () => {
    const it = await onlineRig();
    for (const request of [{ type: "Immediate", evseId: 1 }, { type: "ImmediateAndResume" }])
      assert.equal(verdict(await it.call("Reset", request)), "Rejected UnsupportedRequest");
    await it.run(5);
    assert.deepEqual(it.heard(), []);
  });
});

describe("UnlockConnector", () => {
  const unlock = async (it, evseId, connectorId = 1) =>
    (await it.call("UnlockConnector", { evseId, connectorId })).status;

  it("opens an empty slot, and never one with a pack", async () => {
    const it = await onlineRig();
    const answers = [await unlock(it, 1), await unlock(it, 3), await unlock(it, 5), await unlock(it, 3, 2)];
    assert.deepEqual(answers, [
      "OngoingAuthorizedTransaction",
      "Unlocked",
      "UnknownConnector",
      "UnknownConnector",
    ]);
    assert.deepEqual([...new Set(it.unlocked())], ["lock3"]);
  });

  it("fails for a slot whose board is silent, as it may hold a pack", async () => {
    const it = await onlineRig();
    it.boards[3].mute = true;
    await it.run(15);
    assert.deepEqual([await unlock(it, 3), it.unlocked()], ["UnlockFailed", []]);
  });

  it("fails for a slot without a presence switch whose pack has fallen silent, as it may be asleep", async () => {
    const it = await onlineRig({ station: { slots: [{ slot: 5, battery: "bms", lock: "lock4" }] } });
    const bms = new Device({ device: "bms", battery: pack({ soc: 100 }), isLive: true });
    it.devices.push(bms);
    await it.run(10);
    bms.online = false;
    await it.run(120);
    assert.notEqual(await unlock(it, 5), "Unlocked");
    await it.kill();
    await it.run(30);
    assert.deepEqual([await unlock(it, 5), it.unlocked()], ["UnlockFailed", []]);
  });

  it("fails for a slot without a lock", async () => {
    assert.equal(await unlock(await onlineRig({ locks: false }), 3), "UnlockFailed");
  });
});

describe("RequestStopTransaction", () => {
  it("is rejected by default, so a CSMS that sends it for each pack does not stop the charging", async () => {
    const it = await onlineRig(charging);
    const answer = await it.call("RequestStopTransaction", { transactionId: transactionIn(it, 2) });
    assert.equal(verdict(answer), "Rejected NotEnabled");
    await it.run(5);
    assert.deepEqual([it.slot(2).state, it.heard()], ["charging", []]);
  });

  it("stops that pack's charge if the owner allows it, and keeps the transaction open", async () => {
    const it = await onlineRig({ ...charging, ocpp: { allowRemoteStop: true } });
    const stop = async (transactionId) => verdict(await it.call("RequestStopTransaction", { transactionId }));
    assert.equal(await stop("other"), "Rejected TxNotFound");
    assert.equal(await stop(transactionIn(it, 2)), "Accepted");
    await it.run(120);
    assert.deepEqual(it.heard(), [
      "Updated 2 RemoteStop Charging",
      "Updated 2 ChargingStateChanged SuspendedEVSE",
    ]);
    assert.deepEqual([it.boards[2].outputs.charge, it.csms.book.open.length], [false, 2]);
  });
});

describe("TriggerMessage", () => {
  it("is answered, and then the message follows", async () => {
    const it = await onlineRig();
    for (const [requestedMessage, evse, expected, messages] of [
      ["Heartbeat", undefined, "Accepted", ["Heartbeat"]],
      [
        "StatusNotification",
        { id: 3, connectorId: 1 },
        "Accepted",
        ["event 3 Available", "status 3 Available"],
      ],
      ["StatusNotification", { id: 5 }, "Rejected UnknownEvse", []],
      ["TransactionEvent", { id: 2 }, "Accepted", ["Updated 2 Trigger SuspendedEVSE"]],
      ["TransactionEvent", { id: 3 }, "Rejected TxNotFound", []],
      ["BootNotification", undefined, "Rejected Unspecified", []],
      ["MeterValues", undefined, "NotImplemented", []],
      ["FirmwareStatusNotification", undefined, "NotImplemented", []],
    ]) {
      assert.equal(verdict(await it.call("TriggerMessage", { requestedMessage, evse })), expected);
      await it.run(2);
      assert.deepEqual(it.heard().sort(), messages, requestedMessage);
    }
  });
});

describe("GetTransactionStatus", () => {
  it("tells whether a transaction is open, and whether its messages still wait", async () => {
    const it = await onlineRig();
    const [first, second] = [transactionIn(it, 1), transactionIn(it, 2)];
    const status = (transactionId) => it.call("GetTransactionStatus", { transactionId });
    assert.deepEqual(await status(), { messagesInQueue: false });
    it.csms.next("TransactionEvent", { error: "InternalError" });
    it.remove(1);
    await it.run(5);
    assert.deepEqual(await status(), { messagesInQueue: true });
    assert.deepEqual(await status(first), { messagesInQueue: true, ongoingIndicator: false });
    assert.deepEqual(await status(second), { messagesInQueue: false, ongoingIndicator: true });
    assert.deepEqual(await status(first.slice(0, 8)), { messagesInQueue: false, ongoingIndicator: false });
  });
});

describe("a stopped station", () => {
  it("stays stopped, off and locked, whatever the CSMS calls", async () => {
    const it = await onlineRig({ ...charging, ocpp: { allowRemoteStop: true } });
    await it.ask("emergency-stop", { reason: "smoke" });
    await it.run(2);
    const commandCount = it.commands.length;
    assert.equal(
      (await it.call("RequestBatterySwap", { requestId: 1, idToken: token() })).status,
      "Rejected",
    );
    assert.equal((await it.call("UnlockConnector", { evseId: 3, connectorId: 1 })).status, "UnlockFailed");
    for (const id of [undefined, 2, 3])
      for (const status of ["Inoperative", "Operative"]) await changeAvailability(it, status, id);
    await it.call("ClearChargingProfile");
    await it.call("Reset", { type: "Immediate" });
    await it.run(60);
    assert.equal(it.state.stopped, true);
    const isLoosening = ({ command, on }) => on === true || command === "unlock" || command === "release";
    assert.deepEqual(it.commands.slice(commandCount).filter(isLoosening), []);
  });
});
