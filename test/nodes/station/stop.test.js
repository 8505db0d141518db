const assert = require("node:assert/strict");
const { alarmEvents, charging, rig } = require("./rig");

const BUTTON = { device: "button", role: "emergency", active: false, validMs: 3000 };

function running(config) {
  const s = rig(config);
  const [board, button] = [s.board(1), s.add(BUTTON)];
  s.run(4);
  assert.deepEqual(s.closed(), [1]);
  return { s, board, button };
}

describe("the station's stop", () => {
  it("goes to the devices before anything is written", () => {
    const { s } = running();
    s.log.length = 0;
    s.station.stop.engage("test");
    assert.deepEqual([s.log[0], s.closed()], [{ command: "emergency-stop", broadcast: true }, []]);
    assert.equal(s.slot(1).reason, "the station is stopped");
  });

  it("holds through a new pack and a restart, and its release starts only what the guard allows", () => {
    const { s, board } = running();
    s.board(2, { temperatures: [50] });
    s.station.stop.engage("test");
    s.insert(board, { id: "new" });
    s.run(1);
    s.restart();
    s.log.length = 0;
    s.run(30);
    assert.deepEqual(
      [s.ons(), s.state().stopReason, s.slot(1).reason],
      [[], "test", "the station is stopped"],
    );
    s.release();
    s.run(5);
    assert.deepEqual(s.closed(), [1]);
  });

  it("comes when an emergency input is tripped, is not released meanwhile, and outlasts its return", () => {
    const { s, button } = running();
    s.send(Object.assign(button, { active: true }));
    assert.deepEqual([s.closed(), s.state().stopReason], [[], "the emergency input button is tripped"]);
    assert.deepEqual(s.severities(), ["EMERGENCY_INPUT critical"]);
    assert.throws(() => s.release(), { code: "REFUSED", reason: "EMERGENCY_INPUT" });
    button.active = false;
    s.run(30);
    assert.deepEqual([s.closed(), s.state().stopped, s.alarms()], [[], true, ["OUT_OF_SERVICE"]]);
    assert.match(s.state().alarms[0].text, /button is tripped\. Check the cabinet, then send release/);
    s.release();
    s.run(2);
    assert.deepEqual([s.closed(), s.alarms()], [[1], []]);
  });

  const OUTAGES = {
    "cannot be read": { active: null },
    "cannot be read at all": { online: false },
    "has stopped reporting": { mute: true },
  };
  const NORMAL = { active: false, online: true, mute: false };
  for (const [what, changes] of Object.entries(OUTAGES)) {
    it(`lasts while an emergency input ${what}, and until it has read normal for 10 s`, () => {
      const { s, button } = running();
      s.board(2, { soc: 100 });
      Object.assign(button, changes);
      if (button.mute) s.run(3);
      else s.send(button);
      assert.deepEqual([s.closed(), s.severities()], [[], ["EMERGENCY_INPUT warning"]]);
      assert.ok(`the emergency input button ${what}`.startsWith(s.state().stopReason));
      assert.throws(() => s.release(), { code: "REFUSED", reason: "EMERGENCY_INPUT" });
      s.run(30);
      assert.deepEqual(s.severities(), ["EMERGENCY_INPUT critical"]);
      Object.assign(button, NORMAL);
      s.run(10, () => assert.deepEqual([s.closed(), s.state().stopped], [[], true]));
      assert.throws(() => s.station.swaps.request("r", "take"), { reason: "STOPPED" });
      s.run(2);
      assert.deepEqual(
        [s.closed(), s.state().stopped, s.alarms(), s.commands("release")],
        [[1], false, [], []],
      );
    });
  }

  it("for an input that cannot be read latches if that input comes back pressed", () => {
    const { s, button } = running();
    button.online = false;
    s.run(4);
    s.send(Object.assign(button, { online: true, active: true }));
    button.active = false;
    s.run(60);
    assert.deepEqual([s.closed(), s.alarms()], [[], ["OUT_OF_SERVICE"]]);
  });

  it("for an unlisted input that has fallen silent outlasts a restart, until the input is back or a release", () => {
    for (const end of [({ button }) => (button.mute = false), ({ s }) => s.release()]) {
      const { s, button } = running();
      button.mute = true;
      s.run(5);
      s.restart();
      s.run(60, () => assert.deepEqual([s.closed(), s.alarms()], [[], ["EMERGENCY_INPUT"]]));
      end({ s, button });
      s.run(12);
      assert.deepEqual([s.closed(), s.alarms()], [[1], []]);
    }
  });

  it("comes before any charge when an input is tripped at the start", () => {
    const s = rig();
    s.board(1);
    s.add({ ...BUTTON, active: true });
    s.run(10);
    assert.deepEqual([s.ons(), s.state().stopped, s.alarms()], [[], true, ["EMERGENCY_INPUT"]]);
  });

  it("comes when a configured input never reports, and nothing charges before", () => {
    const s = rig({ emergencyInputs: "door" });
    s.board(1);
    s.run(14);
    assert.deepEqual([s.state().stopped, s.slot(1).reason], [false, "waiting for the emergency input door"]);
    s.run(1);
    assert.deepEqual([s.ons(), s.state().stopReason], [[], "the emergency input door has never reported"]);
  });

  it("comes when a configured input is a relay", () => {
    const s = rig({ emergencyInputs: "relay" });
    s.board(1);
    s.add({ device: "relay", role: "charge", active: false, outputs: { charge: false } });
    s.run(10);
    assert.deepEqual(s.ons(), []);
    assert.match(s.state().stopReason, /^the emergency input relay is an output/);
  });

  it("is not kept up by its own emergency output", () => {
    const { s } = running();
    const output = s.add({
      device: "siren",
      role: "emergency",
      outputs: { emergency: false },
      online: false,
    });
    s.run(1);
    output.online = true;
    s.run(1);
    s.station.stop.engage("test");
    s.run(1);
    assert.equal(output.outputs.emergency, true);
    s.release();
    s.run(6);
    assert.deepEqual([s.closed(), s.alarms()], [[1], []]);
  });

  it("is stored again when an input trips during a release", () => {
    const { s, button } = running();
    s.station.stop.engage("test");
    s.station.beginRelease();
    s.send(Object.assign(button, { active: true }));
    s.run(0.5);
    assert.ok(s.disk.has("stop"));
  });

  it("reaches a device that appears later, and is repeated to one that does not follow, which it names", () => {
    const { s, board } = running();
    board.deaf = true;
    s.station.stop.engage("test");
    const late = s.board(2);
    s.run(6);
    assert.equal(late.outputs.emergency, true);
    assert.deepEqual(s.station.unconfirmed(), ["bss/1"]);
    assert.match(s.state().alarms[0].text, /No confirmation of the stop from bss\/1\./);
    assert.equal(s.commands("emergency-stop").filter(({ slot }) => slot === 1).length, 3);
    board.deaf = false;
    s.run(3);
    assert.deepEqual([s.closed(), s.alarms()], [[], ["OUT_OF_SERVICE"]]);
  });

  it("does not count a switch that it has never heard as stopped", () => {
    const s = rig({ slots: [{ slot: 1, battery: "bms", switch: "relay" }] });
    s.station.stop.engage("test");
    assert.deepEqual(s.station.unconfirmed(), ["relay"]);
  });

  it("is not the only one: a device that is stopped by itself is named, and sent no on", () => {
    const s = rig();
    s.board(1, {}, { outputs: { charge: false, emergency: true } });
    s.run(30);
    assert.deepEqual(
      [s.ons(), s.slot(1).reason, s.alarms()],
      [[], "bss/1 is stopped. Send release", ["DEVICE_STOPPED"]],
    );
    s.release();
    s.run(2);
    assert.deepEqual(s.closed(), [1]);
  });
});

describe("a stall of the event loop", () => {
  function stalled(changes) {
    const { s } = charging();
    const button = s.add({ device: "button", role: "emergency", active: false, validMs: 3000 });
    s.run(1);
    s.now += 6000;
    Object.assign(button, changes);
    s.station.tick();
    assert.deepEqual([s.closed(), s.state().stopped], [[], false]);
    return { s, button };
  }

  it("switches off at once, and latches nothing if the emergency input then reports", () => {
    const { s, button } = stalled({});
    s.send({ reading: () => ({ ...button.reading(), online: false }) });
    s.run(10);
    assert.deepEqual([s.closed(), s.events(/^STOPPED/), alarmEvents(s)], [[1], [], []]);
  });

  it("holds the station if the input stays silent, and nothing charges meanwhile", () => {
    const { s } = stalled({ mute: true });
    s.log.length = 0;
    s.run(2.5);
    assert.deepEqual(s.ons(), []);
    assert.match(s.state().stopReason, /has stopped reporting/);
  });

  it("does not delay the stop for an input that is tripped", () => {
    const { s, button } = stalled({ active: true });
    s.send(button);
    assert.match(s.state().stopReason, /is tripped/);
  });
});

describe("the station's heartbeat", () => {
  it("comes twice a second while the slots are evaluated, and not when that fails or has ended", () => {
    const { s } = running();
    assert.equal(s.commands("heartbeat").length, 8);
    s.station.cabinet.slots[0].review = () => assert.fail("a defect");
    assert.throws(() => s.station.tick(), /a defect/);
    s.station.close();
    s.station.tick();
    assert.equal(s.commands("heartbeat").length, 8);
  });
});
