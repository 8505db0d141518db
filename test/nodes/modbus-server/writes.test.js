const assert = require("node:assert/strict");
const { frame, startWithClient } = require("./rig");

const origin = "Modbus client 127.0.0.1";
const RELEASED = { type: "event", code: "RELEASED" };
const fail = () => Promise.reject(new Error("the disk is full"));
const limitOf = (watts, origin) => ({ command: "limit-power", source: "plc", watts, origin });

describe("a write to station-modbus", () => {
  it("is refused without allowWrites", async () => {
    const { rig, client } = await startWithClient({ allowWrites: false });
    assert.deepEqual(
      [await client.write(0, 1), await client.writeBoth(1, 0)],
      ["exception 1", "exception 1"],
    );
    await rig.clock.advance(60_000);
    assert.deepEqual(rig.commands, []);
  });

  it("is refused, and not kept for later, while no station is joined", async () => {
    const { rig, client } = await startWithClient();
    rig.join("no battery-station is running");
    assert.equal(await client.writeBoth(1, 50), "exception 4");
    rig.join(null);
    assert.deepEqual([rig.recorded(), rig.driver.stats().limit], [[], null]);
  });

  it("is acknowledged only once the station has carried it out, while others go on reading", async () => {
    const { rig, client } = await startWithClient();
    let finish;
    rig.answer = () => new Promise((resolve) => (finish = resolve));
    client.socket.write(frame("06 0000 0001"));
    await rig.until(() => finish);
    assert.deepEqual([await (await rig.connect()).inputs(1), client.replies], [[2], []]);
    finish();
    assert.deepEqual(await client.next(), frame("06 0000 0001"));
  });

  it("reaches the station once, however often it is repeated", async () => {
    const { rig, client } = await startWithClient();
    const before = rig.commands.length;
    for (const stop of [0, 0, 1, 1, 0xffff, 1, 0]) assert.equal(await client.writeBoth(stop, 150), "done");
    assert.deepEqual(rig.commands.slice(before), [
      limitOf(1500, origin),
      { command: "emergency-stop", reason: `${origin} sent a stop`, origin },
    ]);
  });

  it("keeps failing after it has failed, and is tried again only after 10 s", async () => {
    const { rig, client } = await startWithClient();
    rig.answer = fail;
    for (let cycle = 0; cycle < 3; cycle++)
      assert.deepEqual([await client.write(0, 1), await client.write(1, 9)], ["exception 4", "exception 4"]);
    assert.equal(rig.recorded().length, 2);
    rig.answer = () => {};
    await rig.clock.advance(10_000);
    assert.equal(await client.writeBoth(1, 9), "done");
    assert.equal(rig.recorded().at(-1).command, "emergency-stop");
  });
});

describe("a stop through station-modbus", () => {
  it("is sent again at once if the station is released or replaced while a client holds it", async () => {
    const { rig, client } = await startWithClient();
    for (let cycle = 0; cycle < 2; cycle++) await client.write(0, 1);
    rig.listener.report({ ...RELEASED, device: "boards" });
    assert.equal(rig.recorded().length, 1);
    rig.listener.report(RELEASED);
    assert.equal(rig.recorded().length, 2);
    rig.join(null);
    assert.equal(rig.recorded().length, 3);
  });

  it("is held by a client that writes it only every 5 s", async () => {
    const { rig, client } = await startWithClient();
    for (const pauseMs of [5000, 4900]) await client.write(0, 1).then(() => rig.clock.advance(pauseMs));
    rig.listener.report(RELEASED);
    assert.equal(rig.recorded().length, 2);
  });

  it("is a new one after a 0, but a value that toggles fills no history", async () => {
    const { rig, client } = await startWithClient();
    for (const value of [1, 0, 1]) await client.write(0, value);
    assert.equal(rig.recorded().length, 2);
    for (let cycle = 0; cycle < 60; cycle++) assert.equal(await client.write(0, cycle % 2), "done");
    assert.equal(rig.recorded().length, 21);
  });

  it("can be released once the client has let go, and the next write stops again", async () => {
    const { rig, client } = await startWithClient();
    const ways = [() => {}, () => client.write(0, 1).then(() => client.write(0, 0))];
    ways.push(() => client.write(0, 1).then(() => rig.clock.advance(1000)));
    for (const [index, letGo] of ways.entries()) {
      await client.write(0, 1);
      await letGo();
      rig.listener.report(RELEASED);
      assert.equal(rig.recorded().length, index + 1);
    }
  });
});

describe("a power limit through station-modbus", () => {
  it("is renewed after its client has gone, without an entry in the history, until 65535 ends it", async () => {
    const { rig, client } = await startWithClient();
    await client.write(1, 0);
    client.socket.destroy();
    rig.commands.length = 0;
    await rig.clock.advance(200_000);
    assert.deepEqual(rig.commands, Array(20).fill(limitOf(0, undefined)));
    await (await rig.connect()).write(1, 0xffff);
    assert.deepEqual(rig.commands.at(-1), limitOf("max", origin));
  });

  it("is cut at once and raised within 10 s, however often it changes, and fills no history", async () => {
    const { rig, client } = await startWithClient();
    const applied = () => rig.commands.at(-1).watts;
    for (let steps = 50; steps >= 0; steps--)
      assert.deepEqual([await client.write(1, steps), applied()], ["done", steps * 10]);
    assert.deepEqual([await client.write(1, 100), applied()], ["done", 1000]);
    assert.deepEqual(
      [await client.write(1, 300), await client.write(1, 200), applied()],
      ["done", "done", 1000],
    );
    assert.deepEqual(await client.holding(), [0, 200]);
    await rig.clock.advance(10_000);
    assert.deepEqual([applied(), rig.recorded().length], [2000, 20]);
  });

  it("is sent again after a failure, and acknowledged only once the station has taken it", async () => {
    const { rig, client } = await startWithClient();
    rig.answer = fail;
    assert.equal(await client.write(1, 50), "exception 4");
    rig.answer = () => {};
    await rig.clock.advance(10_000);
    assert.deepEqual([rig.commands.at(-1), await client.write(1, 50)], [limitOf(500, undefined), "done"]);
  });

  it("is what the station has stored, until a client writes another", async () => {
    const { rig, client } = await startWithClient({ stored: 700 });
    assert.deepEqual(await client.holding(), [0, 70]);
    await rig.clock.advance(10_000);
    assert.deepEqual(rig.commands, [limitOf("same", undefined), limitOf(700, undefined)]);
  });
});
