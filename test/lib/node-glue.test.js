const assert = require("node:assert/strict");
const { command } = require("../../lib/config/commands");
const { StationError } = require("../../lib/core/errors");
const { integer } = require("../../lib/config/values");
const { registerNode } = require("../../lib/node-red/node");
const { startFlow } = require("../support/flow");

const NEVER = new Promise(() => {});

function probeNode(RED) {
  registerNode(RED, {
    type: "probe",
    fields: { size: { type: integer(1, 9), default: 5 }, hangOnClose: { type: integer(0, 1), default: 0 } },
    start: ({ size, hangOnClose }, host) => ({
      accept({ payload }) {
        if (payload?.type === "result") host.event("SEEN", payload.device);
        return payload?.type === "result";
      },
      commands: {
        size: command({}, () => ({ size })),
        fail: command({}, () => Promise.reject(new StationError("TIMEOUT", "no reply"))),
        hang: command({}, () => NEVER),
        crash: command({}, () => void host.clock.after(1, () => null.property)),
        flap: command({}, () => [1, 2, 3].forEach(() => host.fault("LOOSE", "A wire is loose. Tighten it"))),
        mend: command({}, () => [1, 2].forEach(() => host.recovered("LOOSE", "The wire holds"))),
      },
      close: () => (hangOnClose ? NEVER : undefined),
    }),
  });
}

const start = (config) => startFlow([{ id: "n", type: "probe", ...config }], { extraNodes: [probeNode] });

describe("every node", () => {
  it("answers on output 2 with the command's own message", async () => {
    const flow = await start({ device: " Left " });
    await flow.command("n", { command: "size", device: "left" }, { topic: "mine" });
    const [{ topic, payload }] = flow.messages("n", 2);
    assert.deepEqual(
      [topic, payload],
      ["mine", { type: "result", command: "size", device: "Left", size: 5 }],
    );
  });

  it("takes config as text and from the environment", async () => {
    process.env.PROBE_SIZE = " 7 ";
    const flow = await start({ size: "${PROBE_SIZE}" }).finally(() => delete process.env.PROBE_SIZE);
    assert.equal((await flow.command("n", "size")).size, 7);
  });

  it("passes quietly over another device's commands, and broadcasts that it does not know", async () => {
    const flow = await start();
    assert.equal(await flow.command("n", { command: "nonsense", device: "other" }), undefined);
    assert.equal(await flow.command("n", { command: "heartbeat", broadcast: true }), undefined);
    assert.deepEqual([flow.errors, flow.messages("n", 2)], [[], []]);
  });

  it("is offered each message as data first, also the result of another device's command", async () => {
    const flow = await start();
    await flow.command("n", { type: "result", command: "charge", device: "other" });
    await flow.until(() => flow.events("n").length > 0);
    assert.equal(flow.events("n")[0].text, "other");
  });

  for (const name of ["nonsense", "constructor", "__proto__"]) {
    it(`fails the unknown command "${name}" and lists its own`, async () => {
      const flow = await start();
      await assert.rejects(flow.command("n", name), {
        code: "BAD_COMMAND",
        message: /probe: unknown.*size, fail/,
      });
    });
  }

  for (const [config, message] of [
    [{ size: "large" }, /size must be a whole number from 1 to 9, not "large"/],
    [{ version: 2 }, /later release/],
  ]) {
    it(`stays inert on the config ${JSON.stringify(config)}, and says why`, async () => {
      const flow = await start(config);
      await assert.rejects(flow.command("n", "size"), { code: "BAD_CONFIG", message });
    });
  }

  it("does not fail each reading and heartbeat while it is inert", async () => {
    const flow = await start({ size: "large" });
    await flow.command("n", { type: "reading", device: "bss" });
    await flow.command("n", { command: "heartbeat", broadcast: true });
    assert.deepEqual(flow.errors, []);
  });

  it("logs a lasting fault once when it starts and once when it ends", async () => {
    const flow = await start();
    await flow.command("n", "flap");
    assert.equal(flow.status("n").text, "A wire is loose");
    await flow.command("n", "mend");
    assert.deepEqual(
      flow.events("n").map(({ code }) => code),
      ["LOOSE", "RECOVERED"],
    );
    assert.equal(flow.logs().filter(({ msg }) => /wire/.test(msg)).length, 2);
  });

  it("reports what its timer throws, instead of crashing Node-RED", async () => {
    const flow = await start();
    await flow.command("n", "crash");
    await flow.advance(10);
    assert.equal(flow.errors[0].code, "INTERNAL");
  });

  it("reports the failure of a message that Node-RED cannot hand to a Catch node", async () => {
    const flow = await start();
    flow.send("n", "fail", { error: Object.create(null) });
    await flow.advance(10);
    assert.deepEqual(
      flow.errors.map(({ code }) => code),
      ["TIMEOUT"],
    );
  });

  it("closes within Node-RED's 15 s even if its driver hangs, and ends a pending command once", async () => {
    const flow = await start({ hangOnClose: 1 });
    const failures = [];
    flow.helper.getNode("n").error = (error) => failures.push(error.code);
    flow.send("n", "hang");
    await flow.advance(10);
    const before = performance.now();
    await flow.redeploy([]);
    assert.ok(performance.now() - before < 14_000);
    assert.deepEqual(failures, ["CLOSED"]);
    assert.ok(flow.logs().some(({ msg }) => /Check at the cabinet that the output is off/.test(msg)));
  });
});
