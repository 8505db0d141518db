const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const fc = require("fast-check");
const { StationError } = require("../../../lib/core/errors");
const { RemoteControl } = require("../../../nodes/uplink/remote");
const { Replies } = require("../../../nodes/uplink/replies");
const { temporaryFolder } = require("../../support/files");
const { fakePublisher, startDisk } = require("./parts");
const { range } = require("./support");

const ALLOWED = { remoteCommands: ["disable", "swap", "emergency-stop"], allowRelease: true };
const DISABLE = { id: "a", command: "disable", slot: 3 };

async function startRemote({ folder, ...options } = ALLOWED) {
  const parts = startDisk({ folder });
  const [ran, tickets, replies] = [[], [], []];
  const remote = new RemoteControl(parts.context, parts.disk, {
    remoteCommands: [],
    allowRelease: false,
    commandTimeoutMs: 30_000,
    ...options,
    forward: (command, ticket) => void (ran.push(command), tickets.push(ticket)),
    reply: (json) => replies.push(JSON.parse(json)),
  });
  const saved = () =>
    parts.disk
      .save()
      .catch(() => undefined)
      .then(() => parts.clock.advance(0));
  const receive = (payload, retained = false) =>
    remote.receive(Buffer.from(typeof payload === "string" ? payload : JSON.stringify(payload)), retained);
  await saved();
  return {
    ...parts,
    ...{ remote, ran, replies, receive, saved },
    send: (...message) => (receive(...message), saved()),
    succeed: (result) => remote.answer(tickets.at(-1), { ok: true, result }),
    codes: () => replies.map(({ error }) => error?.code),
    /** Without a word to the commands under way, as in a power cut. */
    restart: () => parts.disk.close().then(() => startRemote({ ...options, folder: parts.folder })),
    holdDisk: () => {
      let release;
      parts.card.busy = new Promise((resolve) => (release = resolve));
      return release;
    },
  };
}

describe("remote commands", () => {
  it("are all refused by default", async () => {
    const { send, ran, codes } = await startRemote({});
    for (const command of ["status", "emergency-stop", "release"]) await send({ id: 1, command });
    assert.deepEqual([ran, codes()], [[], ["REFUSED", "REFUSED", "REFUSED"]]);
  });

  it("include release only by its own switch, however it is spelt", async () => {
    const { send, ran, codes } = await startRemote({ remoteCommands: ["release", "re-lease"] });
    for (const command of ["release", " RELEASE ", "re_lease"]) await send({ id: 1, command });
    assert.deepEqual([ran, codes()], [[], ["REFUSED", "REFUSED", "REFUSED"]]);
    const allowed = await startRemote({ allowRelease: true });
    await allowed.send({ id: 1, command: "release" });
    assert.deepEqual(allowed.ran, [{ command: "release" }]);
  });

  it("are taken as people type them", async () => {
    const { send, ran } = await startRemote();
    await send('\ufeff { "ID": 7, "Command": " Disable ", "slot": "3" }\r\n');
    await send("Emergency Stop\n");
    await send({ command: "swap", requestId: "r1" });
    assert.deepEqual(ran, [
      { command: "disable", slot: "3" },
      { command: "emergency-stop" },
      { command: "swap", requestId: "r1" },
    ]);
  });

  it("run once, and a repeat gets the first reply, also after a restart", async () => {
    const before = await startRemote();
    before.receive(DISABLE);
    await before.send(DISABLE);
    before.succeed({ done: true });
    await before.send(DISABLE);
    const after = await before.restart();
    await after.send(DISABLE);

    const reply = { id: "a", command: "disable", ok: true, result: { done: true } };
    assert.deepEqual([before.ran.length, after.ran.length], [1, 0]);
    assert.deepEqual(
      [...before.replies, ...after.replies],
      [reply, { ...reply, repeated: true }, { ...reply, repeated: true }],
    );
  });

  it("do not run again after a power cut in their middle", async () => {
    const before = await startRemote();
    await before.send(DISABLE);
    const after = await before.restart();
    await after.send(DISABLE);
    assert.deepEqual([after.ran, after.codes()], [[], ["NOT_CONFIRMED"]]);
  });

  it("do not let an old stop undo a release after a restart", async () => {
    const before = await startRemote();
    await before.send({ id: 1, command: "emergency-stop" });
    before.succeed({});
    const after = await before.restart();
    await after.send({ id: 1, command: "emergency-stop" });
    assert.deepEqual([after.ran, after.replies[0].repeated], [[], true]);
  });

  const refusals = {
    "without an id": [{ command: "disable" }, null, /needs an id/],
    "with an id that JSON rounds": ['{"id":9007199254740993,"command":"disable"}', null, /whole number/],
    "that has expired": [
      { ...DISABLE, expires: "2025-12-31T23:59:59Z" },
      "a",
      /expired at 2025-12-31T23:59:59/,
    ],
    "that is a stop and has expired": [
      { id: 1, command: "emergency-stop", expires: 5 },
      1,
      /expired at 1970/,
    ],
    "whose expiry has no time zone": [{ ...DISABLE, expires: "2030-01-01 10:00" }, "a", /with its zone/],
    "that is too large": [{ ...DISABLE, reason: "x".repeat(100_000) }, "a", /larger than 4096 bytes/],
    "that is not JSON": ['{"id":', null, /not valid JSON/],
    "without a name": [{ id: 4 }, 4, /names no command/],
  };
  for (const [what, [payload, id, message]] of Object.entries(refusals)) {
    it(`refuse one ${what}`, async () => {
      const { send, ran, replies } = await startRemote();
      await send(payload);
      assert.deepEqual([ran, replies.length, replies[0].id, replies[0].ok], [[], 1, id, false]);
      assert.match(replies[0].error.message, message);
    });
  }

  it("refuse a retained one, and pass over its deletion", async () => {
    const { send, ran, codes } = await startRemote();
    await send({ id: 1, command: "emergency-stop" }, true);
    await send("", true);
    assert.deepEqual([ran, codes()], [[], ["REFUSED"]]);
  });

  it("refuse an id that comes again with other arguments", async () => {
    const { send, ran, replies } = await startRemote();
    await send(DISABLE);
    await send({ ...DISABLE, slot: 4 });
    assert.equal(ran.length, 1);
    assert.match(replies[0].error.message, /other arguments/);
  });

  it("run before their expiry, but not if it passes while the disk is written", async () => {
    const { send, receive, saved, holdDisk, clock, ran, codes } = await startRemote();
    await send({ ...DISABLE, expires: String(clock.wall() + 1000) });
    const release = holdDisk();
    receive({ ...DISABLE, id: "b", expires: clock.wall() + 1000 });
    await clock.advance(1500);
    release();
    await saved();
    assert.deepEqual([ran, codes()], [[{ command: "disable", slot: 3 }], ["REFUSED"]]);
  });

  it("time out with a reply when nothing answers", async () => {
    const { send, clock, codes, succeed } = await startRemote();
    await send(DISABLE);
    await clock.advance(30_000);
    succeed({});
    assert.deepEqual(codes(), ["TIMEOUT"]);
  });

  it("end with a reply when the uplink closes", async () => {
    const { send, remote, codes, ran } = await startRemote();
    await send(DISABLE);
    remote.close();
    await send({ ...DISABLE, id: "b" });
    assert.deepEqual([codes(), ran.length], [["CLOSED", "CLOSED"], 1]);
  });

  it("say so when a result is too large to send", async () => {
    const { send, succeed, replies } = await startRemote();
    await send(DISABLE);
    succeed("x".repeat(200_000));
    assert.match(replies[0].error.message, /the command ran, but its result is larger/);
  });

  it("let a stop pass a slow disk, and cancel the release that it overtakes", async () => {
    const { receive, send, holdDisk, ran, codes } = await startRemote();
    const release = holdDisk();
    receive({ id: 1, command: "release" });
    receive({ id: 2, command: "emergency-stop" });
    assert.deepEqual(ran, [{ command: "emergency-stop" }]);
    release();
    await send({ id: 1, command: "release" });
    assert.deepEqual([ran.length, codes()], [1, ["CANCELLED", "CANCELLED"]]);
  });

  it("run only a stop while the disk is full, and the rest when they are sent again", async () => {
    const { send, card, clock, ran, codes, saved } = await startRemote();
    card.full = true;
    await send(DISABLE);
    await send("emergency-stop");
    assert.deepEqual([ran, codes()], [[{ command: "emergency-stop" }], ["STORE_FAILED"]]);
    card.full = false;
    await clock.advance(5000);
    await saved();
    await send(DISABLE);
    assert.equal(ran.length, 2);
  });

  it("run only a stop when the store cannot be opened", async () => {
    const folder = path.join(temporaryFolder(), "file");
    fs.writeFileSync(folder, "");
    const { send, ran, codes } = await startRemote({ ...ALLOWED, folder });
    await send(DISABLE);
    await send("emergency-stop");
    assert.deepEqual([ran, codes()], [[{ command: "emergency-stop" }], ["STORE_FAILED"]]);
  });

  it("are bounded in number, but a stop is never refused for that", async () => {
    const { receive, saved, ran, replies } = await startRemote();
    for (const id of range(1, 101)) receive({ ...DISABLE, id });
    await saved();
    assert.deepEqual([ran.length, replies[0].id, replies[0].error.code], [100, 101, "QUEUE_FULL"]);
    receive("emergency-stop");
    assert.equal(ran.at(-1).command, "emergency-stop");
  });

  it("are remembered up to the last 10,000", async () => {
    const before = await startRemote();
    for (const id of range(1, 10_001)) {
      before.receive({ id, command: "emergency-stop" });
      before.succeed({});
    }
    const after = await before.restart();
    after.receive({ id: 2, command: "emergency-stop" });
    assert.equal(after.ran.length, 0);
    after.receive({ id: 1, command: "emergency-stop" });
    assert.equal(after.ran.length, 1);
  });

  it("get their reply once a lost connection is back", async () => {
    const publisher = fakePublisher();
    const replies = new Replies(publisher, "reply");
    publisher.acknowledge = () => Promise.reject(new StationError("PORT_CLOSED", "lost"));
    replies.add("1");
    replies.add("2");
    await replies.send();
    publisher.acknowledge = () => Promise.resolve();
    await replies.send();
    assert.deepEqual(
      publisher.sent.map(({ text }) => text),
      ["1", "1", "2"],
    );
  });

  it("answer any payload with one refusal while none is allowed (fuzz)", async () => {
    const { remote, ran, replies } = await startRemote({});
    const command = fc.record({ id: fc.jsonValue(), command: fc.jsonValue(), expires: fc.jsonValue() });
    const payloads = fc.oneof(fc.uint8Array({ minLength: 1 }), fc.json(), command.map(JSON.stringify));
    fc.assert(
      fc.property(payloads, (payload) => {
        remote.receive(Buffer.from(payload), false);
        assert.deepEqual(
          replies.splice(0).map(({ error }) => /^(BAD_COMMAND|REFUSED)$/.test(error.code)),
          [true],
        );
      }),
    );
    assert.deepEqual(ran, []);
  });
});
