// Captured replies with a few flaws each, whose checksum is mostly made good again.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { LIMIT_PRESETS, objectToCharging } = require("../../lib/safety/guard");
const { toBattery } = require("../../nodes/smart-bms/battery");
const { FAMILIES } = require("../../nodes/smart-bms/families");
const { seededRandom } = require("../long-runs/random");
const { answer, changed, hex, PACKS } = require("../nodes/smart-bms/peer");
const { assertFinite, spoilBytes } = require("./near-misses");

const UNANSWERED = new Error("no reply");

function spoilReply(family, reply, random) {
  let bytes = hex(reply);
  const { length } = bytes;
  for (let flaws = random.between(1, 3); flaws > 0; flaws--) bytes = spoilBytes(bytes, random);
  return bytes.length === length ? changed(family, bytes, {}) : bytes;
}

/** Polls a BMS that gives these replies. `null`: a reply that the poll needs was not taken. */
async function poll(name, replies) {
  const tryAsk = async ({ request, match }) => {
    const { value = null } = match(answer(name, replies, request).reply ?? Buffer.alloc(0)) ?? {};
    return value instanceof Error ? null : value;
  };
  const ask = async (query) => (await tryAsk(query)) ?? Promise.reject(UNANSWERED);
  const { identify, read } = FAMILIES[name];
  try {
    const id = identify ? await tryAsk(identify(1)) : null;
    return toBattery({ id, ...(await read({ ask, tryAsk }, 1)) }, name, false);
  } catch (error) {
    if (error !== UNANSWERED) throw error;
    return null;
  }
}

describe("a smart BMS's replies", () => {
  for (const [name, { replies }] of Object.entries(PACKS))
    it(`fuzz: give ${name} a battery of finite values, or none`, async () => {
      const { seed, numRuns } = fc.readConfigureGlobal();
      const random = seededRandom(seed);
      let taken = 0;
      for (let run = 0; run < numRuns; run++) {
        const key = random.pick(Object.keys(replies));
        const battery = await poll(name, { ...replies, [key]: spoilReply(name, replies[key], random) });
        if (!battery) continue;
        assertFinite(battery);
        objectToCharging(battery, LIMIT_PRESETS.nmc);
        taken++;
      }
      assert.ok(taken > 0, "no spoilt reply got past the checksum");
    });
});
