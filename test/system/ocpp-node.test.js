// station-ocpp in Node-RED's runtime, over a real socket and in real time.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { diagnose } = require("../../nodes/ocpp/link/diagnosis");
const { Endpoint } = require("../../nodes/ocpp/link/endpoint");
const { makeCertificates } = require("../support/certificates");
const { startFlow } = require("../support/flow");
const { bus, port, station } = require("../nodes/station/flows");
const { csmsForTest, startOcpp, untilStatus } = require("../nodes/ocpp/flows");

describe("a client certificate in a PKCS#12 file, as Node-RED 5 gives it", () => {
  async function endpointWith(passphrase) {
    const cwd = makeCertificates();
    const read = (name) => fs.readFileSync(path.join(cwd, name));
    const command = "pkcs12 -export -in depot.crt -inkey depot.key -certfile ca.crt -passout pass:secret";
    const pfx = execFileSync("openssl", command.split(" "), { cwd });
    const csms = await csmsForTest({
      tls: { cert: read("server.crt"), key: read("server.key"), ca: read("ca.crt") },
    });
    return { csms, endpoint: new Endpoint({ url: csms.url, tls: { pfx, passphrase } }) };
  }

  it("is security profile 3, and gives the serial number", async () => {
    const { csms, endpoint } = await endpointWith("secret");
    await once(await endpoint.open("CAB-1"), "open");
    assert.deepEqual(
      [endpoint.securityProfile, endpoint.serialNumber, csms.logins[0].commonName],
      [3, "depot", "depot"],
    );
  });

  it("is named as the cause if its passphrase is wrong", async () => {
    const { endpoint } = await endpointWith("mistyped");
    const [error] = await once(await endpoint.open("CAB-1"), "error");
    assert.match(diagnose(error, "csms"), /^client certificate or key unusable. Check the PKCS#12 file/);
  });
});

describe("the outbox of a station-ocpp node", () => {
  const cabinet = (stationId, ocpp) => [
    port("bss-port"),
    bus("bss"),
    station(["bss"], { stationId, access: "external" }),
    { id: "ocpp", type: "station-ocpp", ...ocpp },
  ];
  const codes = (flow, id) => flow.events(id).map(({ code }) => code);
  /** CAB-1 has queued the starts of three transactions, and the CSMS has just come back. */
  async function withBacklog() {
    const csms = await csmsForTest();
    await csms.away();
    const flow = await startOcpp({ url: csms.url });
    await flow.until(async () => (await flow.command("ocpp", "stats")).stored >= 4);
    const count = (type) =>
      csms.payloads("TransactionEvent").filter(({ eventType }) => eventType === type).length;
    return { csms, flow, count };
  }

  it("is taken over by a copy of the node", async () => {
    const { csms, flow, count } = await withBacklog();
    await flow.redeploy(cabinet("CAB-1", { id: "copy", url: csms.url }));
    await csms.back();
    await flow.until(() => count("Started") === 6);
    assert.deepEqual([count("Ended"), codes(flow, "copy")[0]], [3, "OUTBOX_TAKEN_OVER"]);
  });

  for (const [what, stationId, identity, deploy] of [
    ["the node's identity", "CAB-1", "CAB-2", "full"],
    ["the id of its station", "CAB-2", undefined, "nodes"],
  ]) {
    it(`is not sent after ${what} has changed, and is kept for its own identity`, async () => {
      const { csms, flow, count } = await withBacklog();
      await flow.redeploy(cabinet(stationId, { url: csms.url, identity }), deploy);
      await flow.until(() => codes(flow, "ocpp").includes("OUTBOX_NOT_OURS"));
      await csms.back();
      await flow.until(
        async () => count("Started") >= 3 && (await flow.command("ocpp", "stats")).waiting === 0,
      );
      assert.deepEqual(
        [csms.logins.map((login) => login.identity), count("Started"), count("Ended")],
        [["CAB-2"], 3, 0],
      );

      const own = await csmsForTest();
      await flow.redeploy(cabinet("CAB-1", { url: own.url }));
      await flow.until(() => own.book.transactions.size === 6);
      assert.deepEqual(
        [own.logins[0].identity, flow.errors.filter(({ source }) => source.id === "ocpp")],
        ["CAB-1", []],
      );
    });
  }
});

describe("the station-ocpp node", () => {
  for (const [refuseWith, cause] of [
    [403, /^forbidden by the CSMS or its firewall/],
    [404, /^unknown identity or path, or no OCPP 2\.1/],
  ]) {
    it(`gives each likely cause of the HTTP status ${refuseWith}`, async () => {
      const csms = await csmsForTest({ refuseWith });
      await untilStatus(await startOcpp({ url: csms.url }), cause);
    });
  }

  it("limits the events about refused calls, whatever their names", async () => {
    const csms = await csmsForTest();
    const flow = await startOcpp({ url: csms.url });
    await flow.until(() => csms.book.open.length === 3);
    for (let number = 0; number < 100; number++)
      await assert.rejects(csms.call(`Action${number}`, {}, { unchecked: true }));
    assert.equal(flow.events("ocpp").filter(({ code }) => code === "CALL_REFUSED").length, 20);
  });

  it("is quietly idle without a URL, and stores nothing", async () => {
    const flow = await startFlow([{ id: "ocpp", type: "station-ocpp", url: " " }]);
    assert.equal((await flow.command("ocpp", "stats")).connected, false);
    assert.deepEqual((await flow.command("ocpp", "set-aside")).messages, []);
    assert.deepEqual([flow.events("ocpp"), flow.errors], [[], []]);
    assert.equal(fs.existsSync(path.join(flow.userDir, "battery-station")), false);
  });

  for (const url of ["csms.test/ocpp", "mqtt://csms.test", "wss://CAB-1:secret@csms.test/ocpp"]) {
    it(`refuses the URL ${url}, and does not repeat it`, async () => {
      const flow = await startFlow([{ id: "ocpp", type: "station-ocpp", url }]);
      await assert.rejects(flow.command("ocpp", "stats"), { code: "BAD_CONFIG", message: /url must be/ });
      assert.doesNotMatch(JSON.stringify(flow.logs()), /csms\.test/);
    });
  }

  it("logs in with profile 1 after a wrong password, which it names as the cause and never shows", async () => {
    const csms = await csmsForTest({ password: "pässword: sixteen" });
    const credentials = { ocpp: { password: "mistyped-password" } };
    const flow = await startOcpp({ url: csms.url }, { credentials });
    await untilStatus(flow, /^wrong identity or password/);
    assert.equal(flow.events("ocpp")[0].code, "CSMS_OFFLINE");
    assert.doesNotMatch(JSON.stringify([flow.logs(), flow.events("ocpp")]), /mistyped/);

    credentials.ocpp = { password: "pässword: sixteen" };
    await flow.redeploy();
    await flow.until(() => csms.book.open.length === 3);
    assert.deepEqual(
      csms.logins.map(({ endpoint, identity }) => `${endpoint}/${identity}`),
      ["/ocpp/CAB-1"],
    );
    const { connected, evses } = await flow.command("ocpp", "stats");
    assert.deepEqual([connected, evses[3]], [true, { evseId: 4, slot: 4, status: "Available" }]);
  });

  it("drops the link for a frame that is too large, and comes back", async () => {
    const csms = await csmsForTest();
    const flow = await startOcpp({ url: csms.url });
    await flow.until(() => csms.book.open.length === 3);
    csms.link.sendRaw(
      JSON.stringify([2, "big", "DataTransfer", { vendorId: "x", data: "x".repeat(300_000) }]),
    );
    await flow.until(() => csms.logins.length === 2 && csms.link);
    assert.deepEqual(await csms.call("GetLocalListVersion"), { versionNumber: 0 });
    assert.deepEqual([csms.payloads("BootNotification").length, flow.errors], [1, []]);
  });
});
