import type { Config } from "../../lib/config/fields";
import { checkResolved } from "../../lib/config/variables";
import { systemClock as clock } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import { SharedCanBus } from "../../lib/transport/can/bus";
import { SharedLine } from "../../lib/transport/serial/shared-line";
import { type canFields, MODBUS_TCP_PORT, type serialFields } from "./fields";
import { IF_TRANSPARENT, overModbusTcp } from "./modbus-tcp";
import { replayTransport } from "./replay";
import { serialTransport } from "./serial";
import { socketCanTransport } from "./socketcan";
import { tcpTransport } from "./tcp";

function required<T>(value: T | undefined, name: string): T {
  if (value === undefined)
    throw new StationError("BAD_CONFIG", `${name} is missing. Open the port and set it`);
  checkResolved(name, value);
  return value;
}

export function provideSerialLine(config: Config<typeof serialFields>): SharedLine {
  const { transport, path, baudRate, parity, stopBits, host, tcpPort, echo } = config;
  const framing = { parity, stopBits };
  const transports = {
    serial: (rate: () => number) => serialTransport(required(path, "path"), rate, framing),
    tcp: () => tcpTransport(required(host, "host"), required(tcpPort, "tcpPort")),
    "modbus-tcp": () =>
      overModbusTcp(tcpTransport(required(host, "host"), tcpPort ?? MODBUS_TCP_PORT, IF_TRANSPARENT), clock),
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
}

export function provideCanBus(config: Config<typeof canFields>): SharedCanBus {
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
}
