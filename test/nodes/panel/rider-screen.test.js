const assert = require("node:assert/strict");
const { LANGUAGES } = require("../../../nodes/panel/api");
const { SHOWN_MS } = require("../../../nodes/panel/page/model/own-swap");
const { openPage } = require("./page");

async function swapping() {
  const page = openPage();
  void page.panel.swap.start("0012");
  const swap = {
    requestId: page.posts[0].body.requestId,
    mode: "swap",
    step: "return",
    returnSlot: 4,
    takeSlot: 1,
    unlocked: false,
  };
  await page.answer({ ...swap, outcome: null });
  page.report({ swaps: [swap] });
  const show = (changes) => (page.report({ swaps: [{ ...swap, ...changes }] }), page.words());
  async function end(result, state) {
    page.report(state);
    assert.equal(page.posts.at(-1).body.command, "swap-status");
    await page.answer({ ...swap, handBack: null, ...result });
    return page.words();
  }
  return { page, swap, show, end };
}

describe("the rider's screen", () => {
  it("leads through a swap, one instruction a step, and is idle again by itself", async () => {
    const { page, show, end } = await swapping();
    assert.deepEqual(
      [{ step: "approval" }, {}, { step: "check" }, { step: "take" }, { step: "take", unlocked: true }].map(
        show,
      ),
      [
        "One moment, please | Asking for permission to swap.",
        "Put your battery into | 4",
        "Checking your battery in | 4",
        "Please wait. Unlocking | 1",
        "Take the charged battery from | 1",
      ],
    );
    assert.equal(await end({ outcome: "completed" }), "All done | Have a good ride!");
    await page.wait(SHOWN_MS.completed, {});
    assert.equal(page.screen().kind, "idle");
  });

  it("starts one swap for a card that is tapped twice", async () => {
    const { page } = await swapping();
    await page.panel.swap.start("0012");
    assert.equal(page.posts.length, 1);
  });

  it("tells the rider to take a refused pack back, once its lock is open", async () => {
    const { page, swap, end } = await swapping();
    const offer = { requestId: swap.requestId, slot: 4, unlocked: false };
    const refused = { outcome: "rejected", cause: "PACK_NOT_ACCEPTED" };
    assert.match(
      await end({ ...refused, handBack: "offered" }, { handBacks: [offer] }),
      /^Please wait. Unlocking \| 4/,
    );
    await page.wait(2 * SHOWN_MS.other, { handBacks: [{ ...offer, unlocked: true }] });
    assert.equal(page.words(), "Take your battery back from | 4 | This cabinet does not take that battery");
    assert.match(await end({ ...refused, handBack: "taken" }), /Please use another cabinet/);
  });

  const STAYS = "Your battery stays in slot 4. Please contact the operator.";
  for (const [result, words] of [
    [{ cause: "PACK_FAULT" }, `Your battery has a fault | ${STAYS}`],
    [{ cause: "PACK_BLOCKED" }, `The operator has blocked your battery | ${STAYS}`],
    [{ cause: "PACK_UNREADABLE" }, `The cabinet cannot read your battery | ${STAYS}`],
    [{ cause: "STOPPED", held: "staff" }, `The cabinet was stopped during your swap | ${STAYS}`],
    [{ cause: "NO_STOCK", held: "staff" }, `No battery is ready | ${STAYS}`],
    [
      { cause: "STATION_OFF", held: "rider" },
      "The cabinet was switched off during your swap | Your battery is kept for you in slot 4. Tap your card to get a charged one.",
    ],
  ]) {
    it(`says why a swap has ended, and where the kept pack is, for ${JSON.stringify(result)}`, async () => {
      const { end } = await swapping();
      const held = result.held ? [{ slot: 4, waitsFor: result.held }] : [];
      assert.equal(await end({ outcome: "failed", handBack: "kept", ...result }, { held }), words);
    });
  }

  it("warns of an unsafe pack, and wishes no good ride to a rider who holds it", async () => {
    const { page, show, end } = await swapping();
    const taking = { step: "take", unlocked: true, unsafe: { slot: 1, isTaken: false } };
    assert.doesNotMatch(show(taking), /Take the charged/);
    assert.equal(
      show({ ...taking, takeSlot: 2 }),
      "Do not take the battery in slot 1. It is not safe. | Take the charged battery from | 2",
    );
    const unsafe = { slot: 1, isTaken: true };
    const putBack =
      "The battery from slot 1 is not safe. Do not ride with it. | Put that battery back into | 1";
    assert.equal(show({ ...taking, unsafe }), putBack);
    assert.equal(await end({ outcome: "completed", unsafe }), putBack);
    await page.wait(SHOWN_MS.completed, { stopped: true });
    assert.match(page.words(), /^The battery from slot 1 is not safe.* Out of service/);
  });

  it("follows an ending that a late pack changes, also after the ending has faded", async () => {
    const { page, swap, end } = await swapping();
    const timeout = { outcome: "timeout", watching: true };
    assert.equal(await end(timeout), "Time ran out");
    await page.wait(SHOWN_MS.other);
    assert.match(await end(timeout), /^Tap your card/);
    const handBacks = [{ requestId: swap.requestId, slot: 4, unlocked: true }];
    assert.match(await end({ ...timeout, handBack: "offered" }, { handBacks }), /^Take your battery back/);
    assert.match(await end({ ...timeout, handBack: "kept" }), /stays in slot 4/);
    assert.equal(await end({ outcome: "completed" }), "All done | Have a good ride!");
    const asked = page.posts.length;
    page.report();
    assert.equal(page.posts.length, asked);
  });

  it("sends a rider back to a charged pack that has not left after all", async () => {
    const { swap, end } = await swapping();
    const completed = { outcome: "completed", watching: true };
    await end(completed);
    const handBacks = [{ requestId: swap.requestId, slot: 1, unlocked: true }];
    assert.match(
      await end({ ...completed, handBack: "offered" }, { handBacks }),
      /^Take the charged battery from.*1/,
    );
    assert.match(await end({ ...completed, handBack: "kept", held: "staff" }), /stays in slot 1/);
  });

  it("keeps the warning of an unsafe pack through a lost connection, and while another rider has the screen", async () => {
    const { page, swap, show } = await swapping();
    const changes = { step: "take", takeSlot: 2, unlocked: true, unsafe: { slot: 1, isTaken: true } };
    show(changes);
    await page.wait(30_000);
    assert.match(page.words(), /Out of service/);
    assert.match(page.words(), /slot 1 is not safe/);
    void page.panel.swap.start("another card");
    await page.wait(SHOWN_MS.other, { swaps: [{ ...swap, ...changes }] });
    assert.match(page.words(), /slot 1 is not safe/);
    assert.doesNotMatch(page.words(), /Put that battery back|Take the charged/);
  });

  it("says where the rider's pack is through a lost connection, a long stop and a reload", async () => {
    const { page, swap, show, end } = await swapping();
    const inside = "Out of service | Your battery is in slot 4. Please contact the operator.";
    show({ step: "take" });
    page.streams[0].onLost();
    assert.equal(page.words(), inside);
    const stopped = { stopped: true, held: [{ slot: 4, waitsFor: "rider" }] };
    const kept = { outcome: "timeout", cause: "STOPPED", handBack: "kept", held: "rider" };
    await end(kept, stopped);
    await page.wait(3 * SHOWN_MS.other, stopped);
    assert.equal(page.words(), inside);
    const reloaded = await page.reload(stopped);
    await reloaded.answer({ ...swap, ...kept });
    assert.equal(reloaded.words(), inside);
    reloaded.report({ stopped: true });
    await reloaded.answer({ ...swap, outcome: "timeout", handBack: "taken" });
    assert.equal(reloaded.words(), "Out of service | Please use another cabinet.");
  });

  it("names held packs beside the start screen, and never beside an instruction", async () => {
    const { page, swap } = await swapping();
    const held = [
      { slot: 2, waitsFor: "rider" },
      { slot: 3, waitsFor: "staff" },
      { slot: 5, waitsFor: "rider" },
    ];
    page.report({ swaps: [swap], held });
    assert.equal(page.words(), "Put your battery into | 4");
    assert.deepEqual(openPage("{}", { held }).words().split(" | "), [
      "Tap your card, or press Start",
      "Batteries ready: 1",
      "Did you leave your battery in slot 2 / 5? Tap your card to get a charged one.",
      "Did you leave your battery in slot 3? Please contact the operator.",
    ]);
  });

  for (const [what, answer] of [
    ["is refused", (page) => page.refuse({ code: "REFUSED", reason: "UNKNOWN_RIDER" })],
    ["has swapped", (page) => page.answer({ requestId: "second", outcome: "completed" })],
  ]) {
    it(`shows the first rider's swap only for their own card, after another rider ${what}`, async () => {
      const { page, swap, show } = await swapping();
      const taking = { ...swap, step: "take", unlocked: true };
      show(taking);
      void page.panel.swap.start("0099");
      assert.equal(show(taking), "One moment, please");
      await answer(page);
      await page.wait(SHOWN_MS.other, { swaps: [taking] });
      assert.equal(page.screen().kind, "idle");
      const reloaded = await page.reload({ swaps: [taking] });
      assert.equal(reloaded.screen().kind, "idle");
      reloaded.report({ handBacks: [{ requestId: swap.requestId, slot: 4, unlocked: true }] });
      assert.equal(reloaded.screen().kind, "idle");

      reloaded.report({ swaps: [taking] });
      void reloaded.panel.swap.start("0012");
      await reloaded.answer({ ...taking, outcome: null });
      assert.equal((await reloaded.reload({ swaps: [taking] })).words(), "Take the charged battery from | 1");
    });
  }

  it("answers a card that is tapped before the last one has its answer", async () => {
    const page = openPage();
    void page.panel.swap.start("1");
    void page.panel.swap.start("2");
    const first = { requestId: page.posts[0].body.requestId, mode: "swap", step: "return", outcome: null };
    await page.answer(first);
    await page.wait(1000, { swaps: [first] });
    assert.deepEqual([page.words(), page.posts[1].body.rider], ["One moment, please", "2"]);
  });

  it("keeps a card waiting while the station is starting, and does not say that no battery is ready", async () => {
    const starting = { starting: true, ready: 0, slots: [] };
    const page = openPage("{}", starting);
    assert.equal(page.words(), "One moment, please | The cabinet is checking its batteries.");
    void page.panel.swap.start("0012");
    await page.wait(10_000, starting);
    assert.deepEqual([page.words(), page.posts], ["One moment, please", []]);
    await page.wait(2000, {});
    assert.equal(page.posts[0].body.rider, "0012");
  });

  it("warns of a danger without a connection and after a reload, until a station that has started denies it", async () => {
    const page = openPage("{}", { alarms: [{ code: "CURRENT_WHILE_OFF" }] });
    page.streams[0].onLost();
    const reloaded = await page.reload(null);
    assert.deepEqual([page.screen().kind, reloaded.screen().kind], ["danger", "danger"]);
    const kindAt = (state) => (reloaded.report(state), reloaded.screen().kind);
    assert.deepEqual([{ starting: true }, {}].map(kindAt), ["danger", "idle"]);
  });

  it("finds its swap again after a reload or a lost answer, and not one that has just ended", async () => {
    const page = openPage();
    void page.panel.swap.start();
    await page.refuse({ code: "NO_ANSWER" });
    const swap = { requestId: "r", mode: "swap", step: "check", returnSlot: 4 };
    page.report({ swaps: [swap] });
    assert.equal(page.words(), "Checking your battery in | 4");
    void page.panel.swap.cancel();
    await page.answer({ ...swap, outcome: "cancelled" });
    page.report({ swaps: [swap] });
    assert.equal(page.words(), "The swap was cancelled");
  });

  it("is idle again if the station no longer knows its swap", async () => {
    const { page } = await swapping();
    page.report();
    await page.refuse({ code: "FORBIDDEN" });
    assert.equal(page.screen().kind, "idle");
  });

  it("words a refusal by its code, and takes the next card at once", async () => {
    const page = openPage();
    void page.panel.swap.start("1");
    await page.refuse({ code: "REFUSED", reason: "UNKNOWN_RIDER", message: "the server's English" });
    assert.equal(page.words(), "This card is not accepted | Please contact the operator.");
    void page.panel.swap.start("2");
    assert.equal(page.posts[1].body.rider, "2");
  });

  const charging = { ready: 0, slots: [{ slot: 1, state: "charging" }] };
  for (const [state, words] of [
    [{}, "Tap your card, or press Start | Batteries ready: 1"],
    [{ access: "list" }, "Tap your card | Batteries ready: 1"],
    [{ ...charging, nextReadyMinutes: 23 }, "No battery is ready | The next is ready in about 25 min."],
    [{ ...charging, nextReadyMinutes: 170 }, "No battery is ready | The next is ready in about 3 hours."],
    [charging, "No battery is ready | Batteries are charging. Please come back later."],
    [{ free: 0 }, "No slot is free for your battery | Please use another cabinet."],
    [{ ready: 0, slots: [{ slot: 1, state: "offline" }] }, "Out of service | Please use another cabinet."],
    [{ stopped: true }, "Out of service | Please use another cabinet."],
  ]) {
    it(`says "${words}" for ${JSON.stringify(state)}`, () => {
      const page = openPage();
      page.report(state);
      assert.equal(page.words(), words);
    });
  }

  it("is taken over by any critical alarm, also during a swap", async () => {
    const { page, swap } = await swapping();
    const during = (code) => (
      page.report({ swaps: [{ ...swap, step: "take" }], alarms: [{ code }] }),
      page.screen().kind
    );
    assert.deepEqual(["THERMAL_RUNAWAY", "CURRENT_WHILE_OFF", "A_LATER_CODE"].map(during), [
      "danger",
      "danger",
      "stopped",
    ]);
    assert.match(page.words(), /Your battery is in slot 4/);
  });
});

describe("each translation", () => {
  const localeOf = (language) => require(`../../../nodes/panel/page/locales/${language}.json`);
  const shapeOf = ({ texts }) => Object.entries(texts).map(([key, text]) => [key, text.match(/\{\w+\}/g)]);

  for (const language of Object.keys(LANGUAGES).filter((each) => each !== "en")) {
    it(`has every text with its values, and is marked as model-made: ${language}`, () => {
      assert.deepEqual(shapeOf(localeOf(language)), shapeOf(localeOf("en")));
      assert.match(localeOf(language).note, /^Model-made/);
    });
  }
});
