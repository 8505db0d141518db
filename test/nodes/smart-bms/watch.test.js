const assert = require("node:assert/strict");
const { watchFor } = require("../../support/watch");
const C = require("./captures");
const { changed, hex, jbdReply, PACKS, REQUESTS } = require("./peer");
const { connect } = require("./set-up");

const ID_REPLY = jbdReply("FA", `00581008${Buffer.from("PK204711").toString("hex").padEnd(62, "0")}`);
const PHASES = Array.from({ length: 40 }, (_, index) => 500 + 37 * index);

/** An empty slot. `insert` puts in a pack that loses its first `lost` requests. */
function emptySlot(options) {
  const slot = connect("jbd", options);
  const { peer, clock, bms, context } = slot;
  peer.family = null;
  return {
    ...slot,
    watch: (ms) => watchFor(clock, ms, () => bms.watch()),
    insert: (family, { lost = 0, ...more } = {}) =>
      Object.assign(peer, { family, ...PACKS[family], loses: () => lost-- > 0 }, more),
    numbered: () => context.readings.filter(({ poll }) => poll !== undefined),
  };
}

describe("a watched smart-bms", () => {
  for (const protocol of ["jbd", "auto"])
    it(`with ${protocol} reads a sleeping JBD that ignores the id request twice, whatever the phase of the search`, async () => {
      for (const phase of PHASES) {
        const { clock, watch, insert, numbered } = emptySlot({ protocol });
        await clock.advance(3 * phase);
        await watch(phase);
        insert("jbd", { lost: 1 });
        await watch(1300);
        assert.ok(numbered().length >= 2, `inserted after ${phase} ms`);
      }
    });

  it("asks mostly for the make of the slot's last pack, or else for the make last found elsewhere", async () => {
    const lastFound = {};
    const [used, unused] = [1, 2].map(() => emptySlot({ protocol: "auto", lastFound }));
    const shareOf = async ({ peer, watch }, request) => {
      await watch(5000);
      peer.requests.length = 0;
      await watch(10_000);
      return peer.requests.filter((each) => each.equals(hex(request))).length / peer.requests.length;
    };
    used.insert("daly");
    await used.clock.advance(10_000);
    used.peer.family = null;
    assert.ok((await shareOf(unused, REQUESTS.daly[90])) > 0.6);
    unused.insert("jk");
    await unused.watch(10_000);
    assert.ok((await shareOf(used, REQUESTS.daly[90])) > 0.6);
  });

  for (const family of ["jbd", "daly", "daly-modbus", "jk"])
    for (const delayMs of [0, 300])
      it(`still finds a sleeping ${family} that takes ${delayMs} ms to reply`, async () => {
        for (const phase of [0, 900, 1800, 2700]) {
          const { watch, insert, numbered } = emptySlot({ protocol: "auto" });
          await watch(phase);
          insert(family, { lost: 1, delayMs });
          await watch(15_000);
          assert.equal(numbered().at(-1)?.battery.voltage, PACKS[family].voltage);
        }
      });

  for (const [what, pack] of [
    ["is slow", { delayMs: 350 }],
    [
      "is lost twice",
      {
        loses: (
          (count) => (key) =>
            key === "FA" && count++ < 2
        )(0),
      },
    ],
  ])
    it(`has the id in its first reading although the reply ${what}`, async () => {
      const { watch, insert, numbered } = emptySlot();
      await watch(1000);
      insert("jbd", { replies: { ...C.jbd2017, FA: ID_REPLY }, ...pack });
      await watch(5000);
      assert.equal(numbered()[0].battery.id, "PK204711");
    });

  it("does not mix two packs without ids that are changed between its two requests", async () => {
    const { clock, peer, watch, insert, numbered } = emptySlot({ timeoutMs: 1000 });
    insert("jbd", { replies: { ...C.jbdLocked } });
    await watch(10_000);
    let pulledAt = null;
    peer.loses = (key) => {
      if (key === "04") pulledAt ??= clock.now();
      if (pulledAt !== null)
        peer.replies = {
          "03": changed("jbd", C.jbdLocked["03"], { 23: "62" }),
          "04": jbdReply("04", "0F240F1D0F130F1E"),
        };
      return clock.now() - (pulledAt ?? -Infinity) < 1800;
    };
    await watch(8000);
    const seen = new Set(numbered().map(({ battery }) => `${battery.soc} ${battery.cells[0]}`));
    assert.deepEqual([...seen], ["99 3.875", "98 3.876"]);
  });

  it("reports an empty slot once, and no more often than without a watch", async () => {
    const [watched, plain] = [emptySlot({ protocol: "auto" }), emptySlot({ protocol: "auto" })];
    await watched.watch(60_000);
    await plain.clock.advance(60_000);
    assert.deepEqual(watched.context.codes(), ["NO_REPLY"]);
    assert.ok(watched.context.readings.length < 2 * plain.context.readings.length);
  });
});
