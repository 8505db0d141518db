const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { Endpoint } = require("../../../nodes/ocpp/link/endpoint");
const { csmsUrl, stationIdentity } = require("../../../nodes/ocpp/value-types");
const { startFlow } = require("../../support/flow");
const { csmsForTest, startOcpp, untilStatus } = require("./flows");

describe("the address of a CSMS", () => {
  const urlOf = (typed, identity = "CAB-1", tls = undefined) =>
    new Endpoint({ url: csmsUrl.read(typed), tls }).urlFor(identity);

  it("ends with the identity once, however it was typed or copied", () => {
    for (const typed of [
      "wss://csms.test/ocpp",
      " WSS://CSMS.test:443/ocpp/ \r\n",
      "\ufeffhttps://csms.test/ocpp",
      "wss://csms.test/ocpp/CAB-1",
      "wss://csms.test/ocpp/CAB-1/",
    ])
      assert.equal(urlOf(typed), "wss://csms.test/ocpp/CAB-1", typed);
    assert.equal(urlOf("ws://[::1]:9000?key=a"), "ws://[::1]:9000/CAB-1?key=a");
    assert.equal(urlOf("ws://csms.test/ocpp", "CAB-1", {}), "wss://csms.test/ocpp/CAB-1");
  });

  it("keeps an identity as one segment of the path", () => {
    assert.equal(
      urlOf("ws://csms.test/ocpp", "../Quai é?#%"),
      "ws://csms.test/ocpp/..%2FQuai%20%C3%A9%3F%23%25",
    );
    for (const identity of ["a:b", "..", "x".repeat(49)])
      assert.equal(stationIdentity.read(identity), undefined);
  });
});

describe("the station-ocpp node", () => {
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
