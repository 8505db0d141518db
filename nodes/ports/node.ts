import type { NodeAPI } from "node-red";
import { choice, flag, integer, optional, text, valueType, withDefault } from "../../lib/config/values";
import { checkResolved } from "../../lib/config/variables";
import { systemClock as clock } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import { registerConfigNode } from "../../lib/node-red/config-node";
import { addEditorRoute } from "../../lib/node-red/routes";
import { SharedCanBus } from "../../lib/transport/can/bus";
import { PARITIES } from "../../lib/transport/serial/framing";
import { SharedLine } from "../../lib/transport/serial/shared-line";
import { listCanInterfaces, listSerialPorts } from "./discovery";
import { MODBUS_TCP_PORT, modbusTcpTransport } from "./modbus-tcp";
import { replayTransport } from "./replay";
import { serialTransport } from "./serial";
import { socketCanTransport } from "./socketcan";
import { tcpTransport } from "./tcp";

const interfaceName = valueType("an interface name, such as can0", (value) =>
  typeof value === "string" && /^\w[\w.-]{0,14}$/.test(value) ? value : undefined,
);

function required<T>(value: T | undefined, name: string): T {
  if (value === undefined)
    throw new StationError("BAD_CONFIG", `${name} is missing. Open the port and set it`);
  checkResolved(name, value);
  return value;
}

export = function registerPorts(RED: NodeAPI): void {
  registerConfigNode(RED, {
    type: "station-serial",
    config: {
      transport: withDefault(choice(["serial", "tcp", "modbus-tcp", "simulated"]), "serial"),
      path: optional(text(4096)),
      baudRate: optional(integer(50, 4_000_000)),
      parity: withDefault(choice(PARITIES), "none"),
      stopBits: withDefault(choice([1, 2]), 1),
      host: optional(text(255)),
      tcpPort: optional(integer(1, 65_535)),
      echo: withDefault(choice(["auto", "on", "off"]), "auto"),
    },
    mayBeUnused: ["path", "host"],
    provide({ transport, path, baudRate, parity, stopBits, host, tcpPort, echo }) {
      const framing = { parity, stopBits };
      const transports = {
        serial: (rate: () => number) => serialTransport(required(path, "path"), rate, framing),
        tcp: () => tcpTransport(required(host, "host"), required(tcpPort, "tcpPort")),
        "modbus-tcp": () => modbusTcpTransport(required(host, "host"), tcpPort ?? MODBUS_TCP_PORT),
        simulated: undefined,
      };
      const isModbusOnly = transport === "modbus-tcp";
      return new SharedLine({
        clock,
        baudRate,
        framing,
        echo: isModbusOnly ? "off" : echo,
        isModbusOnly,
        transport: transports[transport],
      });
    },
  });

  registerConfigNode(RED, {
    type: "station-can",
    config: {
      transport: withDefault(choice(["socketcan", "simulated", "replay"]), "socketcan"),
      interface: withDefault(interfaceName, "can0"),
      file: optional(text(4096)),
      loop: withDefault(flag, false),
    },
    mayBeUnused: ["file"],
    provide(config) {
      const transports = {
        socketcan: () => socketCanTransport(config.interface, clock),
        replay: () =>
          replayTransport(
            { file: required(config.file, "file"), bus: config.interface, loop: config.loop },
            clock,
          ),
        simulated: () => undefined,
      };
      return new SharedCanBus(clock, transports[config.transport]());
    },
  });

  addEditorRoute(RED, "get", "serial-ports", "station-serial.read", () => listSerialPorts());
  addEditorRoute(RED, "get", "can-interfaces", "station-can.read", () => listCanInterfaces());
};
