const assert = require("node:assert/strict");
const { CardReader } = require("../../../nodes/panel/page/model/card-reader");
const { COMMAND_LIFE_MS, SILENCE_MS } = require("../../../nodes/panel/page/model/connection");
const { IDLE_MS } = require("../../../nodes/panel/page/model/panel");
const { fakeClock } = require("../../support/clock");
const { openPage, SERVER_LEAD } = require("./page");

describe("the panel's page shows no old value", () => {
  const CAUSES = {
    "the connection drops": (page) => page.streams[0].onLost(),
    "the connection falls silent": (page) => page.clock.advance(SILENCE_MS + 250),
    "the station falls silent": (page) => page.wait(15_500),
    "the station has gone": (page) => page.inform({ problem: "no station is joined" }),
    "a state comes out of a buffer late": (page) => page.report({}, SILENCE_MS + 1),
    "a phone wakes from sleep": (page) => ((page.clock.epoch += 60_000), page.clock.advance(250)),
  };
  for (const [cause, provoke] of Object.entries(CAUSES)) {
    it(`once ${cause}`, async () => {
      const page = openPage();
      assert.equal(page.screen().kind, "idle");
      await provoke(page);
      assert.deepEqual([page.panel.view.state, page.screen().kind], [null, "out-of-service"]);
    });
  }

  it("and none of the staff's once their login has ended", () => {
    const page = openPage();
    page.inform({ role: "staff" });
    page.report({ stationId: "depot" });
    assert.equal(page.panel.view.staffState.stationId, "depot");
    page.inform({ role: "rider" });
    assert.equal(page.panel.view.staffState, null);
  });
});

describe("the panel's page", () => {
  it("reconnects by itself with one stream open, also to a server that has restarted", async () => {
    const page = openPage();
    page.streams[0].onLost();
    await page.clock.advance(2000);
    page.report({}, SERVER_LEAD);
    assert.deepEqual([page.streams.map(({ isOpen }) => isOpen), page.screen().kind], [[false, true], "idle"]);
  });

  it("reloads when the server has a new page, and not for a redeploy", async () => {
    const page = openPage();
    for (const [build, reloads] of [
      ["a", 0],
      ["", 0],
      ["a", 0],
      ["b", 1],
    ]) {
      page.inform({ build });
      await page.clock.advance(0);
      assert.equal(page.reloads, reloads);
    }
  });

  it("sends a command only with live data, and with a time after which it is void", async () => {
    const page = openPage();
    void page.panel.act("release", { command: "release" });
    assert.equal(page.posts[0].expires, SERVER_LEAD + COMMAND_LIFE_MS);
    page.streams[0].onLost();
    assert.equal(await page.panel.act("release", { command: "release" }), null);
    assert.equal(page.posts.length, 1);
    assert.match(page.panel.notices.shown.get("command").text, /^Could not release: there is no live data/);
  });

  it("sends a stop without live data and without such a time, and says if it is not confirmed", async () => {
    const page = openPage();
    page.streams[0].onLost();
    const outcomes = [];
    for (const end of [
      () => page.answer({ confirmed: true }),
      () => page.answer({ confirmed: false, unconfirmed: ["bss/2"] }),
      () => page.refuse({ message: "no answer" }),
    ]) {
      const stopping = page.panel.stop();
      await end();
      outcomes.push((await stopping)?.split(".")[0]);
    }
    assert.deepEqual(outcomes, [
      undefined,
      "The stop is not confirmed by bss/2",
      "The stop is not confirmed: no answer",
    ]);
    assert.equal(page.posts[0].expires, undefined);
  });

  it("goes back to its own language when it is left alone, but not during a swap", async () => {
    const page = openPage();
    page.panel.chosenLanguage.value = "fr";
    await page.wait(2 * IDLE_MS, { swaps: [{ requestId: "r", mode: "swap", step: "return" }] });
    assert.equal(page.panel.text("button.cancel"), "Annuler");
    page.panel.swap.dismiss();
    await page.wait(IDLE_MS + 1000, {});
    assert.equal(page.panel.text("button.cancel"), "Cancel");
  });
});

describe("a card reader", () => {
  const typeInto = (reader, keys) => keys.map(([key, code = ""]) => reader.take({ key, code })).at(-1);

  it("gives the id with its zeros and letters, on any keyboard layout", () => {
    const reader = new CardReader(fakeClock());
    assert.equal(typeInto(reader, [["0"], ["0"], ["Shift"], ["A"], ["7"], ["Enter"]]), "00A7");
    assert.equal(
      typeInto(reader, [["à", "Digit0"], ["&", "Digit1"], ["ArrowDown", "Numpad2"], ["Enter"]]),
      "012",
    );
  });

  it("is told from a person at a keyboard by its speed", async () => {
    const clock = fakeClock();
    const reader = new CardReader(clock);
    async function type(gapsMs) {
      for (const ms of gapsMs) {
        reader.take({ key: "7", code: "" }, true);
        await clock.advance(ms);
      }
      return reader.take({ key: "Enter", code: "" }, true);
    }
    assert.deepEqual([await type([16, 200, 16, 16]), await type([150, 50, 120, 200])], ["7777", null]);
  });

  it("drops stray keys from before, an Enter alone, and keys without end", async () => {
    const clock = fakeClock();
    const reader = new CardReader(clock);
    typeInto(reader, [["9"]]);
    await clock.advance(2000);
    assert.equal(typeInto(reader, [["1"], ["Enter"]]), "1");
    assert.equal(typeInto(reader, [["Enter"]]), null);
    assert.equal(typeInto(reader, [...Array(500).fill(["1"]), ["Enter"]]), null);
  });
});
