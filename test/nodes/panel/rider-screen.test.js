const assert = require("node:assert/strict");
const { LANGUAGES } = require("../../../nodes/panel/api");
const { SHOWN_MS } = require("../../../nodes/panel/page/model/own-swap");
const { translate } = require("../../../nodes/panel/page/model/texts");
const { openPage } = require("./page");

/** The screen's words in English, and its lit slot. */
function wordsOf(page) {
  const { title, detail, values, slot } = page.screen();
  return [translate("en", title), slot, detail && translate("en", detail, values)]
    .filter(Boolean)
    .join(" | ");
}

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
  const show = (changes) => (page.report({ swaps: [{ ...swap, ...changes }] }), wordsOf(page));
  async function end(result, state) {
    page.report(state);
    assert.equal(page.posts.at(-1).body.command, "swap-status");
    await page.answer({ ...swap, handBack: null, ...result });
    return wordsOf(page);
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
    assert.equal(wordsOf(page), "Take your battery back from | 4 | This cabinet does not take that battery");
    assert.match(await end({ ...refused, handBack: "taken" }), /Please use another cabinet/);
  });

  it("says where a pack is that the cabinet keeps", async () => {
    const { end } = await swapping();
    assert.equal(
      await end({ outcome: "rejected", cause: "PACK_FAULT", handBack: "kept" }),
      "Your battery has a fault | Your battery stays in slot 4. Please contact the operator.",
    );
  });

  it("finds its swap again after a reload or a lost answer, and not one that has just ended", async () => {
    const page = openPage();
    void page.panel.swap.start();
    await page.refuse({ code: "NO_ANSWER" });
    const swap = { requestId: "r", mode: "swap", step: "check", returnSlot: 4 };
    page.report({ swaps: [swap] });
    assert.equal(wordsOf(page), "Checking your battery in | 4");
    void page.panel.swap.cancel();
    await page.answer({ ...swap, outcome: "cancelled" });
    page.report({ swaps: [swap] });
    assert.equal(wordsOf(page), "The swap was cancelled");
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
    assert.equal(wordsOf(page), "This card is not accepted | Please contact the operator.");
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
      assert.equal(wordsOf(page), words);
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
    assert.match(wordsOf(page), /Your battery is in slot 4/);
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
