// The editor's warning about two nodes with one device id.
const assert = require("node:assert/strict");
const { eventually } = require("../support/node-red");
const { flowOf, useEditor } = require("./editor/page");

/* global RED */

const bus = (id, rest) => ({ id, type: "bss-modbus", port: `${id}-port`, slots: "1-8", ...rest });
const NODES = [
  bus("first", { wires: [["station"], []] }),
  bus("second", { device: "BSS-Modbus", wires: [["out"], []] }),
  bus("higher", { slots: "9-16", wires: [["station"], []] }),
  bus("loose"),
  ...["io-1", "io-2"].map((id, n) => ({
    ...{ id, type: "modbus-io", device: id, port: "loose-port", address: 20 + n, wires: [["station"], []] },
    channels: [{ device: "relay", role: "charge", channel: 1 }],
  })),
  ...["bms-1", "bms-2"].map((id) => ({
    id,
    type: "smart-bms",
    device: "battery",
    port: "loose-port",
    wires: [["uplink"], []],
  })),
  { id: "uplink", type: "station-uplink", wires: [[], [], []] },
  { id: "out", type: "link out", mode: "link", links: ["in"] },
  { id: "in", type: "link in", links: ["out"], wires: [["station"]] },
  { id: "station", type: "battery-station", wires: [[], [], []] },
];
const BUSES = ["first", "second", "higher", "loose"];
const PORTS = BUSES.map((id) => ({ id: `${id}-port`, type: "station-serial", transport: "simulated" }));

describe("nodes with one device id", () => {
  const edit = useEditor(flowOf(NODES, PORTS));

  async function untilWarned(editor, expected) {
    const isWarned = async (id) => /has the device id/.test((await editor.inspect(id)).problems.join());
    const warned = async () =>
      (await Promise.all(BUSES.map(isWarned))).flatMap((is, n) => (is ? BUSES[n] : []));
    await eventually(async () => String(await warned()) === String(expected));
  }

  it("are marked where they meet in a station or an uplink, until one is renamed", async () => {
    const editor = await edit();
    await untilWarned(editor, ["first", "second"]);
    assert.match((await editor.inspect("io-2")).problems.join(), /has the device id "relay"/);
    assert.match((await editor.inspect("bms-2")).problems.join(), /has the device id "battery"/);
    await editor.open("second");
    await editor.type("device", "upstairs");
    await editor.close("ok");
    await untilWarned(editor, []);
    assert.deepEqual(editor.errors, []);
  });

  it("are marked as soon as a wire joins them", async () => {
    const editor = await edit();
    await editor.page.evaluate(() =>
      RED.nodes.addLink({
        source: RED.nodes.node("station"),
        sourcePort: 2,
        target: RED.nodes.node("loose"),
      }),
    );
    await untilWarned(editor, ["first", "second", "loose"]);
    assert.deepEqual(editor.errors, []);
  });
});
