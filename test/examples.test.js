const assert = require("node:assert/strict");
const { examples } = require("./support/palette");

const JOINING = ["station-panel", "station-uplink", "station-ocpp", "station-modbus"];

/** What a node takes for itself in the whole of Node-RED. */
function claimsOf(node) {
  const devices = [node, ...(node.channels ?? [])];
  const pins = Object.keys(node).filter((key) => /^pin$|Pins?$/.test(key));
  const claims = {
    node: [node.id],
    tab: [node.type === "tab" && node.label],
    device: devices.map(({ device }) => device),
    bay: devices.map(({ simBay }) => simBay),
    pin: pins.flatMap((key) => node[key].split(/[\s,]+/)),
    // A station's id also names its store, its MQTT topics and its OCPP identity.
    station: [node.stationId],
    path: [node.type === "station-panel" && (node.path || "/station"), node.type === "http in" && node.url],
    port: [node.type === "station-modbus" && (node.tcpPort || "1502")],
    client: [node.clientid, node.clientId, node.identity],
    file: [node.file, node.filename],
  };
  return Object.entries(claims).flatMap(([kind, values]) =>
    values.filter(Boolean).map((value) => `${kind} ${value.toLowerCase()}`),
  );
}

describe("any two examples in one Node-RED", () => {
  it("share no id, bay, pin, path or file", () => {
    const owners = new Map();
    for (const [name, flow] of Object.entries(examples)) {
      for (const claim of flow.flatMap(claimsOf)) {
        assert.equal(owners.get(claim) ?? name, name, `${name} and ${owners.get(claim)} both have ${claim}`);
        owners.set(claim, name);
      }
    }
    assert.ok(owners.has("pin 17") && owners.has("device slot-1-relay") && owners.has("path /station"));
  });

  it("keep to their own station, as each names it", () => {
    for (const flow of Object.values(examples)) {
      const { stationId } = flow.find(({ type }) => type === "battery-station") ?? {};
      for (const node of flow.filter(({ type }) => JOINING.includes(type)))
        assert.equal(node.station, stationId ?? "", node.id);
    }
  });
});
