const assert = require("node:assert/strict");
const { setFault } = require("../../support/context");
const { IDLE, off, outcome, start } = require("./bench");
const { BATTERY, CHARGE, DISCHARGE, UNTYPED } = require("./lines");

describe("the stm32-json driver", () => {
  describe("readings", () => {
    it("merges the three states into one reading", async () => {
      const { context, say } = await start();
      await say(BATTERY, CHARGE, DISCHARGE);
      const { online, present, validMs, battery, outputs } = context.latest();
      assert.deepEqual([online, present, validMs, battery.voltage], [true, true, 21_000, 12]);
      assert.deepEqual(outputs, { charge: true, discharge: true, emergency: false });
      assert.deepEqual(battery.details, {
        fault: 0,
        health: 0,
        chargeCurrentLimit: 1,
        dischargeCurrentLimit: 1,
      });
    });

    it("passes on unknown states and stray errors as events, when they change", async () => {
      const { context, say } = await start();
      const lift = (position) => `>{"type":0,"state_type":4,"data":{"position":${position}}}`;
      await say(lift(1), UNTYPED, lift(1), lift(2), '>{"id":"","error":"no id"}', "booting");
      assert.deepEqual(
        context.events.map(({ code, stateType, data }) => [code, stateType, data]),
        [
          ["UNKNOWN_STATE", 4, { position: 1 }],
          ["UNKNOWN_STATE", null, { current: 500 }],
          ["UNKNOWN_STATE", 4, { position: 2 }],
          ["BOARD_ERROR", undefined, undefined],
        ],
      );
    });

    for (const [name, flowing] of [
      ["battery", [CHARGE, off(DISCHARGE)]],
      ["charge", [BATTERY, off(DISCHARGE)]],
    ]) {
      it(`ends a charge when the ${name} state stops while the others flow`, async () => {
        const { context, switchOn, repeat, asked } = await start();
        await switchOn();
        await repeat(4, ...flowing);
        const { online, battery, outputs } = context.latest();
        assert.deepEqual(
          [online, battery === null, "charge" in outputs],
          [true, name === "battery", name === "battery"],
        );
        assert.match(
          context.events.find(({ code }) => code === "STATE_STALE").text,
          RegExp(`No ${name} state`),
        );
        assert.equal(asked()[0], "0:0");

        await repeat(2, IDLE, off(CHARGE), off(DISCHARGE));
        assert.ok(!context.faults.has("STATE_STALE"));
      });
    }

    it("goes offline and ends a charge when only garbage comes, whatever the wall clock does", async () => {
      const { context, clock, switchOn, repeat, asked, say } = await start();
      await switchOn();
      clock.epoch -= 3_600_000;
      await repeat(4, "x?x?");
      assert.equal(context.latest().online, false);
      assert.match(context.events.find(({ code }) => code === "BOARD_SILENT").text, /baud rate.*x\?x\?/);
      assert.ok(!context.faults.has("STATE_STALE"));
      assert.equal(asked()[0], "0:0");

      await say(IDLE);
      assert.deepEqual([context.latest().online, context.latest().outputs], [true, { emergency: false }]);
    });

    it("does not show a current from before the switch-off, and raises an alarm if it goes on", async () => {
      const { context, board, switchOn, say, ack, repeat } = await start();
      const flowing = BATTERY.replace('"current":500', '"current":1000');
      await switchOn();
      await say(flowing);
      outcome(board.set("charge", { on: false }));
      await ack();
      await say(off(CHARGE));
      assert.equal(context.latest().battery.current, null);
      await repeat(1, flowing, off(CHARGE), off(DISCHARGE));
      assert.deepEqual([...context.faults], []);
      await repeat(1, flowing);
      assert.deepEqual([...context.faults], ["CURRENT_WHILE_OFF"]);
    });

    it("numbers its battery states, so that a reading which repeats one is no second opinion", async () => {
      const { context, say } = await start();
      const numberAfter = async (line) => (await say(line), context.latest().measurement);
      const first = await numberAfter(BATTERY);
      assert.deepEqual([await numberAfter(CHARGE), await numberAfter(BATTERY)], [first, first + 1]);
    });

    describe("with charge off and discharge on", () => {
      const flowing = (milliamperes, percent = 80) =>
        BATTERY.replace('"current":500', `"current":${milliamperes}`).replace(
          '"percent":80',
          `"percent":${percent}`,
        );
      async function discharging(...states) {
        const { context, say } = await start({ switchDischarge: false });
        await say(off(CHARGE), DISCHARGE, ...states);
        return [context.latest().battery.current, [...context.faults]];
      }

      it("takes the document's unsigned current for a discharge", async () => {
        assert.deepEqual(await discharging(flowing(2000), flowing(2000), flowing(2000, 79)), [-2, []]);
      });

      it("takes it for a charge once the pack gains charge", async () => {
        const states = [80, 81, 82, 82].map((percent) => flowing(2000, percent));
        assert.deepEqual(await discharging(...states), [2, ["CURRENT_WHILE_OFF"]]);
      });

      it("believes the sign of a board that has shown one", async () => {
        assert.deepEqual(await discharging(flowing(-2000), flowing(2000), flowing(2000)), [
          2,
          ["CURRENT_WHILE_OFF"],
        ]);
      });
    });
  });

  describe("requests", () => {
    it("counts a request only once a state behind its own ACK shows it", async () => {
      const { board, say, ack } = await start();
      const on = outcome(board.set("charge", { on: true }));
      await say(CHARGE, '>{"type":1,"id":"other","status":1}', CHARGE);
      await ack();
      assert.equal(on.now, "pending");
      await say(CHARGE);
      assert.equal(on.now, "done");
    });

    it("holds no old state against a request, ahead of its ACK or just behind it", async () => {
      const { board, say, ack, repeat } = await start();
      const on = outcome(board.set("charge", { on: true }));
      await say(off(CHARGE));
      await ack();
      await say(off(CHARGE));
      await repeat(1, CHARGE);
      assert.equal(on.now, "done");
    });

    const FAILURES = {
      "status 0": ["REFUSED", ({ ack }) => ack(0)],
      "an error reply": [
        "REFUSED",
        ({ say, requests }) => say(`>{"id":"${requests.shift().id}","error":"bad"}`),
      ],
      "no ACK": ["TIMEOUT", ({ clock, requests }) => (requests.shift(), clock.advance(2000))],
      "a state that stays off": [
        "NOT_CONFIRMED",
        ({ ack, repeat }) => ack().then(() => repeat(1, off(CHARGE))),
      ],
      "a higher limit": [
        "NOT_CONFIRMED",
        ({ ack, repeat }) => ack().then(() => repeat(1, CHARGE.replace("1000", "9000"))),
      ],
      "no state": ["NOT_CONFIRMED", ({ ack, clock }) => ack().then(() => clock.advance(15_100))],
    };
    for (const [cause, [code, provoke]] of Object.entries(FAILURES)) {
      it(`fails an on with ${code} for ${cause}, never repeats it, and switches off`, async () => {
        const bench = await start();
        const on = outcome(bench.board.set("charge", { on: true }));
        await bench.clock.advance(100);
        await provoke(bench);
        assert.equal(on.now, code);
        assert.deepEqual(bench.asked(), ["0:0"]);
      });
    }

    it("uses the ceiling as the default limit, and lets no message raise it", async () => {
      const { board, clock, requests } = await start({ maxChargeCurrent: 2.5, maxDischargeCurrent: 4 });
      await assert.rejects(board.set("charge", { on: true, currentLimit: 2.6 }), { reason: "ABOVE_CEILING" });
      await assert.rejects(board.set("discharge", { on: true, currentLimit: 5 }), {
        reason: "ABOVE_CEILING",
      });
      outcome(board.set("charge", { on: true }));
      await clock.advance(100);
      assert.deepEqual(
        requests.map(({ data }) => data),
        [{ current_limit: 2500, enable: 1 }],
      );
    });

    it("changes the limit of a running charge, one change at a time, and lets an off overtake that", async () => {
      const { board, switchOn, ack, say, clock, asked } = await start();
      await switchOn();
      const lower = board.set("charge", { on: true, currentLimit: 0.5 });
      await ack();
      await assert.rejects(board.set("charge", { on: true, currentLimit: 0.7 }), { code: "QUEUE_FULL" });
      await say(CHARGE.replace("1000", "500"));
      assert.deepEqual(await lower, { on: true, currentLimit: 0.5 });

      const higher = outcome(board.set("charge", { on: true, currentLimit: 2 }));
      await clock.advance(100);
      outcome(board.set("charge", { on: false }));
      await clock.advance(100);
      assert.deepEqual([higher.now, asked()], ["CANCELLED", ["0:1", "0:0"]]);
    });
  });

  describe("safety", () => {
    it("switches both outputs off at start, or charge alone if told to leave discharge", async () => {
      assert.deepEqual((await start()).askedAtStart, ["0:0", "1:0"]);
      const { askedAtStart, board } = await start({ switchDischarge: false });
      assert.deepEqual(askedAtStart, ["0:0"]);
      await assert.rejects(board.set("discharge", { on: true }), { code: "REFUSED" });
    });

    it("switches off an output that comes on unasked, and reads that back", async () => {
      const { context, say, asked, ack, repeat } = await start();
      await say(DISCHARGE);
      assert.deepEqual([context.codes(), asked()], [["DISCHARGE_UNEXPECTED_ON"], ["1:0"]]);
      await ack();
      await repeat(1, DISCHARGE);
      assert.deepEqual([...context.faults], ["DISCHARGE_OFF_NOT_CONFIRMED"]);
    });

    for (const [reason, line] of Object.entries({
      TOO_HOT: IDLE.replace('"temp":25', '"temp":50'),
      PACK_FAULT: IDLE.replace('"fault":0', '"fault":2'),
      IMPLAUSIBLE: IDLE.replace("12000", "12"),
      NO_DATA: IDLE.replace("12000", "0").replaceAll("4000", "0"),
    })) {
      it(`ends a charge, and refuses the next, for ${reason}`, async () => {
        const { context, board, switchOn, say, ack, asked } = await start();
        await switchOn();
        await say(line);
        assert.deepEqual([context.codes(), asked()], [["CHARGE_CUT"], ["0:0"]]);
        assert.equal(context.latest().objection.code, reason);
        await ack();
        await say(off(CHARGE));
        await assert.rejects(board.set("charge", { on: true }), { code: "REFUSED", reason });
      });
    }

    it("ends a charge when the board raises its limit, or lets more flow", async () => {
      for (const line of [
        CHARGE.replace("1000", "5000"),
        BATTERY.replace('"current":500', '"current":3000'),
      ]) {
        const { context, switchOn, say, asked } = await start();
        await switchOn();
        await say(line);
        assert.deepEqual([context.codes(), asked()], [["CHARGE_CUT"], ["0:0"]]);
      }
    });

    it("sends a stop at once while an on awaits its ACK, and latches it until release", async () => {
      const { context, clock, board, asked, ack, say, switchOn } = await start();
      const on = outcome(board.set("charge", { on: true }));
      await clock.advance(100);
      const stop = outcome(board.stop());
      assert.equal(context.latest().outputs.emergency, true);
      await clock.advance(160);
      assert.deepEqual([on.now, asked()], ["CANCELLED", ["0:1", "0:0", "1:0"]]);
      await ack();
      assert.equal(stop.now, "pending");
      await say(off(CHARGE));
      assert.equal(stop.now, "done");

      for (const name of ["charge", "discharge"])
        await assert.rejects(board.set(name, { on: true }), { reason: "STOPPED" });
      await board.release();
      await clock.advance(200);
      assert.deepEqual([context.latest().outputs.emergency, asked()], [false, []]);
      assert.deepEqual(await switchOn(), { on: true, currentLimit: 1 });
    });

    it("fails a stop that gets no ACK, and keeps trying", async () => {
      const { context, clock, board, requests, ack } = await start();
      await assert.rejects(clock.settle(board.stop()), { code: "TIMEOUT" });
      await clock.advance(10);
      assert.deepEqual([...context.faults], ["OFF_NOT_CONFIRMED", "DISCHARGE_OFF_NOT_CONFIRMED"]);
      assert.equal(requests.splice(0).length, 6);
      await clock.advance(300);
      await ack();
      assert.deepEqual([...context.faults], []);
    });

    for (const [name, type, code] of [
      ["charge", 0, "LEASE_EXPIRED"],
      ["discharge", 1, "DISCHARGE_LEASE_EXPIRED"],
    ]) {
      it(`renews a ${name} lease without traffic, and switches off when it ends`, async () => {
        const { context, clock, board, switchOn, asked } = await start();
        await switchOn(name, { leaseMs: 5000 });
        await clock.advance(3000);
        await board.set(name, { on: true, leaseMs: 5000 });
        await clock.advance(4900);
        assert.deepEqual(asked(), []);
        await clock.advance(200);
        assert.deepEqual([context.codes(), asked()], [[code], [`${type}:0`]]);
      });
    }

    it("switches off after a reconnection, and never replays the on", async () => {
      const { context, clock, switchOn, asked } = await start();
      await switchOn();
      setFault(context, "unplugged");
      assert.equal(context.latest().online, false);
      await clock.advance(3000);
      setFault(context, "unplugged", { on: false });
      await clock.advance(5000);
      assert.deepEqual(new Set(asked()), new Set(["0:0", "1:0"]));
    });

    it("closes on the ACK when idle, and on the read-back when it was charging", async () => {
      for (const wasCharging of [false, true]) {
        const { board, switchOn, ack, repeat } = await start();
        if (wasCharging) await switchOn();
        const closing = outcome(board.close());
        await ack();
        assert.equal(closing.now, wasCharging ? "pending" : "done");
        await repeat(1, off(CHARGE));
        assert.equal(closing.now, "done");
      }
    });
  });
});
