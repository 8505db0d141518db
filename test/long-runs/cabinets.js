// The examples that the long runs use. For each:
// `slots` says which simulated device gives a slot's data, and which switches it. `button` is the emergency input.
// `stopping` matches the faults, as `device/fault`, that leave a current which no command can end. `queries` are
// harmless commands, by device.
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

const CABINETS = {
  flows: {
    flows: require("../../examples/flows.json"),
    slots: [
      ...upTo(8).map((slot) => ({ slot, kind: "board", bms: "bss", switch: "bss", place: slot })),
      { slot: 9, kind: "gpio", bms: "pack", switch: "relay-9", channels: ["switch-9"], place: 1 },
      { slot: 10, kind: "charger", bms: "tinybms", switch: "cm1620", place: 1 },
      { slot: 11, kind: "stm32", bms: "stm32", switch: "stm32", place: 1 },
    ],
    button: "emergency-button",
    stopping: /^(relay-9|cm1620)\/(unplugged|cut-cable|silent|corrupt|noise|cut-reply)$/,
    queries: {
      bss: ["read", "read", "scan"],
      tinybms: ["read", "settings", "events", "statistics"],
      cm1620: ["status", "hello", "logout", "task", "recover"],
    },
  },
  "off-the-shelf": {
    flows: require("../../examples/off-the-shelf.json"),
    slots: upTo(12).map((slot) => ({
      slot,
      kind: slot > 8 ? "eletechsup" : "waveshare",
      bms: `slot-${slot}-bms`,
      switch: `io-${Math.ceil(slot / 4)}`,
      channels: [`slot-${slot}-relay`, `slot-${slot}-switch`],
      place: 1,
      isTimed: true,
    })),
    button: "stop-button",
    stopping: /^io-\d\/cut-reply$/,
    queries: { "slot-1-bms": ["read"], "slot-9-bms": ["read"], "io-2": ["read", "stats"] },
  },
};

module.exports = { CABINETS };
