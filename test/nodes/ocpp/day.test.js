const assert = require("node:assert/strict");
const { assertBooked, runDay } = require("./day");

describe("two seeded hours of OCPP swaps", () => {
  it("are booked as they happened, through failed calls, outages and power cuts", async () => {
    const day = await runDay({ hours: 2, seed: 2, minutesBetween: 5 });
    assertBooked(day);
    assert.ok(day.served.length >= 5 && Object.keys(day.counts).length === 4, JSON.stringify(day.counts));
  });
});
