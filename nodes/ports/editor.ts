import { isBlank } from "../../lib/config/values";
import { defineForm, shownIf } from "../../lib/node-red/editor/form";
import { type FormState, typed } from "../../lib/node-red/editor/form-state";
import { canFields, MODBUS_TCP_PORT, serialFields } from "./fields";

type PortForm = FormState<"transport">;

const uses =
  (...transports: string[]) =>
  (form: PortForm): boolean =>
    form.mayBe("transport", ...transports);

const neededBy =
  (...transports: string[]) =>
  (form: PortForm, value: unknown): string | undefined =>
    isBlank(value) && transports.includes(form.value("transport").toLowerCase())
      ? form.text("ports.needed")
      : undefined;

/** Offers what an editor route has found on the machine, under a text field. */
const offer =
  <Name extends string>(name: Name, route: string) =>
  (form: FormState<Name>): void => {
    const input = form.input(name);
    const list = $("<datalist>", { id: `${route}-choices` }).insertAfter(input);
    input.attr("list", `${route}-choices`);
    $.getJSON(`battery-station/${route}`, (choices: { value: string; note: string }[]) => {
      for (const { value, note } of choices) $("<option>", { value, text: note }).appendTo(list);
    });
  };

/** "name (place)", where the place depends on the transport. */
function labelOf(form: PortForm, places: Partial<Record<string, string>>, otherwise: string): string {
  const { name, transport } = form.node;
  const place = { ...places, simulated: form.text("ports.simulated") }[typed(transport)] ?? otherwise;
  return name ? `${name} (${place})` : place;
}

export default [
  defineForm(serialFields, {
    type: "station-serial",
    manual: "docs/devices/ports.md",
    label(form) {
      const [host, port] = [typed(form.node.host), typed(form.node.tcpPort)];
      const places = { tcp: `${host}:${port}`, "modbus-tcp": `${host}:${port || MODBUS_TCP_PORT}` };
      return labelOf(form, places, typed(form.node.path));
    },
    rows: [
      "transport",
      shownIf(uses("serial"), {
        field: "path",
        check: neededBy("serial"),
        prepare: offer("path", "serial-ports"),
      }),
      shownIf(
        uses("tcp", "modbus-tcp"),
        { field: "host", check: neededBy("tcp", "modbus-tcp") },
        { field: "tcpPort", check: neededBy("tcp") },
      ),
      "baudRate",
      shownIf(uses("serial", "tcp", "modbus-tcp"), "parity", "stopBits"),
      shownIf(uses("serial", "tcp"), "echo"),
    ],
  }),
  defineForm(canFields, {
    type: "station-can",
    manual: "docs/devices/ports.md",
    label: (form) =>
      labelOf(
        form,
        { replay: typed(form.node.file) },
        typed(form.node.interface) || canFields.interface.default,
      ),
    rows: [
      "transport",
      shownIf(uses("socketcan", "replay"), {
        field: "interface",
        prepare: offer("interface", "can-interfaces"),
      }),
      shownIf(uses("replay"), { field: "file", check: neededBy("replay") }, "loop"),
    ],
  }),
];
