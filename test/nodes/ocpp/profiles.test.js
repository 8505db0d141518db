const assert = require("node:assert/strict");
const { limitAt } = require("../../../nodes/ocpp/power/profile");
const { ocppRig, onlineRig } = require("./rig");

const HOUR = 3600;
const iso = (ms) => new Date(ms).toISOString();

/** `periods` is a limit, or the limits by their start in seconds. */
function profile(startSchedule, periods, { schedule, ...rest } = {}) {
  const chargingSchedulePeriod = Object.entries(typeof periods === "number" ? { 0: periods } : periods).map(
    ([start, limit]) => ({ startPeriod: Number(start), limit }),
  );
  return {
    id: 1,
    stackLevel: 0,
    chargingProfilePurpose: "ChargingStationMaxProfile",
    chargingProfileKind: "Absolute",
    chargingSchedule: [{ id: 1, chargingRateUnit: "W", startSchedule, chargingSchedulePeriod, ...schedule }],
    ...rest,
  };
}

async function setProfile(it, periods, { evseId = 0, ...rest } = {}) {
  const chargingProfile = profile(iso(it.csms.time()), periods, rest);
  const { status, statusInfo } = await it.call("SetChargingProfile", { evseId, chargingProfile });
  await it.run(2);
  return statusInfo?.reasonCode ?? status;
}

/** Three packs that want 500 W each. */
const cabinet = (station, ocpp) =>
  onlineRig({
    packs: { 1: { soc: 30 }, 2: { soc: 40 }, 3: { soc: 50 }, 4: null },
    station: { chargerWatts: 500, ...station },
    ocpp: { chargerLossPercent: 0, ...ocpp },
  });
const chargingCount = (it) => Object.values(it.boards).filter(({ outputs }) => outputs.charge).length;

describe("the limit of charging profiles", () => {
  const START = Date.UTC(2026, 0, 5);
  const limitsAt = (profiles, hours) => hours.map((hour) => limitAt(profiles, START + hour * HOUR * 1000));

  it("follows the periods from the schedule's start until its duration ends", () => {
    const profiles = [
      profile(START, { 0: 900, [HOUR]: 0, [2 * HOUR]: 400 }, { schedule: { duration: 3 * HOUR } }),
    ];
    assert.deepEqual(limitsAt(profiles, [-0.01, 0, 0.99, 1, 2.99, 3]), [
      undefined,
      900,
      900,
      0,
      400,
      undefined,
    ]);
  });

  it("repeats each day or each week", () => {
    const recurring = (recurrencyKind) => [
      profile(START, { 0: 100, [6 * HOUR]: 200 }, { chargingProfileKind: "Recurring", recurrencyKind }),
    ];
    assert.deepEqual(limitsAt(recurring("Daily"), [5, 23, 24, 30, 168]), [100, 200, 100, 200, 100]);
    assert.deepEqual(limitsAt(recurring("Weekly"), [5, 23, 24, 30, 168]), [100, 200, 200, 200, 100]);
  });

  it("is that of the highest stack level among those that are valid", () => {
    const validity = { validFrom: START + HOUR * 1000, validTo: START + 2 * HOUR * 1000 };
    const profiles = [profile(START, 300), profile(START, 800, { stackLevel: 1, ...validity })];
    assert.deepEqual(limitsAt(profiles, [0, 1, 1.99, 2]), [300, 800, 800, 300]);
  });
});

describe("a profile on a Pi with a wrong clock", () => {
  /** The Pi's clock leads by `hours`. The profile gives 500 W for ten minutes, and then 1000 W for ten more. */
  async function limited(hours) {
    const it = ocppRig({ ocpp: { chargerLossPercent: 0 }, everyMs: 2000 });
    const { epoch } = it.clock;
    it.csms.time = () => epoch + it.clock.now();
    it.setLead = (lead) => (it.clock.epoch = epoch + lead * HOUR * 1000);
    it.setLead(hours);
    await it.run(10);
    await setProfile(it, { 0: 500, 600: 1000 }, { schedule: { duration: 1200 } });
    return it;
  }
  async function budgetsAfter(it, ...seconds) {
    const budgets = [];
    for (const each of seconds) budgets.push(await it.run(each).then(() => it.state.power.budget));
    return budgets;
  }

  for (const [before, after] of [
    [-1, -1],
    [1, 1],
    [-1, 0],
    [24, 0],
    [0, -48],
    [-1, -48],
  ]) {
    it(`goes by the CSMS's time while the lead steps from ${before} to ${after} hours`, async () => {
      const it = await limited(before);
      it.setLead(after);
      assert.deepEqual(await budgetsAfter(it, 5, 580, 30, 600), [500, 500, 1000, null]);
    });

    it(`goes on after a power cut without the CSMS, with a lead of ${before} and then ${after} hours`, async () => {
      const it = await limited(before);
      it.csms.away();
      it.setLead(after);
      await it.kill(30);
      assert.deepEqual(await budgetsAfter(it, 5, 540, 90, 600), [500, 500, 1000, null]);
    });
  }
});

describe("a profile while the CSMS's time is in doubt", () => {
  async function budgetsDuring(it, work) {
    const budgets = new Set();
    const watch = it.clock.every(100, () => budgets.add(it.state.power.budget));
    await work();
    watch.cancel();
    return [...budgets];
  }

  for (const [what, watts, stackLevel] of [
    ["a limit", 0, 0],
    ["a higher level's larger limit", 1000, 1],
  ]) {
    it(`keeps ${what} that a CSMS with whole seconds renews from now`, async () => {
      const it = ocppRig({ ocpp: { chargerLossPercent: 0 } });
      it.csms.time = () => Math.floor((it.clock.wall() + 900) / 1000) * 1000;
      await it.run(10);
      await setProfile(it, 500, { id: 2, stackLevel: 0, validTo: stackLevel ? undefined : iso(0) });
      await setProfile(it, watts, { stackLevel });
      const renew = async () => {
        for (let count = 0; count < 12; count++)
          await setProfile(it, watts, { stackLevel }).then(() => it.run(0.07));
      };
      assert.deepEqual(await budgetsDuring(it, renew), [watts]);
    });
  }

  for (const action of ["Heartbeat", "BootNotification"]) {
    it(`keeps a limit through an answer to ${action} that takes 15 s`, async () => {
      const it = ocppRig();
      it.csms.boot.interval = 30;
      it.csms.next(action, { delayMs: 15_000 });
      await it.until(() => it.csms.payloads(action).length > 0);
      await it.run(action === "Heartbeat" ? 12 : 16);
      await setProfile(it, 0);
      assert.deepEqual(await budgetsDuring(it, () => it.run(60)), [0]);
    });
  }

  it("follows a CSMS whose clock is set back", async () => {
    const it = await cabinet();
    it.csms.time = () => it.clock.wall() - HOUR * 1000;
    await it.run(300);
    await setProfile(it, 500, { schedule: { duration: 60 } });
    assert.equal(it.state.power.budget, 500);
  });

  it("reads times without a zone as UTC", async () => {
    const it = ocppRig();
    const now = () => iso(it.clock.wall() + HOUR * 1000).replace("Z", "123");
    it.csms.next("BootNotification", { payload: { status: "Accepted", interval: 300, currentTime: now() } });
    await it.run(10);
    const request = { evseId: 0, chargingProfile: profile(now(), 0) };
    const { status } = await it.call("SetChargingProfile", request, { unchecked: true });
    await it.run(2);
    assert.deepEqual([status, it.state.power.budget, it.node.codes()], ["Accepted", 0, ["CLOCK_DIFFERS"]]);
  });
});

describe("external constraints from the CSMS", () => {
  const EXTERNAL = { chargingProfilePurpose: "ChargingStationExternalConstraints" };
  /** As EVtivity's load management sends it. */
  const SITE_LIMIT = { ...EXTERNAL, schedule: { startSchedule: undefined } };

  it("are followed without a start, from their arrival and through a power cut", async () => {
    const it = await cabinet();
    assert.equal(await setProfile(it, { 0: 500, 100: 1000 }, SITE_LIMIT), "Accepted");
    await it.run(60);
    await it.kill();
    await it.run(20);
    assert.equal(it.state.power.budget, 500);
    await it.run(25);
    assert.equal(it.state.power.budget, 1000);
  });

  it("hold beside the station's maximum, and the lower wins, whatever their ids and stack levels", async () => {
    const it = await cabinet();
    await setProfile(it, 1000, { stackLevel: 5 });
    await setProfile(it, 500, SITE_LIMIT);
    assert.equal(it.state.power.budget, 500);
    await setProfile(it, 1400, SITE_LIMIT);
    assert.equal(it.state.power.budget, 1000);
  });

  it("are cleared only by a call that names their purpose", async () => {
    const it = await cabinet();
    await setProfile(it, 500, SITE_LIMIT);
    const clear = async (request) => (await it.call("ClearChargingProfile", request)).status;
    for (const request of [{}, { chargingProfileId: 1 }, { chargingProfileCriteria: { evseId: 0 } }])
      assert.equal(await clear(request), "Unknown");
    assert.equal(await clear({ chargingProfileCriteria: EXTERNAL }), "Accepted");
    await it.run(2);
    assert.equal(it.state.power.budget, null);
  });

  it("are reported as they were set, with the other profiles that a request selects", async () => {
    const it = await cabinet();
    const max = profile(iso(it.clock.wall()), 900, { id: 2, validTo: "2030-01-01T00:00:00.000Z" });
    await it.call("SetChargingProfile", { evseId: 0, chargingProfile: max });
    await setProfile(it, 500, SITE_LIMIT);
    async function report(requestId, chargingProfile) {
      const { status } = await it.call("GetChargingProfiles", { requestId, chargingProfile });
      await it.run(1);
      const parts = it.csms.payloads("ReportChargingProfiles").filter((part) => part.requestId === requestId);
      return [status, ...parts.map((part) => [part.tbc, ...part.chargingProfile])];
    }
    const external = JSON.parse(JSON.stringify(profile(undefined, 500, EXTERNAL)));
    assert.deepEqual(await report(1, { chargingLimitSource: ["CSO"] }), [
      "Accepted",
      [true, max],
      [false, external],
    ]);
    assert.deepEqual(await report(2, EXTERNAL), ["Accepted", [false, external]]);
    assert.deepEqual(await report(3, { chargingProfileId: [9] }), ["NoProfiles"]);
  });
});

describe("a ChargingStationMaxProfile", () => {
  it("switches chargers off and on as its periods go by, and ends when it is cleared", async () => {
    const it = await cabinet();
    await it.until(() => chargingCount(it) === 3);
    assert.equal(await setProfile(it, { 0: 1000, 120: 0 }), "Accepted");
    assert.equal(chargingCount(it), 2);
    await it.run(120);
    assert.equal(chargingCount(it), 0);
    assert.equal((await it.call("ClearChargingProfile", { chargingProfileId: 2 })).status, "Unknown");
    assert.equal((await it.call("ClearChargingProfile", { chargingProfileId: 1 })).status, "Accepted");
    await it.until(() => chargingCount(it) === 3);
    assert.equal(it.state.power.budget, null);
  });

  it("leaves a margin for the cabinet's own use and the chargers' losses", async () => {
    const it = await cabinet({}, { ownWatts: 100, chargerLossPercent: 10 });
    await setProfile(it, 1100);
    assert.equal(it.state.power.budget, 900);
    await setProfile(it, 50);
    assert.equal(it.state.power.budget, 0);
  });

  it("never raises the ceiling or the owner's budget, and neither does its clearing", async () => {
    const it = await cabinet({ budgetWatts: 1200 });
    await setProfile(it, 1e12);
    assert.equal(it.state.power.budget, 1200);
    await it.ask("set-budget", { watts: 500 });
    await setProfile(it, 1000);
    assert.equal(it.state.power.budget, 500);
    await it.call("ClearChargingProfile");
    await it.run(5);
    assert.deepEqual([it.state.power.budget, chargingCount(it)], [500, 1]);
  });

  it("holds from the first moment after a power cut, without the CSMS", async () => {
    const it = await cabinet();
    await setProfile(it, 500);
    it.csms.away();
    await it.kill(600);
    for (let seconds = 0; seconds < 900; seconds += 5) {
      await it.run(5);
      assert.ok(chargingCount(it) <= 1);
    }
    assert.equal(chargingCount(it), 1);
  });

  it("ends five minutes after the node is deleted, so that no limit is left that nobody can lift", async () => {
    const it = await cabinet();
    await setProfile(it, 0);
    await it.stop("ocpp");
    await it.run(280);
    assert.equal(chargingCount(it), 0);
    await it.until(() => chargingCount(it) === 3, 60);
  });

  for (const [invalidAfterOfflineDuration, afterwards] of [
    [false, 500],
    [true, null],
  ]) {
    it(`lapses after its maxOfflineDuration, and then has the limit ${afterwards} when online`, async () => {
      const it = await cabinet();
      await setProfile(it, 500, { maxOfflineDuration: 60, invalidAfterOfflineDuration });
      it.csms.away();
      await it.run(55);
      assert.equal(it.state.power.budget, 500);
      await it.run(10);
      assert.equal(it.state.power.budget, null);
      it.csms.back();
      await it.drained();
      await it.run(2);
      assert.equal(it.state.power.budget, afterwards);
    });
  }

  it("is rejected with its reason if the station cannot follow it to the letter", async () => {
    const it = await cabinet();
    for (const [periods, changes, expected] of [
      [500, { chargingProfilePurpose: "TxDefaultProfile" }, "UnsupportedPurpose"],
      [500, { chargingProfileKind: "Relative" }, "UnsupportedKind"],
      [500, { chargingProfileKind: "Dynamic" }, "UnsupportedKind"],
      [500, { chargingProfileKind: "Recurring" }, "InvalidProfile"],
      [500, { stackLevel: 101 }, "InvalidStackLevel"],
      [500, { evseId: 9 }, "UnknownEvse"],
      [500, { evseId: 1 }, "InvalidValue"],
      [16, { schedule: { chargingRateUnit: "A" } }, "UnsupportedRateUnit"],
      [500, { schedule: { useLocalTime: true } }, "InvalidSchedule"],
      [{ 60: 500 }, {}, "InvalidSchedule"],
      [-500, {}, "InvalidSchedule"],
    ])
      assert.equal(await setProfile(it, periods, changes), expected, JSON.stringify(changes));
    assert.equal(it.state.power.budget, null);
  });

  it("is one of at most 20, and one that has run out makes room", async () => {
    const it = await cabinet();
    await setProfile(it, 500, { id: 0, schedule: { duration: 100 } });
    for (let id = 1; id < 20; id++) await setProfile(it, 500, { id, stackLevel: id });
    assert.equal(await setProfile(it, 500, { id: 20 }), "TooManyElements");
    assert.equal(await setProfile(it, 700, { id: 19, stackLevel: 19 }), "Accepted");
    await it.run(100);
    assert.equal(await setProfile(it, 500, { id: 20 }), "Accepted");
    assert.equal(it.state.power.budget, 700);
  });
});
