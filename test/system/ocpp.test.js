// station-ocpp against the test CSMS, whose framing is ocpp-rpc's and whose judge is the official schemas.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const example = require("../../examples/ocpp.json");
const { seededRandom } = require("../long-runs/random");
const { assertBooked, runDay } = require("../nodes/ocpp/day");
const { csmsForTest, startOcpp, untilStatus } = require("../nodes/ocpp/flows");
const { token } = require("../nodes/ocpp/rig");
const { Device, pack } = require("../nodes/station/rig");
const { makeCertificates, tlsConfig } = require("../support/certificates");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");
const { postJson } = require("../support/http");
const { eventually, startNodeRed } = require("../support/node-red");

const PASSWORD = "sixteen-letters!";

const askJson = async (url, body) => (await postJson(url, body)).json();

describe("station-ocpp over TLS", () => {
  /** `files` are the station's. With `demandsCertificate` the CSMS has profile 3, and otherwise 2. */
  async function connect(files, { demandsCertificate = false, password = PASSWORD } = {}) {
    const folder = makeCertificates();
    const read = (name) => fs.readFileSync(path.join(folder, name));
    const tls = {
      cert: read("server.crt"),
      key: read("server.key"),
      ca: demandsCertificate ? read("ca.crt") : undefined,
    };
    const csms = await csmsForTest({ tls, password: demandsCertificate ? undefined : PASSWORD });
    const flow = await startOcpp(
      { url: csms.url, tls: files ? "tls" : "" },
      {
        more: files ? [tlsConfig(folder, files)] : [],
        credentials: { ocpp: demandsCertificate ? {} : { password } },
      },
    );
    return { csms, flow, folder };
  }
  async function securityProfile(csms) {
    await eventually(() => csms.book.open.length === 3);
    const getVariableData = [{ component: { name: "SecurityCtrlr" }, variable: { name: "SecurityProfile" } }];
    return (await csms.call("GetVariables", { getVariableData })).getVariableResult[0].attributeValue;
  }
  const depot = { ca: "ca.crt", cert: "depot.crt", key: "depot.key" };
  const profile3 = { demandsCertificate: true };

  it("connects with profile 2", async () => {
    const { csms } = await connect({ ca: "ca.crt" });
    assert.equal(await securityProfile(csms), "2");
  });

  it("connects with profile 3, without a password, and boots with its certificate's name", async () => {
    const { csms } = await connect(depot, profile3);
    assert.equal(await securityProfile(csms), "3");
    const [{ commonName, password }] = csms.logins;
    const [{ chargingStation }] = csms.payloads("BootNotification");
    assert.deepEqual([commonName, password, chargingStation.serialNumber], ["depot", undefined, "depot"]);
  });

  for (const [cause, files, options] of [
    ["wrong identity or password", { ca: "ca.crt" }, { password: "mistyped-password" }],
    ["CSMS certificate not trusted", { ca: "stranger.crt" }],
    ["CSMS certificate is for another name", { ca: "ca.crt", servername: "other.test" }],
    ["client certificate needed", { ca: "ca.crt" }, profile3],
    ["client certificate or key unusable", { ...depot, key: "stranger.key" }, profile3],
  ]) {
    it(`says "${cause}", and sends nothing`, async () => {
      const { csms, flow } = await connect(files, options);
      await untilStatus(flow, new RegExp(`^${cause}`));
      assert.deepEqual([csms.logins, csms.calls], [[], []]);
    });
  }

  it("does not start if a certificate's file is missing", async () => {
    const { flow } = await connect({ ca: "missing.crt" });
    await assert.rejects(flow.command("ocpp", "stats"), { code: "BAD_CONFIG", message: /tls-config/ });
  });

  it("does not trust a private CA without a tls-config, and reports that once it has one", async () => {
    const { csms, flow, folder } = await connect();
    await untilStatus(flow, /^CSMS certificate not trusted/);
    const ocpp = { id: "ocpp", type: "station-ocpp", url: csms.url, identity: "CAB-1", tls: "tls" };
    await flow.redeploy([tlsConfig(folder, { ca: "ca.crt" }), ocpp]);
    await eventually(() =>
      csms.payloads("SecurityEventNotification").some(({ type }) => type === "InvalidCsmsCertificate"),
    );
  });

  it("says that a CSMS has no OCPP 2.1", async () => {
    const csms = await csmsForTest({ protocols: ["ocpp2.0.1"] });
    await untilStatus(await startOcpp({ url: csms.url }), /^OCPP 2\.1 refused/);
  });
});

describe("examples/ocpp.json in a Node-RED process", () => {
  it("needs only a URL for a swap with a card", async () => {
    const csms = await csmsForTest();
    const flows = example.map((node) => (node.type === "station-ocpp" ? { ...node, url: csms.url } : node));
    const nodeRed = await startNodeRed({ userDir: temporaryFolder(), flows });
    afterTest(() => nodeRed.stop("SIGKILL"));
    // The example's panel is open to all while every device is simulated.
    const ask = (command, args) => askJson(`${nodeRed.url}/ocpp-station/api/command`, { command, ...args });
    await eventually(() => csms.book.open.length === 3);
    await ask("simulator-remove", { slot: 1 });
    await ask("simulator-insert", { slot: 1, soc: 100 });
    await eventually(async () => (await ask("status")).ready > 0);

    await ask("swap", { requestId: "a", rider: "GOOD-1" });
    await eventually(async () => (await ask("status")).swaps[0].step === "return");
    await ask("simulator-insert", { slot: 4, soc: 20 });
    await eventually(async () => (await ask("status")).swaps[0].unlocked);
    await ask("simulator-remove", { slot: 1 });
    await eventually(() => csms.book.swaps[0]?.events.length === 2);
    assert.deepEqual(csms.book.swaps[0].events, ["BatteryIn", "BatteryOut"]);
    assert.deepEqual(csms.book.slots, { 1: "Available", 2: "Occupied", 3: "Occupied", 4: "Occupied" });
    assert.doesNotMatch(nodeRed.log, /\[error\]/);
  });
});

describe("station-ocpp in a Node-RED process", () => {
  /** POST /station takes a command, and POST /readings a list of readings. */
  const flowsFor = (url) => [
    { id: "tab", type: "tab" },
    ...[
      { id: "readings", type: "http in", method: "post", url: "/readings", wires: [["split", "response"]] },
      { id: "split", type: "split", wires: [["st"]] },
      { id: "ask", type: "http in", method: "post", url: "/station", wires: [["st"]] },
      { id: "st", type: "battery-station", access: "external", wires: [[], ["response"], []] },
      { id: "response", type: "http response" },
      { id: "ocpp", type: "station-ocpp", url, identity: "CAB-1" },
    ].map((node) => ({ ...node, z: "tab", x: 0, y: 0 })),
  ];

  it("loses and doubles nothing in 20 kills with SIGKILL, at any step of a swap, online or not", async function () {
    this.timeout(900_000);
    const csms = await csmsForTest();
    const options = { userDir: temporaryFolder(), flows: flowsFor(csms.url) };
    const random = seededRandom(1);
    // The packs live in this process, so that they stay where they are. All are full, and need no commands.
    const boards = [1, 2, 3].map(
      (slot) =>
        new Device({ device: "bss", slot, outputs: { charge: false, emergency: false }, isLive: true }),
    );
    const put = (slot, id) =>
      Object.assign(boards[slot - 1], { present: id !== null, battery: id && pack({ id, soc: 100 }) });
    ["P1", "P2", null].forEach((id, index) => put(index + 1, id));
    const served = [];
    let nodeRed;
    let rider = { number: 0 };
    afterTest(() => nodeRed?.stop("SIGKILL"));

    /** Sends the readings, and now and then lets the rider do the next thing. Gives the swap under way. */
    async function step({ admitsRiders }) {
      await askJson(
        `${nodeRed.url}/readings`,
        boards.map((board) => ({ type: "reading", ...board.reading() })),
      );
      await sleep(100);
      const {
        swaps: [swap],
        ready,
      } = await askJson(`${nodeRed.url}/station`, { command: "status" });
      if (random.chance(0.85)) return swap;
      const isBooked = csms.book.swaps.length === served.length && csms.book.unpaired.length === 0;
      if (!swap && ready > 0 && admitsRiders && csms.link && isBooked) {
        rider = { number: rider.number + 1 };
        // The CSMS uses one request id for all of them.
        const request = { requestId: 7, idToken: token(`REMOTE-${rider.number}`) };
        await csms
          .call("RequestBatterySwap", request)
          .catch((error) => assert.equal(error.rpcErrorCode, "SecurityError"));
      } else if (swap?.step === "return" && !rider.pack)
        put(swap.returnSlot, (rider.pack = `R${rider.number}`));
      else if (swap?.unlocked && boards[swap.takeSlot - 1].present) {
        served.push(`${swap.rider} ${rider.pack} ${boards[swap.takeSlot - 1].battery.id}`);
        put(swap.takeSlot, null);
      }
      return swap;
    }

    const stepsAtKills = new Set();
    for (let kill = 1; kill <= 20; kill++) {
      nodeRed = await startNodeRed(options);
      await eventually(async () => (await step({ admitsRiders: true })) && csms.link);
      const isOutage = kill % 4 === 0;
      if (isOutage) await csms.away();
      let swap;
      for (let steps = random.between(1, 40); steps > 0; steps--) swap = await step({ admitsRiders: true });
      await nodeRed.stop("SIGKILL");
      stepsAtKills.add(swap?.step);
      assert.doesNotMatch(nodeRed.log, /INTERNAL|OUTBOX_FAILED|MESSAGE_DROPPED/);
      if (isOutage) await csms.back();
    }

    nodeRed = await startNodeRed(options);
    await eventually(async () => !(await step({})) && csms.link);
    for (let steps = 0; steps < 100; steps++) await step({});
    assertBooked({ csms, boards, served });
    assert.ok(served.length >= 10 && stepsAtKills.size >= 3, `${served.length} swaps, ${[...stepsAtKills]}`);
  });
});

describe("a seeded day of OCPP swaps", () => {
  it("is booked as it happened, through failed calls, outages and power cuts", async function () {
    this.timeout(600_000);
    const day = await runDay({ hours: 24, minutesBetween: 6 });
    assertBooked(day);
    assert.equal(Object.keys(day.counts).length, 4);
    assert.ok(day.served.length >= 50 && day.counts["power cuts"] >= 20, JSON.stringify(day.counts));
  });
});
