const assert = require("node:assert/strict");
const { MAX_WAITING } = require("../../lib/core/queue");
const { MAX_RECEIVED } = require("../../lib/transport/serial/exchanger");
const { SharedLine } = require("../../lib/transport/serial/shared-line");
const { fakeContext } = require("../support/context");

/** A line whose far end is the test: it sees what was written, and says what comes back. */
async function setUp({ echo, claim, link } = {}) {
  const context = fakeContext();
  const { clock } = context;
  const far = { written: [], opens: 0, closes: 0, refusal: null, answer: null };
  const transport = () => ({
    name: "/dev/test",
    simulated: false,
    async open(events) {
      if (far.refusal) throw new Error(far.refusal);
      far.opens++;
      Object.assign(far, { say: (text) => events.data(Buffer.from(text)), lose: events.lost });
      return {
        write(bytes) {
          far.written.push(String(bytes));
          if (far.answer) clock.after(2, () => far.answer(String(bytes)));
        },
        close: () => void far.closes++,
        ...link,
      };
    },
  });
  const shared = new SharedLine({ clock, echo, transport });
  const line = shared.claim({ protocol: "test", baudRate: 115200, ...claim }, context);
  const states = [];
  line.listen({ opened: () => states.push("opened"), closed: ({ message }) => states.push(message) });
  await clock.advance(0);

  /** Sends `request` and waits for `reply`. */
  const ask = (request, reply, { lane = "command", signal, key, rank, ...rest } = {}) => {
    const match = (received) => (received.includes(reply) ? { value: reply, length: reply.length } : null);
    const exchange = {
      request: Buffer.from(request),
      timeoutMs: 50,
      match,
      mirrored: request === reply,
      ...rest,
    };
    const result = line.run((turn) => turn.exchange(exchange), { lane, signal, key, rank });
    result.catch(() => {});
    return result;
  };
  return { context, clock, far, shared, line, states, ask };
}

describe("a shared serial line", () => {
  it("finds a reply among other bytes, and counts those", async () => {
    const { clock, far, ask } = await setUp();
    let skipped = 0;
    far.say("idle");
    far.answer = () => ["xx", "PO", "NGy"].forEach(far.say);
    assert.equal(await clock.settle(ask("ping", "PONG", { skipped: (count) => (skipped += count) })), "PONG");
    assert.equal(skipped, 7);
  });

  it("waits past the time-out for a reply that is still coming in 16 ms bursts", async () => {
    const { clock, far, ask } = await setUp();
    far.answer = () =>
      [..."LONGREPLY"].forEach((piece, index) => clock.after(16 * index, () => far.say(piece)));
    assert.equal(await clock.settle(ask("ping", "LONGREPLY")), "LONGREPLY");
  });

  it("times out on a line that babbles, and keeps no more than its limit", async () => {
    const { clock, far, ask } = await setUp();
    let longest = 0;
    clock.every(1, () => far.say("x".repeat(100)));
    const match = ({ length }) => ((longest = Math.max(longest, length)), null);
    await assert.rejects(clock.settle(ask("ping", "PONG", { match }), 700), { code: "TIMEOUT" });
    assert.ok(longest <= MAX_RECEIVED + 100);
  });

  for (const [how, pieces] of Object.entries({
    whole: (request, reply) => [request, reply],
    split: (request, reply) => [...request, reply],
    joined: (request, reply) => [request + reply],
  })) {
    it(`works behind an adapter whose echo comes ${how}`, async () => {
      const { clock, far, ask } = await setUp();
      far.answer = (request) => pieces(request, request === "ping" ? "PONG" : request).forEach(far.say);
      assert.equal(await clock.settle(ask("write", "write")), "write");
      assert.equal(await clock.settle(ask("ping", "PONG")), "PONG");
      assert.equal(await clock.settle(ask("write", "write")), "write");
    });
  }

  it("never takes an echo for the reply to a write", async () => {
    const { clock, far, ask } = await setUp();
    far.answer = far.say;
    await assert.rejects(clock.settle(ask("write", "write")), { code: "TIMEOUT" });
    await assert.rejects(clock.settle(ask("ping", "PONG")), { code: "TIMEOUT" });
    await assert.rejects(clock.settle(ask("write", "write")), { code: "TIMEOUT" });
  });

  it("takes a lone copy for the reply once it knows that there is no echo", async () => {
    const { clock, far, ask } = await setUp();
    far.answer = (request) => far.say(request === "ping" ? "PONG" : request);
    await clock.settle(ask("ping", "PONG"));
    assert.equal(await clock.settle(ask("write", "write")), "write");
  });

  it("keeps the frame gap, and lets a stop that comes during it go first", async () => {
    const { clock, far, ask } = await setUp({ claim: { gapMs: () => 10 } });
    far.say("x");
    ask("poll", "ok", { lane: "poll" });
    await clock.advance(9);
    assert.deepEqual(far.written, []);
    ask("stop", "ok", { lane: "urgent" });
    await clock.advance(1);
    assert.deepEqual(far.written, ["stop"]);
  });

  it("bounds its queue and merges polls, and a stop still goes next", async () => {
    const { clock, far, ask } = await setUp();
    far.answer = () => far.say("ok");
    ask("first", "ok");
    await clock.advance(0);
    const commands = Array.from({ length: MAX_WAITING + 1 }, () => ask("command", "ok"));
    for (let n = 0; n < 1000; n++) ask("poll", "ok", { lane: "poll", key: "poll" });
    ask("second stop", "ok", { lane: "urgent", rank: 1 });
    ask("stop", "ok", { lane: "urgent" });

    await assert.rejects(commands.pop(), { code: "QUEUE_FULL" });
    await clock.settle(Promise.all(commands));
    assert.deepEqual(far.written.slice(0, 5), ["first", "stop", "second stop", "poll", "command"]);
    assert.equal(far.written.filter((request) => request === "poll").length, 1);
  });

  it("refuses no stop, however many are waiting", async () => {
    const { clock, far, ask } = await setUp();
    far.answer = () => far.say("ok");
    const stops = Array.from({ length: MAX_WAITING + 2 }, () => ask("stop", "ok", { lane: "urgent" }));
    await clock.settle(Promise.all(stops));
    assert.equal(far.written.length, stops.length);
  });

  it("withdraws a waiting job whose signal fires", async () => {
    const { clock, far, ask } = await setUp();
    const abort = new AbortController();
    ask("first", "ok");
    const waiting = ask("on", "ok", { signal: abort.signal });
    abort.abort();
    await assert.rejects(waiting, { code: "CANCELLED" });
    await clock.advance(500);
    assert.deepEqual(far.written, ["first"]);
  });

  it("fails what is under way when the link is lost, replays nothing, and opens again", async () => {
    const { clock, far, ask, states } = await setUp();
    const jobs = [ask("one", "ok"), ask("two", "ok")];
    await clock.advance(1);
    far.refusal = "no such device";
    far.lose(new Error("unplugged"));
    for (const job of jobs) await assert.rejects(job, { code: "PORT_CLOSED" });
    await clock.advance(5000);
    far.refusal = null;
    await clock.advance(2000);
    assert.deepEqual(
      [...new Set(states)],
      ["opened", "/dev/test is closed: unplugged", "/dev/test is closed: no such device"],
    );
    assert.deepEqual([states.at(-1), far.written, far.opens - far.closes], ["opened", ["one"], 1]);
  });

  it("opens again when only a failing write shows that the adapter is gone", async () => {
    const { clock, far, ask } = await setUp({ link: { write: () => Promise.reject(new Error("EIO")) } });
    await assert.rejects(clock.settle(ask("ping", "PONG")), { code: "PORT_CLOSED", message: /EIO/ });
    await clock.advance(1000);
    assert.deepEqual([far.opens, far.closes], [2, 1]);
  });

  it("quietly opens a line afresh that has been silent for too long", async () => {
    const { clock, far, states } = await setUp({ claim: { silenceMs: 10_000 } });
    await clock.advance(10_100);
    assert.deepEqual([far.opens, far.closes, states], [2, 1, ["opened"]]);
  });

  it("reopens a line that stays silent ever more rarely, down to once an hour, until it is heard again", async () => {
    const { clock, far } = await setUp({ claim: { silenceMs: 10_000 } });
    const opensIn = async (ms) => ((far.opens = 0), await clock.advance(ms), far.opens);
    assert.deepEqual([await opensIn(86_400_000), await opensIn(86_400_000)], [28, 24]);
    far.say("hello");
    assert.equal(await opensIn(21_000), 1);
  });

  it("holds the next request back while an unanswered one is discarded, but for 50 ms at most", async () => {
    const { clock, far, ask } = await setUp({ link: { discard: () => new Promise(() => {}) } });
    await assert.rejects(clock.settle(ask("on", "ok")), { code: "TIMEOUT" });
    ask("off", "ok", { lane: "urgent" });
    await clock.advance(49);
    assert.deepEqual(far.written, ["on"]);
    await clock.advance(1);
    assert.deepEqual(far.written, ["on", "off"]);
  });

  it("closes in time although the port never says that it has closed, and ends every job", async () => {
    const { clock, line, ask } = await setUp({ link: { close: () => new Promise(() => {}) } });
    const jobs = [ask("one", "ok"), ask("two", "ok")];
    await clock.advance(1);
    await clock.settle(line.close(), 3000);
    for (const job of [...jobs, ask("late", "ok")]) await assert.rejects(job, { code: "CLOSED" });
    assert.equal(clock.timerCount(), 0);
  });

  it("shares one connection among users of one protocol, until the last has left", async () => {
    const { context, clock, far, shared, line } = await setUp({ claim: { addresses: [1, 2] } });
    const other = shared.claim({ protocol: "test", baudRate: 115200, addresses: [3] }, context);
    await clock.settle(line.close());
    assert.deepEqual([far.opens, far.closes], [1, 0]);
    await clock.settle(other.close());
    assert.deepEqual([far.opens, far.closes], [1, 1]);
  });

  it("is not jammed by a job that a closed node left unfinished", async () => {
    const { context, clock, shared, line } = await setUp();
    const stuck = line.run(() => new Promise(() => {}), { lane: "poll" });
    await clock.advance(1);
    await clock.settle(Promise.all([line.close(), assert.rejects(stuck, { code: "CLOSED" })]));
    const next = shared.claim({ protocol: "test", baudRate: 115200 }, context);
    assert.equal(await clock.settle(next.run(async () => "ran", { lane: "poll" })), "ran");
  });

  it("refuses a second protocol, another baud rate, and an address that is taken", async () => {
    const { context, shared } = await setUp({ claim: { addresses: [1, 2] } });
    const claim =
      (protocol, addresses, baudRate = 115200) =>
      () =>
        shared.claim({ protocol, baudRate, addresses }, context);
    assert.throws(claim("other", [5]), { code: "BAD_CONFIG", message: /speaks test.*port of its own/ });
    assert.throws(claim("test", [2, 3]), { code: "BAD_CONFIG", message: /address 2\./ });
    assert.throws(claim("test", [3], 9600), {
      code: "BAD_CONFIG",
      message: /at 115200 baud.*own rate is 9600/,
    });
  });
});
