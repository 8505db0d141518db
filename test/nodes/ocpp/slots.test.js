const assert = require("node:assert/strict");
const { Device, pack } = require("../station/rig");
const { ocppRig, onlineRig, setVariable } = require("./rig");

const evses = (it) =>
  it.driver
    .stats()
    .evses.map(({ evseId, slot }) => `${evseId}=${slot}`)
    .join();
const samplesOf = ({ meterValue }) =>
  meterValue?.[0].sampledValue.map(
    ({ measurand, value, unitOfMeasure }) => `${measurand} ${value} ${unitOfMeasure.unit}`,
  );

describe("slots as EVSEs", () => {
  it("are numbered from 1 without a gap, and keep their ids when slots come and go", async () => {
    const it = await onlineRig({ locks: false, packs: { 3: null, 9: { soc: 100 }, 30: null } });
    assert.equal(evses(it), "1=3,2=9,3=30");
    it.devices = it.devices.filter(({ slot }) => slot !== 3);
    it.addBoard(1);
    await it.kill();
    await it.run(8);
    assert.equal(evses(it), "1=3,2=9,3=30,4=1");
    assert.deepEqual(it.csms.book.slots, { 1: "Unavailable", 2: "Occupied", 3: "Available", 4: "Available" });
  });

  it("follow the slots' numbers, although a table's rows are known before the boards", async () => {
    const it = await onlineRig({
      locks: false,
      packs: { 1: null, 2: null },
      station: { slots: [{ slot: 9, battery: "bms" }] },
    });
    assert.equal(evses(it), "1=1,2=2,3=9");
  });

  it("are Faulted with a faulty pack, and Unavailable while disabled or silent, each with its reason", async () => {
    const it = await onlineRig();
    it.boards[1].battery.faults = [{ code: "SHORT_CIRCUIT", level: "fault" }];
    await it.ask("disable", { slot: 2 });
    it.boards[3].mute = true;
    await it.run(15);
    assert.deepEqual(it.csms.book.slots, {
      1: "Faulted",
      2: "Unavailable",
      3: "Unavailable",
      4: "Available",
    });
    const reasons = it.csms
      .payloads("NotifyEvent")
      .slice(4)
      .map(({ eventData }) => eventData[0].techInfo);
    assert.match(reasons.join(), /disabled by the operator.*SHORT_CIRCUIT.*bss\/3/);
    assert.equal(it.csms.book.open.length, 2);
  });

  for (const [statusMessages, expected] of [
    ["StatusNotification", "status 3 Occupied"],
    ["NotifyEvent", "event 3 Occupied"],
  ]) {
    it(`can be reported by ${statusMessages} alone`, async () => {
      const it = await onlineRig({ ocpp: { statusMessages } });
      it.insert(3, {});
      await it.run(2);
      assert.deepEqual(it.heard(/^(status|event)/), [expected]);
    });
  }

  it("have a status sent again after the CSMS has failed it, but not one that it will never take", async () => {
    const it = await onlineRig();
    it.csms.next("StatusNotification", { error: "InternalError" });
    it.insert(3, { soc: 100 });
    await it.run(2);
    assert.deepEqual([it.csms.book.slots[3], it.heard(/^Started/)], ["Occupied", ["Started 3"]]);
    await it.run(30);
    assert.deepEqual(it.heard(/^status/), ["status 3 Occupied"]);
    it.csms.next("NotifyEvent", { error: "NotSupported" });
    it.insert(4, { soc: 100 });
    await it.run(100);
    assert.deepEqual(it.heard(/^event/), ["event 4 Occupied"]);
  });

  const IN_SERVICE = { 1: "Occupied", 2: "Occupied", 3: "Available", 4: "Available" };
  const FAULTED = { 1: "Faulted", 2: "Faulted", 3: "Faulted", 4: "Faulted" };
  const problems = (it) =>
    it.csms
      .payloads("NotifyEvent")
      .flatMap(({ eventData }) => eventData.filter(({ variable }) => variable.name === "Problem"))
      .map(({ trigger, actualValue, techInfo }) => [trigger, actualValue, techInfo].join(" ").trim());

  it("are Faulted during a stop, with an alert, also if it cuts the boards' power, and recover", async () => {
    const it = await onlineRig();
    await it.ask("emergency-stop", { reason: "smoke" });
    await it.run(2);
    assert.deepEqual(it.csms.book.slots, FAULTED);
    it.boards[1].mute = true;
    await it.run(20);
    assert.deepEqual(it.csms.book.slots, FAULTED);
    it.boards[1].mute = false;
    await it.ask("release");
    await it.run(5);
    assert.deepEqual(it.csms.book.slots, IN_SERVICE);
    assert.deepEqual(problems(it), ["Alerting true smoke", "Alerting false"]);
  });

  it("are Faulted while an emergency input that cannot be read holds the station", async () => {
    const it = await onlineRig();
    const input = new Device({ device: "smoke", role: "emergency", active: false });
    it.devices.push(input);
    await it.run(2);
    input.mute = true;
    await it.run(20);
    assert.deepEqual(it.csms.book.slots, FAULTED);
    input.mute = false;
    await it.run(20);
    assert.deepEqual(it.csms.book.slots, IN_SERVICE);
  });

  it("end the alert of a stop that was released while the node was not running", async () => {
    const it = await onlineRig();
    await it.ask("emergency-stop", { reason: "smoke" });
    await it.run(2);
    await it.stop("ocpp");
    await it.ask("release");
    it.startOcpp();
    await it.run(10);
    assert.deepEqual(
      [it.csms.book.slots, problems(it)],
      [IN_SERVICE, ["Alerting true smoke", "Alerting false"]],
    );
  });

  it("are Faulted once the station has been missing for five minutes, until it is back", async () => {
    const it = await onlineRig();
    await it.stop("station");
    await it.run(310);
    assert.deepEqual([it.csms.book.slots, problems(it).length], [FAULTED, 1]);
    it.startStation();
    await it.run(15);
    assert.deepEqual([it.csms.book.slots, problems(it).at(-1)], [IN_SERVICE, "Alerting false"]);
  });

  it("keep their statuses and transactions through a redeploy of the station", async () => {
    const it = await onlineRig();
    await it.stop("station");
    it.startStation();
    await it.run(20);
    assert.deepEqual(it.heard(), []);
  });

  it("are Unavailable while there is no station, and keep their transactions", async () => {
    const it = await onlineRig();
    await it.stop("station");
    await it.run(120);
    assert.deepEqual(
      [Object.values(it.csms.book.slots), it.csms.book.open.length],
      [Array(4).fill("Unavailable"), 2],
    );
  });
});

describe("a pack's transaction", () => {
  it("runs from insertion to removal, with its state of charge, a pause and its end of charge", async () => {
    const it = await onlineRig({ locks: false, packs: { 1: null }, station: { targetSoc: 95 } });
    await setVariable(it, "SampledDataCtrlr", "TxUpdatedInterval", "60");
    it.insert(1, { soc: 21.5 });
    await it.run(30);
    it.boards[1].battery.soc = 60;
    await it.run(30);
    await it.ask("set-budget", { watts: 0 });
    await it.run(5);
    await it.ask("set-budget", { watts: "max" });
    await it.run(20);
    it.boards[1].battery.soc = 95;
    await it.run(10);
    it.remove(1);
    await it.run(2);
    const events = it.csms.payloads("TransactionEvent");
    assert.deepEqual(
      events.map((event) =>
        [
          event.seqNo,
          event.eventType,
          event.triggerReason,
          event.transactionInfo.chargingState,
          samplesOf(event)[0],
        ].join(" "),
      ),
      [
        "0 Started CablePluggedIn EVConnected SoC 21.5 Percent",
        "1 Updated ChargingStateChanged Charging SoC 21.5 Percent",
        "2 Updated MeterValuePeriodic Charging SoC 60 Percent",
        "3 Updated ChargingStateChanged SuspendedEVSE SoC 60 Percent",
        "4 Updated ChargingStateChanged Charging SoC 60 Percent",
        "5 Updated EnergyLimitReached SuspendedEVSE SoC 95 Percent",
        "6 Ended EVCommunicationLost Idle SoC 95 Percent",
      ],
    );
    assert.deepEqual(
      [events[0].evse, events[0].idToken],
      [
        { id: 1, connectorId: 1 },
        { idToken: "", type: "NoAuthorization" },
      ],
    );
  });

  it("has the power, and the energy in a register that never falls, also through power cuts", async () => {
    const it = await onlineRig({ locks: false, packs: { 1: { soc: 20 } }, everyMs: 1000 });
    const values = (name) =>
      it.csms
        .payloads("TransactionEvent")
        .flatMap(({ meterValue }) => meterValue[0].sampledValue.filter(({ measurand }) => measurand === name))
        .map(({ value }) => value);
    await it.run(900);
    // 49.4 V and 10 A for a quarter of an hour.
    assert.equal(values("Power.Active.Import").at(-1), 494);
    assert.ok(Math.abs(values("Energy.Active.Import.Register").at(-1) - 123.5) < 1);
    for (const seconds of [7, 100, 301]) {
      await it.kill();
      await it.run(seconds);
    }
    await it.ask("set-budget", { watts: 0 });
    await it.drained();
    const register = values("Energy.Active.Import.Register");
    assert.deepEqual(
      register,
      register.toSorted((a, b) => a - b),
    );
    assert.ok(register.at(-1) > 160, `${register}`);
    assert.equal(values("Power.Active.Import").at(-1), 0);
  });

  it("names its EVSE in every event, as EVtivity files one without it under the newest pack", async () => {
    const it = await onlineRig({ packs: { 1: { soc: 30 }, 2: { soc: 60 } } });
    await it.run(300);
    it.remove(1);
    await it.drained();
    const events = it.csms.payloads("TransactionEvent");
    assert.deepEqual(
      new Set(events.map((event) => `${event.eventType} ${event.evse.id} ${samplesOf(event)[0]}`)),
      new Set([
        ...["Started", "Updated", "Ended"].map((type) => `${type} 1 SoC 30 Percent`),
        ...["Started", "Updated"].map((type) => `${type} 2 SoC 60 Percent`),
      ]),
    );
  });

  it("has the token and the measurands that the CSMS has set", async () => {
    const it = await onlineRig();
    await setVariable(it, "BatterySwapCtrlr", "IdToken", "FLEET");
    await setVariable(
      it,
      "SampledDataCtrlr",
      "TxUpdatedMeasurands",
      " soc, Voltage,Current.Import,Power.Active.Import",
    );
    it.insert(3, {});
    await it.run(5);
    const [started, charging] = it.csms.payloads("TransactionEvent").slice(-2);
    assert.deepEqual(started.idToken, { idToken: "FLEET", type: "Central" });
    assert.deepEqual(samplesOf(charging), [
      "SoC 20 Percent",
      "Voltage 49.4 V",
      "Current.Import 10 A",
      "Power.Active.Import 494 W",
    ]);
  });

  it("starts without a sample for a pack that gives no data, and has no state of charge for one without a gauge", async () => {
    const it = await onlineRig();
    it.boards[3].present = true;
    it.insert(4, { soc: null });
    await it.run(8);
    assert.deepEqual(it.heard(/^Started/), ["Started 4", "Started 3"]);
    const started = (id) =>
      it.csms.payloads("TransactionEvent").find(({ evse, seqNo }) => evse.id === id && seqNo === 0);
    assert.deepEqual(
      [samplesOf(started(3)), samplesOf(started(4))],
      [undefined, ["Energy.Active.Import.Register 0 Wh"]],
    );
  });

  it("is a new one for another pack, also if the slot was never seen empty", async () => {
    const it = await onlineRig({ locks: false });
    it.insert(1, { id: "OTHER", soc: 100 });
    await it.run(5);
    assert.deepEqual(it.heard(/^(Started|Ended)/), ["Ended 1", "Started 1"]);
  });

  it("outlasts a BMS that is silent for a moment in a slot without a presence switch, and not its removal", async () => {
    const it = ocppRig({
      locks: false,
      packs: {},
      station: { slots: [{ slot: 1, battery: "bms", switch: "relay" }] },
    });
    const bms = new Device({ device: "bms", battery: pack({ soc: 100 }), isLive: true });
    it.devices.push(bms, new Device({ device: "relay", outputs: { charge: false, emergency: false } }));
    await it.run(10);
    it.heard();
    bms.online = false;
    await it.run(4);
    bms.online = true;
    await it.run(10);
    assert.deepEqual(it.heard(), []);
    bms.online = false;
    await it.run(12);
    assert.deepEqual(it.heard(/^(status|Ended)/), ["status 1 Available", "Ended 1"]);
  });

  it("ends a minute after its slot was deleted from the flow", async () => {
    const it = await onlineRig({ locks: false });
    await it.stop("station");
    it.devices = it.devices.filter(({ slot }) => slot !== 1);
    it.startStation();
    await it.run(50);
    assert.deepEqual(it.heard(/^(status|Ended)/), ["status 1 Unavailable"]);
    await it.run(15);
    assert.deepEqual(it.heard(), ["Ended 1"]);
  });

  it("is ended after a power cut, and each pack that is still there gets a new one", async () => {
    const it = await onlineRig();
    const before = it.csms.book.open.map(({ id }) => id);
    it.remove(2);
    await it.kill();
    await it.drained();
    assert.deepEqual(it.heard(/^(Boot|Started|Ended)/), [
      "BootNotification PowerUp",
      "Ended 1",
      "Ended 2",
      "Started 1",
    ]);
    assert.deepEqual(
      it.csms.book.open.map(({ id, evseId }) => [evseId, before.includes(id)]),
      [[1, false]],
    );
  });
});
