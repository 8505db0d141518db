const assert = require("node:assert/strict");
const { once } = require("node:events");
const net = require("node:net");
const { setTimeout: realSleep } = require("node:timers/promises");
const { bytes } = require("../../support/context");
const { afterTest } = require("../../support/hooks");
const { frame, startServer, startWithClient } = require("./rig");

const READ = "04 0001 0002";

describe("a read from station-modbus", () => {
  it("is answered under any unit id, with the request's transaction id", async () => {
    const { client } = await startWithClient();
    for (const unit of ["00", "01", "ff"]) {
      client.socket.write(frame(READ, 0xbeef, unit));
      assert.deepEqual(await client.next(), bytes(`beef 0000 0007 ${unit} 04 04 0002 0001`));
    }
    assert.deepEqual([await client.inputs(1), await client.ask("03 0001 0001")], [[2], [0xffff]]);
    assert.equal((await client.inputs(65_411, 125)).length, 125);
  });

  it("gets an exception once the station has stopped reporting, until it reports again", async () => {
    const { rig, client } = await startWithClient();
    await rig.clock.advance(14_000);
    assert.deepEqual(await client.inputs(0, 3), [0, 2, 1]);
    assert.deepEqual(rig.context.shown, { level: "ok", text: `127.0.0.1:${rig.tcpPort}, 1 connected` });
    await rig.clock.advance(1000);
    for (const pdu of ["04 0000 0001", READ, "03 0000 0001", "03 0000 0002"])
      assert.equal(await client.ask(pdu), "exception 4", pdu);
    assert.equal(rig.context.shown.text, "the station does not report");
    rig.report({ ready: 5 });
    assert.deepEqual(await client.inputs(1), [5]);
  });

  it("gets an exception as soon as the station has gone, and until the next one has reported", async () => {
    const { rig, client } = await startWithClient();
    for (const problem of ["no battery-station is running", null]) {
      rig.join(problem);
      assert.equal(await client.inputs(0), "exception 4");
    }
  });
});

describe("a bad request to station-modbus", () => {
  const EXCEPTIONS = {
    1: [
      "01 0000 0001",
      "02 0000 0001",
      "05 0000 ff00",
      "0f 0000 0001 01 00",
      "07",
      "2b 0e 01 00",
      "00",
      "84",
    ],
    2: ["04 ffff 0002", "03 0000 0003", "03 0002 0001", "06 0002 0001", "10 0000 0003 06 0001 0000 0000"],
    3: [
      ...["04 0000 0000", "04 0000 007e", "04 0000 ffff", "03 0000 0000", "04", "04 0000", "04 0000 0001 00"],
      ...["06 0000", "10 0000 0000 00", "10 0000 0001", "10 0000 0001 04 0001", "10 0000 0002 04 0001"],
    ],
  };

  it("gets the exception that the specification names, and changes nothing", async () => {
    const { rig, client } = await startWithClient();
    for (const [code, requests] of Object.entries(EXCEPTIONS))
      for (const pdu of requests) assert.equal(await client.ask(pdu), `exception ${code}`, pdu);
    client.socket.write(frame("17 0000 0001 0000 0001 02 0001", 0x1234, "09"));
    assert.deepEqual(await client.next(), bytes("1234 0000 0003 09 97 01"));
    assert.deepEqual([rig.recorded(), client.replies], [[], []]);
  });

  it("ends its own connection, if it is not Modbus TCP", async () => {
    const { rig, client } = await startWithClient();
    const headers = ["0001 0000 0000", "0001 0000 0001 01", "0001 0000 00ff", "0001 0001 0006"].map(bytes);
    for (const garbage of [...headers, "GET / HTTP/1.1\r\n\r\n", Buffer.alloc(100_000)]) {
      const other = await rig.connect();
      other.socket.write(garbage);
      await other.closed();
      assert.deepEqual(other.replies, []);
    }
    assert.deepEqual(await client.ask(READ), [2, 1]);
  });
});

describe("the clients of station-modbus", () => {
  it("may send a request byte by byte", async () => {
    const { client } = await startWithClient();
    for (const byte of frame(READ)) await realSleep(1, client.socket.write(Buffer.from([byte])));
    assert.deepEqual(await client.next(), frame("04 04 0002 0001"));
  });

  it("get their replies in order, also after they have closed their own side", async () => {
    const { client } = await startWithClient();
    client.socket.end(Buffer.concat([frame("06 0000 0001", 1), frame("07", 2), frame(READ, 3)]));
    await client.closed();
    assert.deepEqual(client.replies, [
      frame("06 0000 0001", 1),
      frame("87 01", 2),
      frame("04 04 0002 0001", 3),
    ]);
  });

  it("take turns, so one that floods gets 200 replies a second and holds nobody up", async () => {
    const { rig, client } = await startWithClient();
    const flooder = await rig.connect();
    flooder.socket.write(Buffer.concat(Array(50_000).fill(frame(READ))));
    await flooder.next();
    assert.equal(await client.write(0, 1), "done");
    await realSleep(30);
    assert.ok(flooder.replies.length <= rig.clock.now() / 5, `${flooder.replies.length} replies`);
    assert.ok([...rig.driver.server.clients.keys()][1].bytesRead < 300_000);
  });

  it("are disconnected when their replies pile up unread", async () => {
    const { rig, client } = await startWithClient();
    await client.ask(READ);
    // A corked socket stands in for the megabytes that the kernel's buffers would take first.
    const [socket] = rig.driver.server.clients.keys();
    socket.cork();
    socket.write(Buffer.alloc(socket.writableHighWaterMark));
    client.socket.write(frame(READ));
    await client.closed();
  });

  it("give up their place when their connection is reset", async () => {
    const { rig, client } = await startWithClient();
    await client.ask(READ);
    client.socket.write(frame(READ));
    client.socket.resetAndDestroy();
    await rig.clock.advance(10);
    await rig.until(() => (rig.clock.advance(5), rig.driver.stats().clients.length === 0));
  });

  it("are eight at most, and only a silent one loses its place to a ninth", async () => {
    const rig = await startServer();
    const clients = [];
    for (let count = 0; count < 8; count++) clients.push(await rig.connect());
    await (await rig.connect()).closed();
    assert.deepEqual(rig.context.codes(), ["TOO_MANY_CLIENTS"]);

    await rig.clock.advance(10_000);
    await clients[0].ask(READ);
    // Part of a request is no sign of life.
    clients[1].socket.write(bytes("0001"));
    assert.deepEqual(await (await rig.connect()).ask(READ), [2, 1]);
    await clients[1].closed();
    assert.deepEqual(await clients[0].ask(READ), [2, 1]);
    assert.equal(rig.driver.stats().clients.length, 8);
  });
});

describe("the port of station-modbus", () => {
  it("is reported while it is in use, and taken once it is free", async () => {
    const other = net.createServer().listen(0, "127.0.0.1");
    afterTest(() => other.close());
    await once(other, "listening");
    const rig = await startServer({ tcpPort: other.address().port });
    assert.match(rig.context.events[0].text, /^127\.0\.0\.1:\d+ is in use/);
    await rig.clock.advance(5000);
    await once(other.close(), "close");
    await rig.clock.advance(5000);
    await rig.until(() => rig.context.faults.size === 0);
    assert.deepEqual(rig.context.codes(), ["LISTEN_FAILED", "RECOVERED"]);
    assert.deepEqual(await (await rig.connect()).ask(READ), [2, 1]);
  });

  it("is free after a close, even with a write under way", async () => {
    const { rig, client } = await startWithClient();
    rig.answer = () => new Promise(() => {});
    client.socket.write(frame("06 0000 0001"));
    await rig.until(() => rig.recorded().length > 0);
    await rig.driver.close();
    await client.closed();
    assert.deepEqual(client.replies, []);
    assert.ok((await startServer({ tcpPort: rig.tcpPort })).driver.stats().listening);
  });
});
