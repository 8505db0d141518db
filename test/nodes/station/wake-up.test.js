const assert = require("node:assert/strict");
const { pack, rig } = require("./rig");

const ROW = { slot: 1, battery: "bms", presence: "switch", switch: "relay" };

/** A slot whose pack is sensed, and whose BMS is silent. */
function sleeping(config, row = ROW) {
  const s = rig({ wakeSeconds: 5, slots: [row], ...config });
  const relay = s.add({ device: "relay", role: "charge", outputs: { charge: false, emergency: false } });
  const sensor = s.add({ device: "switch", role: "limit-switch", present: true });
  const bms = s.add({ device: "bms", online: false, relay, battery: pack() });
  /** Runs, and gives for how many seconds the relay was closed. */
  function closedFor(seconds) {
    let total = 0;
    s.run(seconds, () => (total += s.closed().length / 2));
    return total;
  }
  return { s, relay, sensor, bms, closedFor };
}

describe("the wake-up charge", () => {
  it("is off unless the owner turns it on", () => {
    const { s, closedFor } = sleeping({ wakeSeconds: "" });
    assert.deepEqual([closedFor(120), s.alarms()], [0, ["DEVICE_SILENT"]]);
  });

  it("wakes a pack, which is then checked and charged with no alarm", () => {
    const { s, bms, closedFor } = sleeping();
    assert.equal(closedFor(11), 0);
    s.run(4);
    assert.deepEqual([s.closed(), s.slot(1).reason], [["relay"], "waking the pack with a short charge"]);
    assert.equal(s.state().power.allocated, 600);
    bms.online = true;
    s.run(15);
    assert.deepEqual([s.states(), s.log.filter(({ alarm }) => alarm)], ["charging", []]);
  });

  it("ends at once if the woken pack must not charge", () => {
    const { s, bms, closedFor } = sleeping();
    s.run(14);
    Object.assign(bms, { online: true, battery: pack({ temperatures: [-8] }) });
    assert.equal(closedFor(60), 0);
  });

  it("is given once to a pack that stays silent, also through a restart and a switch that bounces", () => {
    const { s, sensor, closedFor } = sleeping();
    const seconds = closedFor(120);
    assert.ok(seconds >= 5 && seconds <= 6, String(seconds));
    assert.deepEqual(s.alarms(), ["DEVICE_SILENT"]);
    s.restart();
    assert.equal(closedFor(120), 0);
    sensor.present = false;
    s.run(1);
    sensor.present = true;
    assert.equal(closedFor(3600), 0);

    sensor.present = false;
    s.run(3);
    sensor.present = true;
    assert.ok(closedFor(60) >= 5);
  });

  it("is given again to a full pack that falls asleep much later, and not to one that falls asleep at once", () => {
    for (const [awakeSeconds, isWoken] of [
      [3600, true],
      [60, false],
    ]) {
      const { s, bms, closedFor } = sleeping();
      s.run(14);
      Object.assign(bms, {
        online: true,
        battery: pack({ soc: 100, voltage: null, cells: Array(13).fill(4.18) }),
      });
      s.run(awakeSeconds);
      bms.online = false;
      assert.equal(closedFor(120) > 0, isWoken);
    }
  });

  for (const [what, changes] of [
    ["while it was charging", {}],
    ["while it was too hot", { temperatures: [50] }],
  ])
    it(`is not given to a pack that fell silent ${what}`, () => {
      const { s, bms, closedFor } = sleeping();
      Object.assign(bms, { online: true, battery: pack(changes) });
      s.run(20);
      bms.online = false;
      assert.equal(closedFor(600), 0);
    });

  for (const [what, hinder, config, row] of [
    ["without a presence switch", () => {}, {}, { ...ROW, presence: "" }],
    ["to an empty slot", ({ sensor }) => (sensor.present = false)],
    ["while the BMS's node sends nothing", ({ bms }) => (bms.mute = true)],
    [
      "during a stop",
      ({ s, relay }) => {
        relay.deaf = true;
        s.station.stop.engage("test");
      },
    ],
    ["in a disabled slot", ({ s }) => s.station.setDisabled(1, true)],
    ["beyond the budget", () => {}, { budgetWatts: 500 }],
    ["on a simulated switch's word", ({ sensor }) => (sensor.simulated = true)],
    ["where the row turns it off", () => {}, {}, { ...ROW, wakeSeconds: 0 }],
  ])
    it(`is not given ${what}`, () => {
      const slot = sleeping(config, row);
      hinder(slot);
      slot.s.run(120);
      assert.deepEqual(slot.s.ons(), []);
    });
});
