const assert = require("node:assert/strict");
const { once } = require("node:events");
const http = require("node:http");
const express = require("express");
const { MAX_STREAMS } = require("../../../nodes/panel/server/streams");
const { PIN, startPanel } = require("./server");

const MINUTE = 60_000;
const JSON_TYPE = { "content-type": "application/json" };
const mayAct = async (caller, command = "riders") => (await caller.command(command)).status === 200;
/** Moves the clocks without running every timer on the way. */
const skip = (it, ms) => it.flow.timers.jump(ms);

describe("the panel's login", () => {
  it("sets a cookie that scripts and other sites cannot use, and a forged one is no login", async () => {
    const it = await startPanel();
    const staff = it.caller();
    const { headers } = await staff.logIn(Number(PIN));
    assert.match(
      headers["set-cookie"][0],
      /^\w+=(\w{12}\.){3}[\w-]{32}; Path=\/station; HttpOnly; SameSite=Strict$/,
    );
    assert.equal(await mayAct(staff), true);
    const [[name]] = staff.jar;
    for (const value of ["", "x", PIN, "__proto__"])
      assert.equal(await mayAct(it.caller({ headers: { cookie: `${name}=${value}` } })), false);
    const secure = await it.caller({ headers: { "x-forwarded-proto": "https" } }).logIn();
    assert.match(secure.headers["set-cookie"][0], /; Secure(;|$)/);
  });

  it("takes nothing but the PIN", async () => {
    const it = await startPanel();
    for (const pin of ["", null, [PIN], { length: 6 }, `${PIN}0`, PIN.slice(0, -1), true]) {
      assert.equal((await it.caller().logIn(pin)).status, 401);
      assert.equal((await it.caller().logIn()).status, 200);
    }
    assert.equal((await it.caller().send("POST", "api/login", "{")).status, 400);
    assert.doesNotMatch(JSON.stringify([it.flow.logs(), it.flow.events("panel")]), new RegExp(PIN));
  });

  it("doubles a delay from the third wrong PIN on, and takes not even the right one meanwhile", async () => {
    const it = await startPanel();
    const delays = [];
    for (let count = 0; count < 14; count++) {
      const { status, body } = await it.caller().logIn("0000");
      assert.equal(status, 401);
      delays.push((body.retryAfterMs ?? 0) / 1000);
      if (!body.retryAfterMs) continue;
      skip(it, body.retryAfterMs - 1);
      assert.equal((await it.caller().logIn()).status, 429);
      skip(it, 1);
    }
    assert.deepEqual(delays, [0, 0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 900, 900]);
    assert.equal((await it.caller().logIn()).status, 200);
  });

  it("gives remote callers no more tries from more addresses, and keeps the Pi's screen open", async () => {
    const it = await startPanel();
    const from = (n) => it.caller({ headers: { "x-forwarded-for": `192.0.2.${n}` } });
    for (const n of [1, 2, 3]) await from(n).logIn("0000");
    assert.deepEqual([(await from(4).logIn()).status, (await it.caller().logIn()).status], [429, 200]);
  });

  it("ends when it is not used, whatever the page asks by itself, and the stream loses its ids", async () => {
    const it = await startPanel();
    const staff = await it.staff();
    const stream = await staff.listen();
    skip(it, 9 * MINUTE);
    await staff.send("POST", "api/keep-alive", {});
    skip(it, 9 * MINUTE);
    assert.equal(await mayAct(staff, "device-stats"), true);
    skip(it, MINUTE);
    assert.equal(await mayAct(staff), false);
    await it.flow.until(() => stream.last("panel").role === "rider");
    const seen = stream.text.length;
    await it.ask("disable", { slot: 1 });
    await it.flow.until(() => stream.last("station").slots[0].state === "disabled");
    assert.doesNotMatch(stream.text.slice(seen), /23105-|SLOT_DISABLED/);
  });

  it("ends after 8 hours of use, on logging out, and on the node's log-out", async () => {
    const it = await startPanel({ panel: { sessionMinutes: 480 } });
    const tired = await it.staff();
    skip(it, 7 * 60 * MINUTE);
    assert.equal(await mayAct(tired), true);
    skip(it, 60 * MINUTE);
    const [leaving, staying] = [await it.staff(), await it.staff()];
    const thief = it.caller({ headers: { cookie: [...leaving.jar][0].join("=") } });
    await leaving.send("POST", "api/logout", {});
    assert.deepEqual([await mayAct(tired), await mayAct(thief), await mayAct(staying)], [false, false, true]);
    assert.equal((await it.flow.command("panel", "log-out")).ended, 1);
    assert.equal(await mayAct(staying), false);
  });
});

describe("the panel's server", () => {
  it("refuses other origins, and the bodies that a form can send", async () => {
    const it = await startPanel();
    const staff = await it.staff();
    const stop = { command: "emergency-stop" };
    for (const headers of [
      { origin: "http://other.example" },
      { origin: "null" },
      { origin: "http://127.0.0.1:1" },
      { "sec-fetch-site": "same-site" },
    ]) {
      for (const [method, route, body] of [
        ["POST", "api/command", stop],
        ["POST", "api/login", { pin: PIN }],
        ["GET", "api/events"],
      ])
        assert.equal((await staff.send(method, route, body, headers)).status, 403, JSON.stringify(headers));
    }
    assert.equal(
      (await staff.send("POST", "api/command", stop, { "content-type": "text/plain" })).status,
      415,
    );
    assert.equal((await staff.send("GET", "api/command?command=emergency-stop")).status, 405);
    const { body } = await staff.send(
      "POST",
      "api/command",
      { command: "status" },
      { origin: `http://127.0.0.1:${it.port}` },
    );
    assert.equal(body.stopped, false);
  });

  it("refuses a body that is too large, too slow, too late or no JSON", async () => {
    const it = await startPanel();
    const caller = it.caller();
    const large = JSON.stringify({ command: "swap", requestId: "x".repeat(20_000) });
    for (const headers of [{}, { "transfer-encoding": "chunked" }])
      assert.equal((await caller.send("POST", "api/command", large, headers)).status, 413);
    for (const body of ["{", "[]", "null", ""])
      assert.ok([400, 403].includes((await caller.send("POST", "api/command", body)).status), body);
    assert.equal(
      (await caller.send("POST", "api/command", { command: "swap", requestId: "r" }, { "x-expires": "1" }))
        .status,
      408,
    );

    const { sent, answered } = caller.request("POST", "api/command", JSON_TYPE);
    sent.write("{");
    await once(it.server, "request");
    await it.pass(10);
    assert.deepEqual([(await caller.finish(answered)).status, it.flow.errors], [408, []]);
  });

  it("keeps the editor's parser from its bodies, and leaves other routes under its path theirs", async () => {
    const it = await startPanel();
    it.root.post("/station/own", express.json(), (request, response) => response.json(request.body));
    const caller = it.caller();
    for (const path of [
      "/station/api/login",
      "http://localhost/Station/api/login?a",
      "/station/api/login#a",
    ]) {
      const headers = { ...JSON_TYPE, "content-length": 4_800_000 };
      const sent = http.request({ host: "127.0.0.1", port: it.port, method: "POST", path, headers });
      sent.write("[[[");
      const [response] = await once(sent, "response");
      assert.equal(response.resume().statusCode, 413, path);
    }
    assert.deepEqual((await caller.send("POST", "own", { a: 1 })).body, { a: 1 });
  });

  it("limits streams and requests, and strangers cannot crowd out the Pi's screen", async () => {
    const it = await startPanel();
    const stranger = it.caller({ headers: { via: "a proxy" } });
    const streams = [];
    for (let count = 0; count < MAX_STREAMS; count++) streams.push(await stranger.listen());
    assert.equal((await stranger.send("GET", "api/events")).status, 503);
    for (let count = 0; count < 64; count++) {
      const { sent, answered } = stranger.request("POST", "api/login", JSON_TYPE);
      answered.catch(() => {});
      sent.write("{");
      await once(it.server, "request");
    }
    assert.equal((await stranger.logIn()).status, 503);
    assert.deepEqual(
      [(await it.caller().listen()).last("panel").role, (await it.caller().logIn()).status],
      ["rider", 200],
    );
    streams[0].response.destroy();
    await it.flow.until(async () => (await stranger.listen()).response.statusCode === 200);
  });

  it("serves its three files, under one spelling of its path, and nothing else", async () => {
    const it = await startPanel({ panel: { path: " Depot/North/ " } });
    const get = (route, headers) => it.caller().send("GET", route, undefined, headers);
    for (const route of ["/depot/north", "/DEPOT/north/"])
      assert.equal((await get(route)).headers.location, "/depot/north/");
    const { text, headers } = await get("/depot/north/?kiosk");
    assert.match(text, /src=".\/panel.js"/);
    assert.match(headers["content-security-policy"], /^default-src 'self'/);
    assert.equal((await get("/depot/north/panel.js", { "if-none-match": headers.etag })).status, 304);
    for (const route of [
      "/depot/northern/",
      "/depot/north/../../package.json",
      "/depot/north/LICENSES.md",
      "/depot/north/constructor",
      "/station/",
    ])
      assert.equal((await get(route)).status, 404, route);
  });
});

describe("the panel's node", () => {
  it("tells its pages when the station has gone, shows no old state, and joins the next", async () => {
    const it = await startPanel();
    const stream = await it.caller().listen();
    const others = it.nodes
      .filter(({ id }) => id !== "st")
      .map((node) => (node.wires ? { ...node, wires: [] } : node));
    await it.flow.redeploy([...others, { id: "sim", type: "station-simulator" }], "nodes");
    await it.flow.until(() => stream.last("panel").problem);
    const late = await it.caller().listen();
    await it.flow.advance(4000);
    assert.deepEqual(
      [late.last("station"), it.flow.status("panel").text],
      [undefined, "no battery-station is running"],
    );
    assert.equal((await it.caller().command("emergency-stop")).status, 503);
    await it.redeploy(it.nodes, "nodes");
    await it.flow.until(() => late.last("station"));
  });

  it("ends its streams and frees its path when it closes", async () => {
    const it = await startPanel();
    const stream = await it.caller().listen();
    await Promise.all([
      once(stream.response, "end"),
      it.redeploy(it.nodes.filter(({ id }) => id !== "panel")),
    ]);
    assert.equal((await it.caller().send("GET", "api/events")).status, 404);
  });

  it("names a path that is taken, by another panel or by Node-RED's editor", async () => {
    const paths = { second: "/station", flows: "/Flows", nodes: "/nodes/a", own: "/battery-station" };
    const it = await startPanel({
      extra: Object.entries(paths).map(([id, path]) => ({ id, type: "station-panel", path })),
    });
    await assert.rejects(it.flow.command("second", "log-out"), /another panel has the path \/station/);
    for (const id of ["flows", "nodes"])
      await assert.rejects(it.flow.command(id, "log-out"), /Node-RED's editor has the path/);
    assert.equal((await it.flow.command("own", "log-out")).ended, 0);
  });

  for (const [pin, cause] of [
    ["73", "the PIN must have 4 to 64 characters"],
    ["7".repeat(65), "the PIN must have 4 to 64 characters"],
    ["${NO_SUCH_PIN}", "the PIN's environment variable is not set"],
  ]) {
    it(`closes only the staff pages for an unusable PIN of ${pin.length} characters`, async () => {
      const caller = (await startPanel({ pin })).caller();
      for (const { status, body } of [await caller.logIn(pin), await caller.command("status")])
        assert.deepEqual(
          [status, body],
          [403, { code: "BAD_PIN", message: `the staff pages are closed: ${cause}` }],
        );
      assert.equal((await caller.send("GET", "")).status, 200);
      assert.equal((await caller.command("emergency-stop")).body.stopped, true);
    });
  }
});
