// What the forms of nodes with pins share. Each loads this file, so it must be safe to run many times.
window.BatteryStationGpio ??= (() => {
  const text = (key, values) => RED._(`@battery-station/node-red-nodes/station-gpio:pins.${key}`, values);

  /** The position on the 40-pin header, by BCM number. */
  const POSITIONS = [
    27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37,
    13,
  ];
  /** The same pins as in lib/transport/gpio/header.ts. */
  const HAT_PINS = {
    eeprom: [0, 1],
    direction: [4],
    spi: [7, 8, 9, 10, 11],
    uart: [14, 15],
    interrupt: [25],
    sc16is752: [18, 19, 20, 21, 22, 24, 27],
  };
  const LAST_PIN = 511;

  const isBlank = (value) => String(value ?? "").trim() === "";
  const toPin = (value) => Number(/^(?:(?:gpio|bcm)[ _-]?)?(\d{1,3})$/i.exec(String(value).trim())?.[1]);
  const isHeader = (chip) => isBlank(chip) || /^pinctrl-(bcm2835|bcm2711|rp1)$/i.test(chip.trim());

  function describe(value, chip) {
    const pin = toPin(value);
    if (!isHeader(chip) || !(pin in POSITIONS)) return "";
    const position = text("position", { position: POSITIONS[pin] });
    const use = Object.keys(HAT_PINS).find((name) => HAT_PINS[name].includes(pin));
    return use ? `${position}, ${text(use)}` : position;
  }

  return {
    /** A validator for a BCM number. The node's chip is its `chip` field. */
    pin: ({ required = false } = {}) =>
      function (value, _options) {
        if (isBlank(value)) return !required || text("needed");
        const last = isHeader(BatteryStation.currentValue(this, "chip")) ? POSITIONS.length - 1 : LAST_PIN;
        return BatteryStation.isEnv(value) || toPin(value) <= last || text("range", { last });
      },

    /** Shows beside a field where its BCM number is on the header, and whether a HAT uses that pin. */
    showHeaderPin(selector) {
      const field = $(selector).css("width", "70px");
      const note = $("<span>", { class: "station-note" }).insertAfter(field);
      const update = () => note.text(describe(field.val(), $("#node-input-chip").val()));
      $("#node-input-chip").on("change input", update);
      BatteryStation.follow(selector, update);
    },
  };
})();
