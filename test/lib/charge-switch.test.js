const assert = require("node:assert/strict");
const { ChargeSwitch } = require("../../lib/safety/charge-switch");
const { sleep } = require("../../lib/core/clock");
const { StationError } = require("../../lib/core/errors");
const { StopLatch } = require("../../lib/safety/stop-latch");
const { fakeContext } = require("../support/context");

function setUp(latch = new StopLatch()) {
  const context = fakeContext();
  const { clock } = context;
  const device = { traffic: [], silent: false };
  const talk = async (word) => {
    device.traffic.push(word);
    await sleep(clock, 10);
    if (device.silent) throw new StationError("TIMEOUT", "no reply");
  };
  const relay = new ChargeSwitch(context, { latch, off: () => talk("off") });
  const turnOn = (leaseMs) => relay.turnOn(leaseMs, () => talk("on"));
  return { context, clock, device, relay, turnOn };
}

describe("a charge switch", () => {
  it("switches off when its lease is not renewed, and a renewal costs no traffic", async () => {
    const { context, clock, device, turnOn } = setUp();
    assert.equal(await clock.settle(turnOn(1000)), "started");
    await clock.advance(900);
    assert.equal(await turnOn(1000), "renewed");
    await clock.advance(999);
    assert.deepEqual(device.traffic, ["on"]);
    await clock.advance(1);
    assert.deepEqual([device.traffic, context.codes()], [["on", "off"], ["LEASE_EXPIRED"]]);
  });

  it("lets an off cancel a start that is under way", async () => {
    const { clock, relay, turnOn } = setUp();
    const starting = assert.rejects(turnOn(), { code: "CANCELLED" });
    await clock.advance(5);
    await clock.settle(Promise.all([relay.turnOff(), starting]));
    assert.equal(relay.state, "off");
  });

  it("keeps one off in flight under a flood of on and off, and ends off", async () => {
    const { clock, device, relay, turnOn } = setUp();
    const all = Array.from({ length: 500 }, () => [turnOn(), relay.turnOff()]).flat();
    await clock.settle(Promise.allSettled(all));
    assert.deepEqual([device.traffic, relay.state], [["off"], "off"]);
  });

  it("switches off after a start whose answer was lost", async () => {
    const { clock, device, turnOn } = setUp();
    device.silent = true;
    await assert.rejects(clock.settle(turnOn()), { code: "TIMEOUT" });
    assert.deepEqual(device.traffic, ["on", "off"]);
  });

  it("fails a stop that does not reach the device, and keeps trying until it does", async () => {
    const { context, clock, device, relay } = setUp();
    device.silent = true;
    await assert.rejects(clock.settle(relay.stop()), { code: "TIMEOUT", message: /tried again/ });
    await clock.advance(60_000);
    assert.deepEqual([relay.state, context.codes()], ["unconfirmed", ["OFF_NOT_CONFIRMED"]]);
    device.silent = false;
    await clock.advance(5100);
    assert.deepEqual([relay.state, context.faults.size, clock.timerCount()], ["off", 0, 0]);
  });

  it("refuses to start while an off is not confirmed", async () => {
    const { clock, device, relay, turnOn } = setUp();
    device.silent = true;
    await assert.rejects(clock.settle(relay.turnOff()));
    await assert.rejects(turnOn(), { code: "REFUSED", reason: "OFF_NOT_CONFIRMED" });
  });

  it("refuses to charge from a stop until its release, and the release starts nothing", async () => {
    const { clock, device, relay, turnOn } = setUp();
    await clock.settle(turnOn());
    await clock.settle(relay.stop());
    await assert.rejects(turnOn(), { code: "REFUSED", reason: "STOPPED" });
    await relay.release();
    await clock.advance(10_000);
    assert.deepEqual(device.traffic, ["on", "off"]);
    assert.equal(await clock.settle(turnOn()), "started");
  });

  it("switches off although the stop cannot be stored, and says so", async () => {
    const full = { read: () => null, write: () => Promise.reject(new Error("ENOSPC")) };
    const { clock, device, relay } = setUp(new StopLatch(full));
    await assert.rejects(clock.settle(relay.stop()), { code: "STORE_FAILED", message: /ENOSPC/ });
    assert.deepEqual([device.traffic, relay.isStopped], [["off"], true]);
  });

  it("switches off what is on though nobody asked for it", () => {
    const { context, device, relay } = setUp();
    relay.observe(true);
    assert.deepEqual([device.traffic, context.codes()], [["off"], ["UNEXPECTED_ON"]]);
  });

  it("does not start again by itself after the device has ended a charge", async () => {
    const { clock, device, relay, turnOn } = setUp();
    await clock.settle(turnOn(1000));
    relay.observe(false);
    await clock.advance(5000);
    assert.deepEqual([device.traffic, relay.state], [["on"], "off"]);
  });

  it("closes off, without retrying a silent device for ever", async () => {
    const { clock, device, relay, turnOn } = setUp();
    await clock.settle(turnOn(60_000));
    device.silent = true;
    await clock.settle(relay.close());
    assert.deepEqual([device.traffic, clock.timerCount()], [["on", "off"], 0]);
    await assert.rejects(turnOn(), { code: "CLOSED" });
  });
});
