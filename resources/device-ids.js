// Warns of two nodes with one device id that meet in a station. Each device's form loads this file.
window.BatteryStationIds ??= (() => {
  /** Nodes that pass a message on unchanged. Any other may give it another id. */
  const TRANSPARENT = ["link in", "link out", "junction", "switch", "delay"];
  const RECHECK_MS = 100;
  let recheckTimer;
  let isWatching = false;

  const hasId = (node) => node._def.defaults?.device?.validate === validate && !node.d;
  const idOf = (node) => (BatteryStation.currentValue(node, "device") || node.type).toLowerCase();

  /** The slots that a node's readings have, as ranges. A device with one pack has slot 1. */
  function slotsOf(node) {
    if (node.type === "bss-board" && BatteryStation.typed(node.dipPins) !== "") return [];
    const field = { "bss-modbus": "slots", "bss-board": "address" }[node.type];
    const list = String((field && BatteryStation.currentValue(node, field)) || 1);
    return [...list.matchAll(/(\d+)(?:\s*[-–]\s*(\d+))?/g)].map(([, from, to = from]) => [+from, +to]);
  }

  const shareSlot = (a, b) =>
    slotsOf(a).some(([from, to]) => slotsOf(b).some(([f, t]) => from <= t && f <= to));

  function targetsOf(node, port) {
    if (node.type === "link out") return (node.links ?? []).flatMap((id) => RED.nodes.node(id) ?? []);
    const wires = RED.nodes.getNodeLinks(node.id, 0);
    return wires.filter(({ sourcePort }) => sourcePort === (port ?? sourcePort)).map(({ target }) => target);
  }

  /** The nodes that the messages from one output of `node` reach unchanged. */
  function reachedFrom(node, port) {
    const reached = new Set(targetsOf(node, port));
    for (const each of reached)
      if (TRANSPARENT.includes(each.type) && !each.d) targetsOf(each).forEach((next) => reached.add(next));
    return reached;
  }

  const isWiredTo = (station, node) => reachedFrom(node, 0).has(station) || reachedFrom(station, 2).has(node);

  function hasTwin(node) {
    const id = idOf(node);
    if (BatteryStation.isEnv(id)) return false;
    const twins = RED.nodes
      .filterNodes({})
      .filter((other) => other !== node && hasId(other) && idOf(other) === id && shareSlot(node, other));
    const stations = twins.length > 0 ? RED.nodes.filterNodes({ type: "battery-station" }) : [];
    return stations.some(
      (station) => isWiredTo(station, node) && twins.some((twin) => isWiredTo(station, twin)),
    );
  }

  /** Node-RED validates a node only when that node changes, and a new wire or another node's id matters here. */
  function recheckSoon() {
    clearTimeout(recheckTimer);
    recheckTimer = setTimeout(() => {
      for (const node of RED.nodes.filterNodes({}).filter(hasId)) {
        RED.editor.validateNode(node);
        node.dirty = true;
      }
      RED.view.redraw();
    }, RECHECK_MS);
  }

  // Node-RED shows a returned text only if the validator takes two parameters.
  function validate(_value, _options) {
    if (!isWatching) {
      isWatching = true;
      for (const name of ["links:add", "links:remove", "nodes:add", "nodes:change", "nodes:remove"])
        RED.events.on(name, recheckSoon);
      recheckSoon();
    }
    return this.d || !hasTwin(this) || BatteryStation.text("duplicateId");
  }

  return { field: () => ({ value: "", validate }) };
})();
