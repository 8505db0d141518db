// Seeded hours at a cabinet: riders who come as people do, and a CSMS, a network and a mains supply that fail.
const assert = require("node:assert/strict");
const { REFUSAL_VENDOR_ID } = require("../../../nodes/ocpp/protocol");
const { seededRandom } = require("../../long-runs/random");
const { buildRig, setVariable, token } = require("./rig");

const REFUSAL = {
  customData: {
    vendorId: REFUSAL_VENDOR_ID,
    status: "Rejected",
    statusInfo: { reasonCode: "BatterySoHLow" },
  },
};
const MISHAPS = [
  { lose: true },
  { drop: true },
  { silent: true },
  { error: "GenericError" },
  { delayMs: 4000 },
];
const HABITS = [...Array(7).fill("swaps"), "never comes", "leaves the pack", "cancels", "has a worn pack"];

/** Each pack gains 1 % a minute while its relay is closed. */
function chargePacks(it) {
  for (const { battery, outputs } of Object.values(it.boards))
    if (battery && outputs.charge) battery.soc = Math.min(100, battery.soc + 1);
}

/**
 * Gives the CSMS and the boards, the riders who left with a charged pack as "card pack-in pack-out", and a count of what
 * has happened. With `isCalm` every rider swaps, and nothing fails.
 */
async function runDay({ hours, seed = 1, slots = 8, minutesBetween = 12, isCalm = false }) {
  const random = seededRandom(seed);
  const packs = Array.from({ length: slots }, (_, index) => [
    index + 1,
    index < slots - 2 ? { soc: 100 } : null,
  ]);
  const it = buildRig({ packs: Object.fromEntries(packs), writeMs: 30, everyMs: 1000 });
  const served = [];
  const counts = {};
  const count = (what) => (counts[what] = (counts[what] ?? 0) + 1);
  it.clock.every(60_000, () => chargePacks(it));

  async function wait(seconds) {
    if (!isCalm && random.chance(0.04)) (count("power cuts"), await it.kill(random.between(0, 20)));
    if (!isCalm && random.chance(0.04)) {
      count("outages");
      it.csms.away();
      it.clock.after(random.between(5, 900) * 1000, it.csms.back);
    }
    await it.run(seconds);
  }

  async function visit(number) {
    const card = `${isCalm || random.chance(0.9) ? "GOOD" : "LOST"}-${number}`;
    const habit = isCalm ? "swaps" : random.pick(HABITS);
    const own = { id: `R${number}`, soc: random.between(5, 50), soh: habit === "has a worn pack" ? 50 : 95 };
    const isRemote =
      card.startsWith("GOOD") && it.driver.stats().connected && it.driver.stats().waiting === 0;
    // The CSMS has only three request ids. A refusal leaves no swap in the state.
    await (
      isRemote && random.chance(0.4)
        ? it.call("RequestBatterySwap", { requestId: random.between(1, 3), idToken: token(card) })
        : it.ask("swap", { requestId: `visit-${number}`, rider: card })
    ).catch(() => {});
    await it.run(2);
    let hasReturned = false;
    while (it.state.swaps.length + it.state.handBacks.length > 0) {
      await wait(random.between(6, 12));
      const [swap] = it.state.swaps;
      const [handBack] = it.state.handBacks;
      if (handBack?.unlocked) it.remove(handBack.slot);
      else if (swap?.step === "return" && !hasReturned && habit !== "never comes") {
        it.insert(swap.returnSlot, own);
        hasReturned = true;
      } else if (swap?.step === "take" && habit === "cancels") await it.ask("cancel");
      else if (swap?.unlocked && habit !== "leaves the pack") {
        served.push(`${card} ${own.id} ${it.boards[swap.takeSlot].battery.id}`);
        it.remove(swap.takeSlot);
      }
      await it.run(2);
    }
    // Two riders who wait at the only pack's door and then take their own back look like a jam, so staff come.
    for (const { code, slot } of it.state.alarms)
      if (code === "DOOR_STUCK") await it.ask("clear-fault", { slot });
    count("riders");
  }

  await it.run(20);
  // Without the back-off's random part, one seed always gives the same run.
  await setVariable(it, "OCPPCommCtrlr", "RetryBackOffRandomRange", "0");
  it.csms.script = (action, { batteryData }) => {
    if (!isCalm && random.chance(0.02)) return (count("failed calls"), random.pick(MISHAPS));
    return batteryData?.[0].soH < 60 ? { payload: REFUSAL } : undefined;
  };
  for (let number = 1; it.clock.now() < hours * 3_600_000; number++) {
    await visit(number);
    await wait(random.between(1, 2 * minutesBetween - 1) * 60);
  }
  it.csms.script = () => undefined;
  it.csms.back();
  await it.run(60);
  await it.drained();
  it.end();
  assert.deepEqual([...it.errors, ...it.driver.setAside()], []);
  return { csms: it.csms, boards: Object.values(it.boards), served, counts };
}

/** What the CSMS has booked must be what the riders did, and what the slots hold. */
function assertBooked({ csms, boards, served }) {
  const { book, violations } = csms;
  assert.deepEqual([...violations, ...book.unpaired], []);
  const packsIn = new Map();
  // A call that the CSMS has failed comes again with its id.
  const calls = csms.calls.filter(({ action }) => action === "BatterySwap");
  const booked = [...new Map(calls.map(({ id, payload }) => [id, payload])).values()].flatMap(
    ({ eventType, idToken: { idToken }, batteryData }) => {
      const [{ serialNumber }] = batteryData;
      if (eventType === "BatteryIn") packsIn.set(idToken, serialNumber);
      return eventType === "BatteryOut" ? `${idToken} ${packsIn.get(idToken)} ${serialNumber}` : [];
    },
  );
  assert.deepEqual(booked, served);
  assert.deepEqual(
    Object.values(book.slots),
    boards.map(({ present }) => (present ? "Occupied" : "Available")),
  );
  assert.deepEqual(
    book.open.map(({ evseId }) => evseId).sort((a, b) => a - b),
    boards.flatMap(({ present, slot }) => (present ? slot : [])),
  );
  assert.ok([...book.transactions.values()].every(({ hasGap }) => !hasGap));
}

module.exports = { assertBooked, runDay };
