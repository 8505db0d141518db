// The form's "Scan bus" button. The scan runs in the deployed node.
import type { FormState } from "../../lib/node-red/editor/form-state";
import { routeOf } from "../../lib/node-red/editor/requests";

type BusForm = FormState<"port" | "slots">;

/** As the scan's routes give it. */
interface Progress {
  checked: number;
  total: number;
  slots: number[];
}

const PROGRESS_MS = 250;

/** Writes 1, 2, 3, 5 as "1-3, 5". */
function toRanges(numbers: number[]): string {
  const starts = numbers.filter((number) => !numbers.includes(number - 1));
  const ends = numbers.filter((number) => !numbers.includes(number + 1));
  return starts.map((start, index) => (start === ends[index] ? start : `${start}-${ends[index]}`)).join(", ");
}

export function addScanButton(form: BusForm): void {
  const input = form.input("slots").css({ flex: 1, minWidth: 0 });
  const button = $("<button>", {
    type: "button",
    class: "red-ui-button",
    text: form.text("bss-modbus.scan"),
  });
  const bar = $("<progress>").hide();
  const note = $("<span>", { class: "station-note", role: "status" });
  const hint = $("<div>", { class: "station-note" });
  input.closest(".form-row").append($("<div>").css("margin-left", 138).append(bar, " ", note, hint));
  input.wrap($("<div>").css({ display: "inline-flex", gap: "8px", width: "70%" })).after(button);
  button.on("click", () => scan(form, button, bar, note));
  explainScan(form, hint);
}

/** Says which port a scan uses: the deployed node knows nothing of what has been edited since. */
function explainScan(form: BusForm, hint: JQuery): void {
  hint.text(form.text("bss-modbus.scanDeployed"));
  $.getJSON(routeOf(form, "port"), ({ port, simulated }: { port: string | null; simulated?: boolean }) => {
    if (port === null) return;
    form.follow(() => {
      const isEdited = form.value("port") !== port || form.configNode("port")?.changed;
      const keys = [simulated ? "scanSimulated" : "scanDeployed", ...(isEdited ? ["scanEdited"] : [])];
      hint.text(keys.map((key) => form.text(`bss-modbus.${key}`)).join(" "));
    });
  });
}

function scan(form: BusForm, button: JQuery, bar: JQuery, note: JQuery): void {
  const url = routeOf(form, "scan");
  const input = form.input("slots");
  const showProgress = ({ checked, total, slots }: Progress): void => {
    if (!button.prop("disabled")) return;
    bar.attr({ value: checked, max: total });
    note.text(form.text("bss-modbus.scanning", { checked, total, found: slots.length }));
  };
  const timer = window.setInterval(() => void $.getJSON(url, showProgress), PROGRESS_MS);
  button.prop("disabled", true);
  bar.attr("value", 0).show();
  note.text("");

  $.post(url)
    .done(({ slots }: Progress) => {
      if (slots.length > 0) input.val(toRanges(slots)).trigger("change");
      note.text(
        form.text(slots.length > 0 ? "bss-modbus.found" : "bss-modbus.foundNone", { found: slots.length }),
      );
    })
    .fail((response) => {
      const failure = response.responseJSON as { message?: string } | undefined;
      note.text(failure?.message ?? form.text("bss-modbus.scanFailed"));
    })
    .always(() => {
      window.clearInterval(timer);
      button.prop("disabled", false);
      bar.hide();
    });
}
