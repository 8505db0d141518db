// A device without markers. The TinyBMS's tests cover one with them.
const assert = require("node:assert/strict");
const { StationError } = require("../../lib/core/errors");
const { Requester } = require("../../lib/device/requester");
const { fakeContext, simulatedLine } = require("../support/context");

/** Each request is one letter, and its reply is that letter in upper case between brackets. All replies look alike. */
function setUp(answer) {
  const context = fakeContext();
  const { clock } = context;
  const requests = [];
  const simulate = (send) => ({
    receive(request) {
      requests.push(String(request));
      const reply = (delayMs, text = String(request).toUpperCase()) =>
        clock.after(delayMs, () => send(Buffer.from(`[${text}]`)));
      answer(reply, requests.length);
    },
    close() {},
  });
  const line = simulatedLine(context, { protocol: "letters", baudRate: 9600, simulate });
  const requester = new Requester(line, clock, { name: "meter", timeoutMs: 100 });
  function match(received) {
    const [, letter] = /\[(.)\]/.exec(received) ?? [];
    if (letter === undefined) return null;
    return { value: letter === "!" ? new StationError("REFUSED", "it said no") : letter, length: 3 };
  }
  const ask = (letter, options) =>
    clock.settle(
      requester.ask({ request: Buffer.from(letter), replyKey: "", replyBytes: 3, match }, options),
    );
  return { ask, requests };
}

describe("asking a device that has no markers", () => {
  it("repeats a request that was lost", async () => {
    const { ask, requests } = setUp((reply, count) => count > 2 && reply(5));
    assert.deepEqual([await ask("a"), requests], ["A", ["a", "a", "a"]]);
  });

  it("does not take the reply to a repeat for the next request's, after a late reply", async () => {
    const { ask, requests } = setUp((reply, count) => reply(count === 1 ? 130 : 60));
    assert.deepEqual([await ask("a"), await ask("b"), requests], ["A", "B", ["a", "a", "b"]]);
  });

  it("does not take a doubled reply for the next request's", async () => {
    const { ask } = setUp((reply) => [reply(20), reply(30)]);
    assert.deepEqual([await ask("a"), await ask("b"), await ask("c")], ["A", "B", "C"]);
  });

  it("gives up after four attempts, and says what to check", async () => {
    const { ask, requests } = setUp(() => undefined);
    await assert.rejects(ask("a"), { code: "TIMEOUT", message: /that the meter has power$/ });
    assert.equal(requests.length, 4);
  });

  it("repeats neither a refused request nor one that may be sent once only", async () => {
    const { ask, requests } = setUp((reply, count) => count === 1 && reply(5, "!"));
    await assert.rejects(ask("a"), { code: "REFUSED" });
    await assert.rejects(ask("b", { once: true }), { code: "TIMEOUT", message: /may have carried it out/ });
    assert.deepEqual(requests, ["a", "b"]);
  });
});
