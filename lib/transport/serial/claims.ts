// Which nodes may share a serial line.
import { StationError } from "../../core/errors";
import type { LineClaim } from "./line";

interface PortSettings {
  name: string;
  /** Set on the port, for all its users. */
  baudRate: number | undefined;
  /** The port can carry nothing but a Modbus master's requests. */
  isModbusOnly: boolean;
}

function refuse(text: string): never {
  throw new StationError("BAD_CONFIG", text);
}

/** Throws `BAD_CONFIG` if the claim does not go with the port, or with the devices that have claimed it. */
export function checkClaim(claim: LineClaim, port: PortSettings, others: Map<LineClaim, string>): void {
  const { name, baudRate } = port;
  if (port.isModbusOnly && !claim.isModbusMaster) {
    refuse(
      `Modbus TCP cannot carry ${claim.protocol}. Make the gateway transparent, and choose the transport tcp`,
    );
  }
  if (baudRate !== undefined && claim.baudRates && !claim.baudRates.includes(baudRate)) {
    refuse(`the port is set to ${baudRate} baud, but the device supports only ${claim.baudRates.join(", ")}`);
  }
  for (const [other, device] of others) {
    const taken = `${name} is in use by ${device}`;
    if (other.protocol !== claim.protocol) {
      refuse(`${taken}, which speaks ${other.protocol}. Give each protocol a port of its own`);
    }
    if (baudRate === undefined && other.baudRate !== claim.baudRate) {
      refuse(
        `${taken} at ${other.baudRate} baud, and this device's own rate is ${claim.baudRate}. ` +
          "Set both devices to one rate and enter it in the port, or give each a port of its own",
      );
    }
    if (!other.addresses || !claim.addresses) refuse(`${taken}. Give each of these nodes a port of its own`);
    const shared = claim.addresses.filter((address) => other.addresses?.includes(address));
    if (shared.length > 0) refuse(`${taken} for address ${shared.join(", ")}. Give each address to one node`);
  }
}
