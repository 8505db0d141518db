const assert = require("node:assert/strict");
const { isDeepStrictEqual } = require("node:util");
const { runInNewContext } = require("node:vm");
const fc = require("fast-check");
const { copy, isEqual, whyNotPlain } = require("../../lib/core/plain-data");

const wrap = (times, around) => Array.from({ length: times }).reduce(around, 1);
const nested = (levels) => wrap(levels, (inner) => [inner]);

describe("plain data", () => {
  it("may reach its limits", () => {
    assert.equal(whyNotPlain(nested(16)), undefined);
    assert.equal(whyNotPlain(Array(10_000).fill(1)), undefined);
  });

  it("may come from a function node's own context", () => {
    assert.equal(
      whyNotPlain(runInNewContext("({ list: [{}], seen: new Date(), none: undefined })")),
      undefined,
    );
  });

  const unfit = {
    "one level too many": [nested(17), /more than 16 levels/],
    "more levels than the stack has": [nested(100_000), /more than 16 levels/],
    "one value too many": [Array(10_001).fill(1), /more than 10000 values/],
    "one list ten billion times over": [wrap(10, (inner) => Array(10).fill(inner)), /more than 10000 values/],
    "two billion holes": [Array(2 ** 31), /more than 10000 values/],
    "a BigInt": [{ value: 10n }, /a BigInt is not JSON data/],
    "a Map": [{ value: new Map() }, /a Map is not JSON data/],
    "a function": [{ toJSON() {} }, /a Function is not JSON data/],
  };
  for (const [name, [value, reason]] of Object.entries(unfit))
    it(`has no room for ${name}`, () => assert.match(whyNotPlain(value), reason));

  it("fuzz: once accepted, gives the same JSON as its copy", function () {
    this.timeout(0);
    const wild = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSparseArray: true,
      maxDepth: 3,
    });
    fc.assert(
      fc.property(wild, (value) => {
        fc.pre(whyNotPlain(value) === undefined);
        assert.equal(JSON.stringify(copy(value)), JSON.stringify(value));
      }),
    );
  });

  it("is copied whole also where an object is wide", () => {
    const details = Object.fromEntries(Array.from({ length: 107 }, (_, index) => [`s${index}`, [index]]));
    const copied = copy({ details }).details;
    assert.deepEqual(copied, details);
    assert.notEqual(copied, details);
    assert.notEqual(copied.s106, details.s106);
  });

  it("fuzz: compares as Node.js does", function () {
    this.timeout(0);
    const values = [fc.constantFrom(0, 1, NaN, "1", null, undefined)];
    const small = fc.anything({ values, key: fc.constantFrom("a", "b", "0"), maxDepth: 2, maxKeys: 2 });
    fc.assert(
      fc.property(small, small, (a, b) => {
        assert.equal(isEqual(a, b), isDeepStrictEqual(a, b));
        assert.ok(isEqual(a, structuredClone(a)));
      }),
    );
  });

  it("differs by a key without a value, and by a date", () => {
    assert.equal(isEqual({ a: undefined }, { b: undefined }), false);
    assert.equal(isEqual({ seen: new Date(1) }, { seen: new Date(2) }), false);
  });
});
