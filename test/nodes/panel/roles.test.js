// What each caller may do and see. The server alone decides that.
const assert = require("node:assert/strict");
const net = require("node:net");
const { identify } = require("../../../nodes/panel/server/caller");
const { pin } = require("../station/flows");
const { startPanel } = require("./server");

const PROXIED = { headers: { "x-forwarded-for": "192.0.2.7" } };
const statusesOf = (answers) => answers.map(({ status }) => status);

describe("a rider at the panel", () => {
  it("is refused every command of the station but their own swap and the stop", async () => {
    const it = await startPanel();
    const { message } = await it.ask("unknown").catch((error) => error);
    const others = message
      .split("It knows: ")[1]
      .split(", ")
      .filter((name) => !/^(swap|swap-status|cancel|emergency-stop)$/.test(name));
    assert.ok(others.includes("unlock") && others.length > 15);
    for (const name of [...others, "curve", "simulator-remove", "RELEASE", "Add_Rider", "constructor"]) {
      const { status } = await it.caller().command(name, { slot: 1 });
      assert.equal(status, ["approve", "deny", "constructor"].includes(name) ? 403 : 401, name);
    }
    for (const route of ["import-riders", "import-packs", "keep-alive"])
      assert.equal(
        (await it.caller().send("POST", `api/${route}`, "card\n1", { "content-type": "text/csv" })).status,
        401,
      );
    assert.deepEqual(
      (await it.ask("history")).entries.filter(({ origin }) => origin),
      [],
    );
  });

  it("can send no reading or event, and neither can staff", async () => {
    const it = await startPanel();
    const reading = { type: "reading", device: "x", slot: 77, validMs: 9000, online: true, present: false };
    for (const caller of [it.caller(), await it.staff()]) {
      for (const body of [
        reading,
        { type: "event", code: "SWAP_COMPLETED" },
        { ...reading, command: "swap", requestId: "r" },
      ])
        assert.equal((await caller.send("POST", "api/command", body)).status, 400);
    }
    assert.equal((await it.ask("status")).slots.length, 4);
  });

  it("swaps, follows and cancels, but not take-only or return-only", async () => {
    const it = await startPanel();
    await it.stockUp();
    const rider = it.caller();
    const stream = await rider.listen();
    for (const args of [{ mode: "take" }, { MODE: " Return " }])
      assert.equal((await rider.command("swap", { requestId: "r", ...args })).status, 403);
    assert.equal((await rider.command("swap", { requestId: "r", owner: "panel" })).status, 400);
    assert.equal((await rider.command("swap", { requestId: "r", rider: "0012" })).body.returnSlot, 4);
    await it.flow.until(() => stream.last("station").swaps[0]?.step === "return");
    assert.equal((await rider.command("cancel")).body.outcome, "cancelled");
    assert.equal((await rider.command("swap-status", { requestId: "r" })).body.outcome, "cancelled");
  });

  it("can neither see nor cancel the swap of another browser or of the flow", async () => {
    const it = await startPanel();
    await it.stockUp();
    const [first, second] = [it.caller(), it.caller()];
    const [, stream] = [await first.listen(), await second.listen()];
    await first.command("swap", { requestId: "first" });
    await it.ask("swap", { requestId: "flow", mode: "take", rider: "0012" });
    for (const caller of [second, it.caller({ keepsCookies: false })]) {
      for (const requestId of ["first", "flow"])
        for (const name of ["swap", "swap-status", "cancel"])
          assert.equal((await caller.command(name, { requestId })).status, 403, name);
      assert.equal((await caller.command("swap", { requestId: "flow", rider: "0013" })).status, 403);
      assert.equal((await caller.command("cancel")).status, 403);
    }
    await it.pass(1);
    assert.deepEqual([it.state().swaps.length, stream.last("station").swaps], [2, []]);
  });

  it("sees and cancels a swap whose owner is the screen, but only on the cabinet's own screen", async () => {
    const it = await startPanel({ panel: { remoteRiders: true } });
    await it.stockUp();
    const [screen, phone] = [it.caller(), it.caller(PROXIED)];
    const streams = [await screen.listen(), await phone.listen()];
    await it.ask("swap", { requestId: "remote", owner: "screen" });
    await it.flow.until(() => streams[0].last("station").swaps.length === 1);
    await it.pass(1);
    assert.deepEqual(streams[1].last("station").swaps, []);
    assert.equal((await phone.command("cancel", { requestId: "remote" })).status, 403);
    assert.equal((await screen.command("cancel")).body.outcome, "cancelled");
  });

  it("still owns their swap after a redeploy, as does a program that knows its requestId", async () => {
    const it = await startPanel({ station: { access: "external" } });
    await it.stockUp();
    const [browser, program] = [it.caller(), it.caller({ keepsCookies: false })];
    await browser.listen();
    await browser.command("swap", { requestId: "a" });
    await program.command("swap", { requestId: "b" });
    await it.redeploy(it.nodes);
    assert.deepEqual(
      statusesOf([
        await browser.command("cancel", { requestId: "a" }),
        await program.command("cancel", { requestId: "b" }),
      ]),
      [200, 200],
    );
  });

  it("sees no id of a rider or a pack, in states, alarms, results or errors", async () => {
    const it = await startPanel({ station: { access: "list" } });
    await it.stockUp();
    await it.ask("add-rider", { rider: "SECRET-RIDER" });
    const rider = it.caller();
    const stream = await rider.listen();
    const answers = [
      await rider.command("swap", { requestId: "x", rider: "SECRET-STRANGER" }),
      await rider.command("swap", { requestId: "r", rider: "secret-rider" }),
      await rider.command("swap", { requestId: "again", rider: "secret-rider", mode: "swap" }),
    ];
    await it.sim("insert", { slot: 4, serial: 4701 });
    await it.pass(20);
    answers.push(await rider.command("swap-status", { requestId: "r" }));
    await it.ask("emergency-stop", { reason: "SECRET-REASON" });
    await it.flow.until(() => stream.last("station").stopped);
    assert.deepEqual(
      [answers[0].body.reason, answers[3].body.step, it.alarms()],
      ["UNKNOWN_RIDER", "take", ["DUPLICATE_PACK", "OUT_OF_SERVICE"]],
    );
    assert.doesNotMatch(stream.text + answers.map(({ text }) => text), /secret|23105-/i);
  });

  it("stops the station, with one entry in the history however often they press", async () => {
    const it = await startPanel();
    for (let count = 0; count < 3; count++) {
      assert.equal((await it.caller().command("emergency-stop", { reason: "<b>" })).body.stopped, true);
      await it.pass(1);
    }
    const origins = (await it.ask("history")).entries.flatMap(({ origin }) => origin ?? []);
    assert.deepEqual(
      [it.state().stopReason, origins],
      ["the stop on the rider's screen was pressed", ["a rider at the panel (127.0.0.1)"]],
    );
  });

  it("can be kept from the stop, and from a swap without a card", async () => {
    const it = await startPanel({ panel: { publicStop: false, cardOnly: true } });
    const rider = it.caller();
    assert.deepEqual(
      statusesOf([
        await rider.command("emergency-stop"),
        await rider.command("swap", { requestId: "r", rider: " " }),
      ]),
      [401, 403],
    );
    assert.equal((await (await it.staff()).command("emergency-stop")).status, 200);
  });

  it("cannot guess cards without end", async () => {
    const it = await startPanel({ station: { access: "list" } });
    const guess = (n) =>
      it.caller().send("POST", "api/command", { command: "swap", requestId: "r", rider: `${n}` });
    for (let n = 0; n < 60; n++) assert.equal((await guess(n)).status, 409);
    assert.equal((await guess(60)).status, 429);
    await it.pass(60);
    assert.equal((await guess(61)).status, 409);
    assert.ok((await it.ask("history")).entries.filter(({ code }) => code === "RIDER_REFUSED").length <= 21);
  });
});

describe("a caller that is not on the Pi", () => {
  it("only looks on, if a proxy's header or another host name gives it away", async () => {
    const it = await startPanel();
    for (const headers of [
      PROXIED.headers,
      { "x-forwarded-for": "127.0.0.1" },
      { forwarded: "for=127.0.0.1" },
      { "x-real-ip": "::1" },
      { via: "1.1 proxy" },
      { host: "cabinet.example" },
      { host: "127.0.0.1.example" },
    ]) {
      const caller = it.caller({ headers });
      assert.deepEqual(
        statusesOf([
          await caller.command("emergency-stop"),
          await caller.command("swap", { requestId: "r" }),
        ]),
        [403, 403],
        JSON.stringify(headers),
      );
      assert.equal((await caller.listen()).last("panel").role, "onlooker");
    }
    assert.equal((await it.ask("status")).stopped, false);
  });

  it("is known by its HTTP/1.0 behind a proxy that adds no header", async () => {
    const it = await startPanel();
    const socket = net.connect(it.port, "127.0.0.1");
    socket.write(
      'POST /station/api/command HTTP/1.0\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\nContent-Length: 16\r\n\r\n"emergency-stop"',
    );
    assert.match((await it.flow.settle(socket.toArray())).join(""), /^HTTP\/1.1 403/);
  });

  it("is known by its address, whatever host it names", () => {
    const isLocal = (remoteAddress) =>
      identify({ socket: { remoteAddress }, httpVersion: "1.1", headers: { host: "localhost:1880" } }, {})
        .isLocal;
    assert.deepEqual(["192.0.2.7", "::ffff:192.0.2.7", undefined, "::ffff:127.0.0.1", "::1"].map(isLocal), [
      false,
      false,
      false,
      true,
      true,
    ]);
  });

  it("is a rider if that is configured, and staff with the PIN", async () => {
    const it = await startPanel({ panel: { remoteRiders: true } });
    const caller = it.caller(PROXIED);
    assert.equal((await caller.command("emergency-stop")).status, 200);
    await caller.logIn();
    assert.equal((await caller.command("release")).status, 200);
    assert.deepEqual(
      (await it.ask("history")).entries.flatMap(({ origin }) => origin ?? []),
      [
        "staff at the panel (192.0.2.7 through a proxy at 127.0.0.1)",
        "a rider at the panel (192.0.2.7 through a proxy at 127.0.0.1)",
      ],
    );
  });
});

describe("staff at the panel", () => {
  it("get the whole state, the events, the buses and the simulator, but cannot approve", async () => {
    const it = await startPanel();
    const staff = await it.staff();
    const stream = await staff.listen();
    assert.equal((await staff.command("disable", { slot: 2 })).body.state, "disabled");
    await it.flow.until(
      () => stream.last("station")?.slots[0].battery && stream.text.includes("SLOT_DISABLED"),
    );
    const { battery } = stream.last("station").slots[0];
    assert.deepEqual([battery.id.slice(0, 6), battery.details], ["23105-", {}]);
    assert.equal((await staff.command("device-stats")).body.devices[0].boards.length, 4);
    assert.equal(
      (await staff.command("simulator-remove", { device: "bss-modbus", slot: 1 })).body.removed,
      true,
    );
    assert.deepEqual(
      statusesOf([
        await staff.command("approve", { requestId: "r" }),
        await staff.command("release", { device: "b" }),
      ]),
      [403, 400],
    );
  });

  it("import a file as its bytes", async () => {
    const it = await startPanel();
    const file = Buffer.from("\ufeffcard\tname\n0012\t李明", "utf16le");
    const { body } = await (
      await it.staff()
    ).send("POST", "api/import-riders", file, { "content-type": "text/csv" });
    assert.deepEqual([body.added, (await it.ask("riders")).entries[0].name], [1, "李明"]);
  });
});

describe("a panel without a PIN", () => {
  it("takes everybody for staff while every device is simulated", async () => {
    const it = await startPanel({ pin: null });
    assert.deepEqual(
      statusesOf([await it.caller().logIn(""), await it.caller().command("disable", { slot: 1 })]),
      [200, 200],
    );
    assert.equal(it.flow.status("panel").text, "/station, without a PIN");
  });

  it("closes the staff pages with the first real reading, and says how to set one", async () => {
    const it = await startPanel({ pin: null });
    const stream = await it.caller().listen();
    it.flow.send("st", { type: "reading", device: "meter", validMs: 5000, online: true });
    await it.flow.until(() => stream.last("panel").login === "no-pin" && !stream.last("station").stationId);
    for (const { status, body } of [await it.caller().command("release"), await it.caller().logIn("")]) {
      assert.equal(status, 403);
      assert.match(body.message, /set a Staff PIN/);
    }
  });

  it("counts a real device that can switch, before it has sent anything", async () => {
    const relay = pin("relay", "out", "charge", 12, { simulated: false, chip: "no-such-chip", wires: [] });
    const it = await startPanel({ pin: null, extra: [relay] });
    assert.equal((await it.caller().command("release")).status, 403);
  });
});
