// What the nodes' editor forms share. Each form loads this file, so it must be safe to run many times.
window.BatteryStation ??= (() => {
  $("<link>", { rel: "stylesheet", href: "resources/@battery-station/node-red-nodes/editor.css" }).appendTo(
    "head",
  );

  const text = (key, values) =>
    RED._(`@battery-station/node-red-nodes/station-ports:shared.${key}`, {
      ...values,
      interpolation: { escapeValue: false },
    });
  const typed = (value) => String(value ?? "").trim();
  const isEnv = (value) => /^\$(\{[^}]+\}|\(.+\))$/.test(typed(value));

  /** A validator. A blank field takes its default and a `${VARIABLE}` is checked at deploy, so both pass. */
  const validator = (isValid, describe) =>
    // Node-RED shows a returned text only if the validator takes two parameters.
    function (value, _options) {
      return typed(value) === "" || isEnv(value) || isValid(typed(value)) || describe();
    };
  const inRange = (value, min, max) => Number(value) >= min && Number(value) <= max;

  /** Whether it is a list such as "1-8, 12". */
  function isNumberList(list, min, max) {
    const parts = list.replace(/\s*[-–]\s*/g, "-").match(/[^\s,;]+/g);
    return parts?.every((part) => {
      const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(part) ?? [];
      return inRange(from, min, max) && inRange(to, Number(from), max);
    });
  }

  /** Runs `update` now and whenever the field changes. */
  function follow(selector, update) {
    const field = $(selector);
    const run = () => update(field.is(":checkbox") ? field.prop("checked") : field.val());
    field.on("change input", run);
    run();
  }

  const isSimulated = (portId) => typed(RED.nodes.node(portId)?.transport).toLowerCase() === "simulated";
  const isEditing = (node) => RED.editor.getEditStack().some(({ id }) => id === node.id);
  const inputOf = (node, name) => $(`#node-${node._def.category === "config" ? "config-" : ""}input-${name}`);

  /** For a validator that depends on another field: that field's value in the open form, else as saved. */
  function currentValue(node, name) {
    const inForm = isEditing(node) ? inputOf(node, name).val() : undefined;
    return typed(inForm ?? node[name]) || node._def.defaults[name].value;
  }

  function showChoice(select, saved) {
    const options = select.find("option").toArray();
    const match = options.find(({ value }) => value.toLowerCase() === typed(saved).toLowerCase());
    if (!match) $("<option>", { value: saved, text: saved }).appendTo(select);
    select.val(match?.value ?? saved);
  }

  function showFlag(checkbox, saved) {
    const isOn = /^(true|1|on|yes)$/i.test(typed(saved));
    if (isOn || /^(false|0|off|no)$/i.test(typed(saved))) checkbox.prop("checked", isOn);
    else checkbox.attr("type", "text").val(saved);
  }

  /**
   * Every form calls this first. A flow written by hand may lack a field, or hold "LFP", "false" or a variable.
   * Node-RED would show an empty list or the wrong tick for those, and saving would change what the node does.
   */
  function prepare(node) {
    inputOf(node, "name").closest("form").addClass("station-form");
    // Node-RED would take a password that was never set for a change, on saving it blank.
    if (node.credentials) node.credentials.has_password ??= false;
    for (const [name, { value, type }] of Object.entries(node._def.defaults)) {
      const input = inputOf(node, name);
      const saved = typed(node[name]) === "" ? value : node[name];
      if (input.is(":checkbox")) showFlag(input, saved);
      else if (input.is("select") && !type) showChoice(input, saved);
    }
  }

  const number = (min, max) =>
    validator(
      (value) => inRange(value, min, max),
      () => text("number", { min, max }),
    );

  /** The guard's limits, as in lib/config/values.ts and lib/safety/guard.ts. */
  const LIMITS = {
    maxCellVoltage: { range: [2, 4.6], nmc: 4.25, lfp: 3.65, icon: "arrow-up" },
    minCellVoltage: { range: [1, 4], nmc: 2.5, lfp: 2, icon: "arrow-down", below: "maxCellVoltage" },
    maxCellSpread: { range: [0.005, 1], nmc: 0.2, lfp: 0.35, icon: "arrows-v" },
    minTemperature: { range: [-30, 40], nmc: 0, lfp: 0, icon: "thermometer-empty", below: "maxTemperature" },
    maxTemperature: { range: [10, 70], nmc: 45, lfp: 45, icon: "thermometer-full" },
    weldCurrent: { range: [0.2, 100], nmc: 1, lfp: 1, icon: "bolt" },
  };

  const limitValidator = (name) =>
    function (value, _options) {
      const { range, below } = LIMITS[name];
      const verdict = number(...range)(value);
      if (verdict !== true || !below) return verdict;
      const preset = currentValue(this, "preset").toLowerCase();
      const max = Number(currentValue(this, below) || LIMITS[below][preset]);
      return Number(typed(value) || LIMITS[name][preset]) >= max ? text("below", { max }) : true;
    };

  function row(name, icon, input = $("<input>", { type: "text" })) {
    const id = `node-input-${name}`;
    const label = $("<label>", { for: id }).append(
      $("<i>", { class: `fa fa-${icon}` }),
      " ",
      $("<span>").text(text(name)),
    );
    return $("<div>", { class: "form-row" }).append(label, " ", input.attr("id", id));
  }
  const hinted = (placeholder) => $("<input>", { type: "text", placeholder });

  /** A tag for rows that several forms have. They exist before Node-RED fills in the form and watches it. */
  function defineRows(tag, makeRows) {
    class Rows extends HTMLElement {
      connectedCallback() {
        if (!this.hasChildNodes()) $(this).css("display", "block").append(makeRows(this.dataset));
      }
    }
    customElements.define(tag, Rows);
  }

  defineRows("station-device-rows", ({ type }) => [
    row("name", "tag"),
    row("device", "id-badge", hinted(type)),
  ]);
  defineRows("station-limit-rows", () => [
    $("<h4>").text(text("limits")),
    row(
      "preset",
      "flask",
      $("<select>").append(["nmc", "lfp"].map((value) => new Option(text(value), value))),
    ),
    ...Object.entries(LIMITS).map(([name, { icon }]) => row(name, icon)),
  ]);
  defineRows("station-bay-rows", () => [
    row("simBay", "cube", hinted(text("simBayHint"))),
    row("simSpeed", "forward", hinted("60")),
  ]);

  return {
    text,
    typed,
    isEnv,
    isSimulated,
    follow,
    prepare,
    currentValue,

    LIMITS,
    /** The `defaults` behind `<station-limit-rows>`. */
    limitFields: () => ({
      preset: { value: "nmc" },
      ...Object.fromEntries(
        Object.keys(LIMITS).map((name) => [name, { value: "", validate: limitValidator(name) }]),
      ),
    }),
    /** The `defaults` behind `<station-bay-rows>`. */
    bayFields: () => ({ simBay: { value: "" }, simSpeed: { value: "", validate: number(0.01, 10000) } }),

    /** Shows in each blank limit the value that it takes from the chemistry. */
    showPresetLimits() {
      follow("#node-input-preset", (preset) => {
        for (const [name, limit] of Object.entries(LIMITS)) {
          $(`#node-input-${name}`).attr("placeholder", limit[preset] ?? text("fromPreset"));
        }
      });
    },

    number,
    integer: (min, max) =>
      validator(
        (value) => Number.isInteger(Number(value)) && inRange(value, min, max),
        () => text("integer", { min, max }),
      ),
    numberList: (min, max) =>
      validator(
        (value) => isNumberList(value, min, max),
        () => text("numberList", { min, max }),
      ),
    matching: (pattern, describe) => validator((value) => pattern.test(value), describe),

    /** The node's name, else its device id, else its type. */
    label() {
      return this.name || this.device || this.type;
    },
    labelStyle() {
      return this.name ? "node_label_italic" : "";
    },
    inputLabel: () => text("commands"),
    outputLabel: (index) => text(["readings", "results"][index]),

    /** Shows each row of the open form that has `data-<name>="a b"` only while the field is a or b. */
    showRowsFor(name, selector) {
      follow(selector, (value) => {
        $(selector)
          .closest("form")
          .find(`[data-${name}]`)
          .each(function () {
            // What a variable will hold is not known here, so every row may apply.
            $(this).toggle(
              isEnv(value) || this.getAttribute(`data-${name}`).split(" ").includes(String(value)),
            );
          });
      });
    },

    /** Shows the rows of class `station-simulated` only while the chosen port is simulated. */
    showSimulationRows() {
      follow("#node-input-port", (id) => $(".station-simulated").toggle(isSimulated(id)));
    },

    /** Offers the `{ value, note }` list of an editor route under a text field. */
    offer(selector, route) {
      const field = $(selector);
      const list = $("<datalist>", { id: `${field.attr("id")}-choices` }).insertAfter(field);
      field.attr("list", list.attr("id"));
      $.getJSON(`battery-station/${route}`, (choices) => {
        for (const { value, note } of choices) $("<option>", { value, text: note }).appendTo(list);
      });
    },
  };
})();
