const assert = require("node:assert/strict");
const example = require("../../../examples/mqtt-format.json");
const { MAX_PREFIXES } = require("../../../nodes/mqtt-format/driver");
const { startFlow } = require("../../support/flow");
const { frameLines } = require("../../support/pack");

const TELEMETRY = {
  "0x186455F4": ";;00001000;240",
  "0x186555F4": "481;52;48;76",
  "0x186655F4": "250;251;0;253",
  "0x186755F4": "254;;;",
};
const PACK = "0x186555F4";
const start = (config, ...others) => startFlow([{ id: "format", type: "mqtt-format", ...config }, ...others]);
const codes = (flow) => flow.events("format").map(({ code }) => code);
const published = (flow, id = "format") =>
  Object.fromEntries(flow.messages(id).map(({ topic, payload }) => [topic, payload]));

async function publish(flow, { prefix = "", retain = false, messages = TELEMETRY } = {}) {
  for (const [id, payload] of Object.entries(messages))
    flow.send("format", payload, { topic: prefix + id, qos: 0, retain });
  await flow.advance(300);
}

describe("the mqtt-format node", () => {
  describe("decoding", () => {
    it("merges the topics into one reading", async () => {
      const flow = await start();
      await publish(flow);
      const { device, online, simulated, battery } = flow.latest("format");
      assert.deepEqual([device, online, simulated], ["mqtt-format", true, false]);
      assert.deepEqual(
        [battery.current, battery.temperatures, battery.details.power],
        [5, [25, 25.1, 0, 25.3, 25.4], 240],
      );
      assert.equal(flow.status("format").text, "76 %, 48.1 V, 5 A");
    });

    it("keeps each prefix apart, as a device of its own", async () => {
      const flow = await start({ device: "fleet" });
      await publish(flow, { prefix: "boats/a/" });
      await publish(flow, { prefix: "__proto__/", messages: { [PACK]: "120;0;0;10" } });
      const latest = published(flow);
      assert.deepEqual(Object.keys(latest), ["fleet/boats/a", "fleet/__proto__"]);
      assert.deepEqual(
        Object.values(latest).map(({ battery }) => [battery.soc, battery.temperatures.length]),
        [
          [76, 5],
          [10, 0],
        ],
      );
    });

    it("fails a bad field, and leaves the last good state as it was", async () => {
      const flow = await start();
      await publish(flow);
      await assert.rejects(flow.command("format", "100;0;0;full", { topic: PACK }), {
        code: "BAD_DATA",
        message: /0x186555F4: index 3 \(SoC\)/,
      });
      await publish(flow, { messages: { "0x186755F4": "300;;;" } });
      assert.deepEqual(
        [flow.latest("format").battery.voltage, flow.latest("format").battery.temperatures[4]],
        [48.1, 30],
      );
    });

    it("passes over other topics and the station's broadcasts, and takes no command from a broker", async () => {
      const flow = await start();
      await publish(flow, {
        messages: { ...TELEMETRY, GPS_Topic: { lat: 1 }, other: { command: "forget" } },
      });
      await flow.command("format", { command: "heartbeat", broadcast: true });
      assert.deepEqual([flow.errors, flow.latest("format").online], [[], true]);
      await assert.rejects(flow.command("format", "481;52;48;76"), {
        code: "BAD_DATA",
        message: /msg.topic/,
      });
    });

    it("goes offline when telemetry stops, says so once, and starts afresh", async () => {
      const flow = await start();
      await publish(flow);
      await flow.advance(60_000);
      assert.deepEqual([flow.latest("format").online, codes(flow)], [false, ["TELEMETRY_LOST"]]);
      await publish(flow, { messages: { [PACK]: "481;52;48;76" } });
      assert.deepEqual([flow.latest("format").battery.temperatures, codes(flow)[1]], [[], "RECOVERED"]);
    });

    it("goes offline when one topic stops while the others flow, until it is forgotten", async () => {
      const flow = await start({ timeoutMs: "2000" });
      const packOnly = () => publish(flow, { messages: { [PACK]: TELEMETRY[PACK] } });
      await publish(flow);
      for (let turn = 0; turn < 20; turn++) await packOnly();
      assert.deepEqual([flow.latest("format").online, codes(flow)], [false, ["TOPIC_STALE"]]);
      assert.match(flow.events("format")[0].text, /0x186455F4/);
      assert.equal((await flow.command("format", "forget")).forgotten, 1);
      await packOnly();
      assert.equal(flow.latest("format").online, true);
    });

    it("is not brought online by retained messages, nor changed by them", async () => {
      const flow = await start();
      await publish(flow, { retain: true });
      assert.deepEqual([flow.latest("format").online, codes(flow)], [false, ["RETAINED_ONLY"]]);
      await publish(flow);
      await publish(flow, { retain: true, messages: { [PACK]: "100;0;0;1" } });
      assert.equal(flow.latest("format").battery.soc, 76);
    });

    it("takes retained messages if told to, and marks the reading", async () => {
      const flow = await start({ acceptRetained: true });
      await publish(flow, { retain: true });
      assert.equal(flow.latest("format").battery.details.retained, true);
    });

    it("refuses a prefix past its limit, until another has fallen silent", async () => {
      const flow = await start();
      const from = (prefix) => [TELEMETRY[PACK], { topic: `${prefix}/${PACK}` }];
      for (let boat = 0; boat < MAX_PREFIXES; boat++) flow.send("format", ...from(boat));
      await assert.rejects(flow.command("format", ...from("late")), { code: "REFUSED" });
      await flow.advance(16_000);
      await flow.command("format", ...from("late"));
      assert.equal(flow.latest("format").device, "mqtt-format/late");
    });
  });

  describe("encoding", () => {
    const reading = (device, slot) => ({
      type: "reading",
      device,
      slot,
      online: true,
      battery: { voltage: 12 },
    });

    it("gives back the topics and values that were decoded", async () => {
      const flow = await start(
        { wires: [["back"]] },
        { id: "back", type: "mqtt-format", direction: "encode" },
      );
      await publish(flow, { prefix: "boats/a/" });
      assert.deepEqual(
        Object.entries(published(flow, "back")),
        Object.entries(TELEMETRY).map(([id, text]) => [`boats/a/${id}`, text]),
      );
    });

    it("encodes a CAN pack with its 13 cells", async () => {
      const flow = await start({ direction: "encode" }, { id: "can", type: "pack-can", wires: [["format"]] });
      for (const line of frameLines()) flow.send("can", line);
      await flow.advance(300);
      assert.equal(published(flow)[PACK], "494;50;50;60");
      assert.equal(published(flow)["0x186E55F4"], "3802;;;");
    });

    it("encodes one reading a second of a watched device", async () => {
      const flow = await start({ direction: "encode", prefix: "{device}" });
      for (let poll = 0; poll < 30; poll++) {
        const time = 100 * poll;
        flow.send("format", { device: "bms", time, poll, battery: { voltage: 50 + poll } });
        flow.send("format", { device: "board", time, battery: { voltage: 50 } });
      }
      await flow.advance(100);
      assert.equal(flow.messages("format").filter(({ topic }) => topic.endsWith(PACK)).length, 6);
    });

    it("sends nothing for events, offline readings, empty slots and other sources", async () => {
      const flow = await start({ direction: "encode", source: "Bus/2" });
      const wanted = reading("bus", 2);
      for (const payload of [
        { type: "event" },
        { ...wanted, online: false },
        { ...wanted, battery: null },
        reading("bus", 3),
      ]) {
        await flow.command("format", payload);
      }
      assert.deepEqual(published(flow), {});
      await flow.command("format", wanted);
      assert.equal(published(flow)[PACK], "120;;;");
    });

    it("takes a flow's own reading with numbers as text, blanks, and keys that are not encoded", async () => {
      const flow = await start({ direction: "encode" });
      const faults = [{ code: " OverTemp ", level: "alarm" }, { code: 7 }];
      const values = {
        voltage: " 48.1",
        current: "",
        soc: "0x10",
        cells: ["3.8"],
        temperatures: null,
        faults,
      };
      await flow.command("format", { slot: "2", battery: { ...values, id: 5, limits: "none", details: 1 } });
      const topics = published(flow);
      assert.deepEqual(
        [topics[PACK], topics["0x186455F4"], topics["0x186B55F4"]],
        ["481;;;16", ";;10000000;", "3800;;;"],
      );
    });

    it("names what is wrong with a reading", async () => {
      const flow = await start({ direction: "encode" });
      await assert.rejects(flow.command("format", "481;5;5;76"), {
        code: "BAD_DATA",
        message: /must be a reading/,
      });
      await assert.rejects(flow.command("format", { battery: { cells: [3.8, "x"] } }), {
        code: "BAD_DATA",
        message: /at battery.cells.1: it must be a number/,
      });
    });

    it("keeps a device's id to one level of the prefix", async () => {
      const flow = await start({ direction: "encode", prefix: " packs/{Device}/{slot}/ " });
      await flow.command("format", reading("a/#$&{slot}", 3));
      assert.ok(`packs/a%2F%23$&{slot}/3/${PACK}` in published(flow));
    });

    it("does not start with a wildcard in its prefix", async () => {
      const flow = await start({ direction: "encode", prefix: "packs/#" });
      await flow.command("format", reading("bus", 1));
      assert.deepEqual(published(flow), {});
      await assert.rejects(flow.command("format", "status"), { code: "BAD_CONFIG", message: /prefix/ });
    });

    it("warns once when two batteries share their topics", async () => {
      const flow = await start({ direction: "encode" });
      for (const slot of [1, 2, 1, 2]) await flow.command("format", reading("bus", slot));
      assert.equal(flow.logs().filter(({ msg }) => /share their topics/.test(msg)).length, 1);
    });
  });

  describe("simulated", () => {
    const settings = example.find(({ transport }) => transport === "simulated");
    const simulate = () =>
      start({ ...settings, id: "format", wires: [] }, { id: "sim", type: "station-simulator" });

    it("runs with the example's settings, says that it is simulated, and takes no real telemetry", async () => {
      const flow = await simulate();
      await flow.advance(2000);
      const { simulated, battery } = flow.latest("format");
      assert.deepEqual([simulated, battery.cells.length, battery.temperatures.length], [true, 13, 8]);
      assert.match(flow.status("format").text, /^simulated: \d+ %/);
      await assert.rejects(flow.command("format", TELEMETRY[PACK], { topic: PACK }), { code: "REFUSED" });
      await flow.redeploy([]);
      assert.equal(flow.timers.countTimers(), 0);
    });

    for (const [fault, code] of Object.entries({
      silent: "TELEMETRY_LOST",
      "missing-topic": "TOPIC_STALE",
      "bad-field": "TOPIC_STALE",
      retained: "RETAINED_ONLY",
    })) {
      it(`reports ${code} on the fault ${fault}, and recovers`, async () => {
        const flow = await simulate();
        await flow.advance(2000);
        await flow.command("sim", { command: "fault", fault });
        await flow.advance(20_000);
        assert.deepEqual([flow.latest("format").online, codes(flow).at(-1)], [false, code]);
        await flow.command("sim", "clear-faults");
        await flow.advance(2000);
        assert.deepEqual([flow.latest("format").online, codes(flow).at(-1)], [true, "RECOVERED"]);
      });
    }
  });
});
