import { defineForm, DEVICE_COLOR, shownIf } from "../../lib/node-red/editor/form";
import type { FormState } from "../../lib/node-red/editor/form-state";
import { failureOf, routeOf } from "../../lib/node-red/editor/requests";
import { tableRow } from "../../lib/node-red/editor/table";
import { readChannels } from "./channels";
import { boardFields, columnFields, modbusIoFields, moreColumnFields } from "./fields";

const SELFTEST = `<h4 data-i18n="modbus-io.selftest"></h4>
<div class="form-tips" data-i18n="modbus-io.selftestHint"></div>
<div class="form-row"><input type="checkbox" id="modbus-io-unloaded" /> <label for="modbus-io-unloaded" data-i18n="modbus-io.unloaded"></label></div>
<div class="form-row">
  <button type="button" class="red-ui-button" id="modbus-io-selftest" data-i18n="modbus-io.run" disabled></button>
  <span class="station-note" id="modbus-io-verdict" role="status"></span>
</div>`;

/** The test runs in the deployed node. Its button works only once the user has said that no load is connected. */
function prepareSelftest(form: FormState<"board">): void {
  const [unloaded, button, verdict] = [
    $("#modbus-io-unloaded"),
    $("#modbus-io-selftest"),
    $("#modbus-io-verdict"),
  ];
  const enable = (): void => void button.prop("disabled", !unloaded.prop("checked"));
  unloaded.on("change", enable);
  button.on("click", () => {
    button.prop("disabled", true);
    verdict.text(form.text("modbus-io.running"));
    $.post(routeOf(form, "selftest"))
      .done(({ passed, text }: { passed: boolean; text: string }) => {
        verdict.text(form.text(passed ? "modbus-io.passed" : "modbus-io.failed", { text }));
      })
      .fail((response) => void verdict.text(failureOf(form, response)))
      .always(enable);
  });
}

const channelTable = tableRow({
  field: "channels",
  name: "modbus-io",
  columns: columnFields,
  moreFields: moreColumnFields,
  optionText: (form, name, value) => (value === "" ? "" : form.fieldText(name, `options.${value}`)),
  check: (form) => form.refusal(boardFields, readChannels),
});

export default [
  defineForm(modbusIoFields, {
    type: "modbus-io",
    manual: "docs/devices/modbus-io.md",
    extraFields: { ...columnFields, ...moreColumnFields },
    palette: {
      label: "modbus io",
      color: DEVICE_COLOR,
      icon: "toggle-on",
      input: "shared.commands",
      outputs: ["shared.readings", "shared.results"],
    },
    rows: [
      "device",
      "port",
      "address",
      { field: "board", prepare: prepareSelftest },
      shownIf((form) => form.mayBe("board", "eletechsup", "generic") || form.isSet("model"), "model"),
      shownIf((form) => form.mayBe("board", "generic") && !form.isSet("model"), "firstCoil", "firstInput"),
      "intervalMs",
      "replyMs",
      shownIf((form) => form.isSimulatedPort("port"), "simSpeed"),
      { markup: SELFTEST },
      channelTable,
    ],
  }),
];
