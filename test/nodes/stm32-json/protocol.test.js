const assert = require("node:assert/strict");
const fc = require("fast-check");
const { toBattery } = require("../../../nodes/stm32-json/battery");
const { encodeRequest, MAX_LINE, MessageReader, requestId } = require("../../../nodes/stm32-json/protocol");
const { BATTERY, CHARGE, DISCHARGE, UNTYPED } = require("./lines");

const DOCUMENT = { voltageUnit: "mV", cellUnit: "mV", currentUnit: "mA", faultFormat: "code" };
const read = (text) => new MessageReader().read(Buffer.from(`${text}\r\n`, "latin1"));
const kinds = (text) => read(text).map(({ kind }) => kind);
const [{ state: EXAMPLE }] = read(BATTERY);
const battery = (changes, dialect, before) =>
  toBattery({ ...EXAMPLE, ...changes }, { ...DOCUMENT, ...dialect }, before);

describe("the stm32-json protocol", () => {
  it("decodes the document's battery state, and keeps health in the details", () => {
    assert.deepEqual(battery(), {
      id: null,
      voltage: 12,
      current: 0.5,
      soc: 80,
      soh: null,
      cycles: null,
      cells: [4, 4, 4, 4],
      temperatures: [25],
      limits: { chargeVoltage: null, chargeCurrent: null },
      faults: [],
      details: { fault: 0, health: 0 },
    });
  });

  it("decodes the document's other examples", () => {
    assert.deepEqual(read(CHARGE), [{ kind: "charge", state: { enabled: true, limit: 1000 } }]);
    assert.deepEqual(read(DISCHARGE), [{ kind: "discharge", state: { enabled: true, limit: 1000 } }]);
    assert.deepEqual(read(UNTYPED), [{ kind: "other-state", stateType: null, data: { current: 500 } }]);
  });

  it("decodes ACKs, and the firmware's error reply that has no type", () => {
    assert.deepEqual(read('>{"type":1,"id":"a","status":1}'), [{ kind: "ack", id: "a", ok: true }]);
    assert.deepEqual(read('>{"type": 1, "id": "a", "status": 0}'), [{ kind: "ack", id: "a", ok: false }]);
    assert.deepEqual(read('>{"id":"a","error":"no data"}'), [{ kind: "error", id: "a", text: "no data" }]);
  });

  it("writes enable as a number, and stays within the firmware's 127 characters", () => {
    const on = encodeRequest("00002a", "charge", { enabled: true, limit: 65535 }).toString();
    assert.equal(on, '>{"id":"00002a","type":0,"data":{"current_limit":65535,"enable":1}}\r\n');
    const off = encodeRequest("00002b", "discharge", { enabled: false, limit: 0 }).toString();
    assert.equal(off, '>{"id":"00002b","type":1,"data":{"current_limit":0,"enable":0}}\r\n');
  });

  it("makes short ids that cannot spell a key", () => {
    fc.assert(fc.property(fc.maxSafeNat(), (count) => /^[\da-f]{6}$/.test(requestId(count))));
  });

  it("takes an echoed request for neither a state nor an ACK", () => {
    for (const output of ["charge", "discharge"]) {
      assert.deepEqual(kinds(encodeRequest("1", output, { enabled: true, limit: 1 }).toString()), ["junk"]);
    }
  });

  it("finds a frame behind boot text, a torn frame or a missing line end", () => {
    assert.deepEqual(kinds(`\xff\0Init > ok\n${CHARGE}`), ["junk", "charge"]);
    assert.deepEqual(kinds(BATTERY.slice(0, 127) + CHARGE), ["junk", "charge"]);
    assert.deepEqual(kinds(CHARGE + DISCHARGE), ["charge", "discharge"]);
  });

  it("drops a state whose key or value was damaged, so that no fault is overlooked", () => {
    assert.deepEqual(kinds(BATTERY.replace("fault", "f!ult")), ["junk"]);
    assert.deepEqual(kinds(BATTERY.replace("12000", "1e999")), ["junk"]);
    assert.deepEqual(kinds(CHARGE.replace('"enabled":1', '"enabled":3')), ["junk"]);
  });

  it("takes the firmware's whole volts and amperes, negative values, extra key and invented fourth cell", () => {
    const [{ state }] = read(
      '>{"type":0,"state_type":0,"data":{"current":-3,"temp":-5,"voltage":11,"cell_voltages":[3900,3800,3700,3800],"percent":61,"fault":0,"health":1,"status":1}}',
    );
    const { voltage, current, temperatures, cells, details } = battery(state, {
      voltageUnit: "V",
      currentUnit: "A",
      cellCount: 3,
    });
    assert.deepEqual([voltage, current, temperatures, cells], [11, -3, [-5], [3.9, 3.8, 3.7]]);
    assert.deepEqual(details, { status: 1, fault: 0, health: 1 });
  });

  it("undoes the signed cast of a voltage above 32.767 V, and can turn the current round", () => {
    assert.equal(battery({ voltage: -10936 }).voltage, 54.6);
    assert.equal(battery({}, { invertCurrent: true }).current, -0.5);
  });

  it("takes all zeros for no pack, and keeps a single dead cell in sight", () => {
    assert.equal(battery({ voltage: 0, cell_voltages: [0, 0, 0, 0] }), null);
    assert.deepEqual(battery({ cell_voltages: [4000, 4000, 4000, 0] }).cells, [4, 4, 4, 0]);
  });

  it("reads fault as a code, as Daly's bits or as an error count", () => {
    assert.deepEqual(battery({ fault: 9 }).faults, [{ code: "FAULT_9", level: "fault" }]);
    assert.deepEqual(battery({ fault: 0b1001 }, { faultFormat: "daly" }).faults, [
      { code: "CELL_OVER_VOLTAGE", level: "warning", category: "defect" },
      { code: "CELL_UNDER_VOLTAGE", level: "fault", category: "defect" },
    ]);
    const level = (before) =>
      battery({ fault: 9 }, { faultFormat: "counter" }, { fault: before }).faults[0].level;
    assert.deepEqual([level(8), level(9)], ["fault", "warning"]);
  });

  const garbage = fc.oneof(
    fc.uint8Array({ maxLength: 3000, size: "max" }).map((bytes) => Buffer.from(bytes).toString("latin1")),
    fc.nat(BATTERY.length).map((length) => BATTERY.slice(0, length)),
    fc.nat(3000).map((length) => "x".repeat(length)),
    fc.jsonValue().map((data) => `>${JSON.stringify({ type: 0, state_type: 0, data })}\r\n`),
  );

  it("fuzz: any chunking gives the same messages, in bounded memory", () => {
    const stream = fc.array(fc.oneof(garbage, fc.constantFrom(BATTERY, CHARGE, UNTYPED, "\r\n")));
    fc.assert(
      fc.property(stream, fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 }), (parts, sizes) => {
        const bytes = Buffer.from(parts.join(""), "latin1");
        const reader = new MessageReader();
        const messages = [];
        for (let at = 0, turn = 0; at < bytes.length; turn++) {
          messages.push(...reader.read(bytes.subarray(at, (at += sizes[turn % sizes.length]))));
          assert.ok(reader.waiting <= MAX_LINE);
        }
        assert.deepEqual(messages, new MessageReader().read(bytes));
      }),
    );
  });

  it("fuzz: the next good frame is found after any garbage", () => {
    fc.assert(
      fc.property(fc.array(garbage), (parts) => {
        assert.deepEqual(read(parts.join("") + BATTERY).at(-1), { kind: "battery", state: EXAMPLE });
      }),
    );
  });
});
