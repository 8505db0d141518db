const assert = require("node:assert/strict");
const fc = require("fast-check");
const { chargeArguments, command, readRequest } = require("../../lib/config/commands");
const { numberList, readValues } = require("../../lib/config/values");

const charge = (payload) => command(chargeArguments, (args) => args)(readRequest(payload));

describe("reading a command", () => {
  it("cuts a name that is too long to be known, and still refuses it", () => {
    const long = "a ".repeat(1e6);
    const { name, args } = readRequest({ command: long, [long]: 1 });
    assert.deepEqual([name.length, Object.keys(args)[0].length], [100, 100]);
    assert.throws(() => charge({ command: "charge", on: true, [long]: 1 }), /has no argument "a a/);
  });

  for (const payload of [
    "emergency-stop",
    " Emergency Stop\r\n",
    "\uFEFFEMERGENCY_STOP",
    '"emergency-stop"',
    Buffer.from('{"Command": "emergency-stop"}'),
  ]) {
    it(`finds the name in ${JSON.stringify(String(payload))}`, () =>
      assert.equal(readRequest(payload).name, "emergency-stop"));
  }

  it("takes arguments in any letter case, and numbers and flags as text", () => {
    assert.deepEqual(charge({ command: "charge", Slot: " 3 ", ON: "Yes", lease_ms: "5000" }), {
      slot: 3,
      on: true,
      leaseMs: 5000,
    });
  });

  for (const [args, message] of [
    [{}, /on is missing: give true or false/],
    [{ on: "maybe" }, /on must be true or false, not "maybe"/],
    [{ on: true, slot: "1,5" }, /slot must be a whole number/],
    [{ on: true, leaseMs: 0 }, /leaseMs must be/],
    [{ on: true, lease: 5000 }, /no argument "lease". It takes slot, on, leaseMs/],
    [{ on: true, On: false }, /given twice/],
  ]) {
    it(`refuses ${JSON.stringify(args)} with its cause`, () => {
      assert.throws(() => charge({ command: "charge", ...args }), { code: "BAD_COMMAND", message });
    });
  }

  it("never refuses a charge-off over an argument that does not matter to it", () => {
    assert.equal(charge({ command: "charge", on: "off", leaseMs: -1, colour: "red" }).on, false);
  });

  it("gives checked arguments or BAD_COMMAND for a fuzz of any payload", () => {
    const fields = {
      command: fc.constant("charge"),
      on: fc.anything(),
      slot: fc.anything(),
      leaseMs: fc.anything(),
    };
    fc.assert(
      fc.property(
        fc.oneof(fc.anything(), fc.json(), fc.record(fields, { requiredKeys: ["command"] })),
        (payload) => {
          try {
            return typeof charge(payload).on === "boolean";
          } catch (error) {
            return error.code === "BAD_COMMAND";
          }
        },
      ),
    );
  });
});

describe("reading a list of slots", () => {
  const slots = (value) => readValues({ value: numberList(1, 31) }, { value }).value;

  for (const value of ["1-3, 12", " 12;1 - 3, ", "1–3 12 2", [1, "2", 3, 12]]) {
    it(`takes ${JSON.stringify(value)}`, () => assert.deepEqual(slots(value), [1, 2, 3, 12]));
  }
  for (const value of ["0-3", "8-1", "1-32", "1.5", "1-", "all", ","]) {
    it(`refuses ${JSON.stringify(value)}`, () => assert.throws(() => slots(value), /numbers from 1 to 31/));
  }
});
