const assert = require("node:assert/strict");
const { setTimeout: sleep } = require("node:timers/promises");
const fc = require("fast-check");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");
const { postJson } = require("../support/http");
const { eventually, startNodeRed } = require("../support/node-red");

const KILLS = 20;
const SLOTS = [1, 2, 3, 4, 5, 6];

/** A station of simulated boards that takes its commands over HTTP, and answers with its result or failure. */
const FLOWS = [
  { id: "tab", type: "tab" },
  { id: "line", type: "station-serial", transport: "simulated" },
  ...[
    { id: "in", type: "http in", url: "/command", method: "post", wires: [["station"]] },
    { id: "boards", type: "bss-modbus", port: "line", slots: "1-8", wires: [["station"]] },
    {
      id: "station",
      type: "battery-station",
      readySoc: 10,
      historyLimit: 200_000,
      swapTimeoutSeconds: 3600,
      wires: [[], ["out"], ["boards"]],
    },
    { id: "catch", type: "catch", scope: ["station"], wires: [["failure"]] },
    {
      id: "failure",
      type: "function",
      func: "msg.payload = { error: msg.error }; return msg;",
      wires: [["out"]],
    },
    { id: "out", type: "http response", wires: [] },
  ].map((node) => ({ ...node, z: "tab", x: 0, y: 0 })),
];

class PowerLost extends Error {}

async function send({ url }, command, args) {
  const result = await postJson(`${url}/command`, { command, ...args })
    .then((response) => response.json())
    .catch(() => Promise.reject(new PowerLost()));
  if (result.error) assert.equal(result.error.code, "REFUSED", result.error.message);
  return result.error ? null : result;
}

/** What was acknowledged. A value whose command was under way at the kill may be the old one or the new. */
class Ledger {
  values = new Map([["stopped", [false]], ["budget", [null]], ...SLOTS.map((slot) => [slot, [false]])]);
  budgets = [];
  swaps = new Map();
  acknowledged = 0;
  /** Makes each budget and each request id one of its own. */
  serial = 1000;

  async set(name, value, sending) {
    this.values.get(name).push(value);
    assert.ok(await sending);
    this.values.set(name, [value]);
    this.acknowledged++;
  }

  async act(nodeRed, n) {
    const slot = SLOTS[n % SLOTS.length];
    if (n < 5) return this.set("stopped", true, send(nodeRed, "emergency-stop"));
    if (n < 20) return this.set("stopped", false, send(nodeRed, "release"));
    if (n < 35) return this.set(slot, true, send(nodeRed, "disable", { slot }));
    if (n < 50) return this.set(slot, false, send(nodeRed, "enable", { slot }));
    if (n < 70) {
      const watts = ++this.serial;
      await this.set("budget", watts, send(nodeRed, "set-budget", { watts }));
      return this.budgets.push(watts);
    }
    const requestId = `r${++this.serial}`;
    const swap = await send(nodeRed, "swap", { requestId, mode: "take" });
    if (!swap) return;
    this.swaps.set(requestId, { cancelled: false });
    this.acknowledged++;
    await this.cancel(nodeRed, requestId);
  }

  async cancel(nodeRed, requestId) {
    await send(nodeRed, "cancel", { requestId });
    this.swaps.set(requestId, { cancelled: true });
    this.acknowledged++;
  }

  async verify(nodeRed) {
    const state = await eventually(async () => {
      const status = await send(nodeRed, "status");
      assert.ok(!status.alarms.some(({ code }) => code === "STORE_FAILED"), JSON.stringify(status.alarms));
      return (
        status.slots.length === 8 &&
        status.slots.every(({ state }) => !/checking|offline/.test(state)) &&
        status
      );
    });
    const disabled = state.slots.map(({ slot, state }) => [slot, state === "disabled"]);
    const found = new Map([["stopped", state.stopped], ["budget", state.power.budget], ...disabled]);
    for (const [name, allowed] of this.values) {
      assert.ok(
        allowed.includes(found.get(name)),
        `${name} is ${found.get(name)}, not ${allowed.join(" or ")}`,
      );
      this.values.set(name, [found.get(name)]);
    }
    for (const [requestId, { cancelled }] of [...this.swaps].slice(-50)) {
      const swap = await send(nodeRed, "swap", { requestId, mode: "take" });
      assert.ok(swap?.repeated && (!cancelled || swap.outcome === "cancelled"), `swap ${requestId} was lost`);
    }
    for (const { requestId } of state.swaps) await this.cancel(nodeRed, requestId);

    const recorded = new Set();
    for (let cursor; cursor !== null;) {
      const page = await send(nodeRed, "history", { limit: 5000, cursor });
      for (const { watts, code, requestId } of page.entries) recorded.add(watts ?? `${code} ${requestId}`);
      ({ cursor } = page);
    }
    const expected = [...this.budgets, ...[...this.swaps.keys()].map((id) => `SWAP_STARTED ${id}`)];
    assert.deepEqual(
      expected.filter((entry) => !recorded.has(entry)),
      [],
    );
  }
}

describe("a station that loses power", () => {
  it(`loses nothing that it acknowledged, through ${KILLS} kills at random points`, async function () {
    this.timeout(20 * 60_000);
    const userDir = temporaryFolder();
    const ledger = new Ledger();
    const { seed } = fc.readConfigureGlobal();
    const dice = fc.sample(fc.noBias(fc.nat(99)), { seed, numRuns: 100_000 });

    for (let kills = 0; ; kills++) {
      const nodeRed = await startNodeRed({ userDir, flows: FLOWS });
      afterTest(() => nodeRed.stop("SIGKILL"));
      // Every fifth kill comes while the store is still recovering from the one before.
      if (kills % 5 === 2) {
        await sleep(dice.pop()).then(() => nodeRed.stop("SIGKILL"));
        continue;
      }
      await ledger.verify(nodeRed);
      if (kills === KILLS) break;

      const enough = ledger.acknowledged + 7;
      while (ledger.acknowledged < enough) await ledger.act(nodeRed, dice.pop());
      const killed = sleep(3 * dice.pop()).then(() => nodeRed.stop("SIGKILL"));
      await assert.rejects(async () => {
        for (;;) await ledger.act(nodeRed, dice.pop());
      }, PowerLost);
      await killed;
    }
    assert.ok(
      ledger.acknowledged > 5 * KILLS && ledger.swaps.size > 0,
      `only ${ledger.acknowledged} were acknowledged`,
    );
  });
});
