import type { Config } from "../../lib/config/fields";
import { systemClock as clock } from "../../lib/core/clock";
import { SharedCanBus } from "../../lib/transport/can/bus";
import { SharedLine } from "../../lib/transport/serial/shared-line";
import { type canFields, MODBUS_TCP_PORT, type serialFields } from "./fields";
import { IF_TRANSPARENT, overModbusTcp } from "./modbus-tcp";
import { replayTransport } from "./replay";
import { serialTransport } from "./serial";
import { socketCanTransport } from "./socketcan";
import { tcpTransport } from "./tcp";

export function provideSerialLine(config: Config<typeof serialFields>): SharedLine {
  const { transport, path = "", baudRate, host = "", tcpPort = MODBUS_TCP_PORT, echo } = config;
  const framing = { parity: config.parity, stopBits: config.stopBits };
  const transports = {
    serial: (rate: () => number) => serialTransport(path, rate, framing),
    tcp: () => tcpTransport(host, tcpPort),
    "modbus-tcp": () => overModbusTcp(tcpTransport(host, tcpPort, IF_TRANSPARENT), clock),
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
      replayTransport({ file: config.file ?? "", bus: config.interface, loop: config.loop }, clock),
    simulated: () => undefined,
  };
  return new SharedCanBus(clock, transports[config.transport]());
}
