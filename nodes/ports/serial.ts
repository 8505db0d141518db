import type { SerialPort } from "serialport";
import { messageOf } from "../../lib/core/errors";
import type { Link, LinkEvents, Transport } from "../../lib/transport/port";
import { FRAMING_8N1 } from "../../lib/transport/serial/framing";
import { isOnBoardUart, latencyWarning } from "../../lib/transport/serial/uart";
import { readUntilGone, write } from "./serial-io";

const REMEDIES: [RegExp, string][] = [
  [/no such file|not found/i, "there is no such device. Plug it in, or choose another path"],
  [
    /permission denied|access denied/i,
    'permission denied. Run "sudo usermod -aG dialout $USER" and log in again',
  ],
  [/lock|busy/i, "another program or another port node holds it. Close that one"],
];

function explain(error: unknown): Error {
  const message = messageOf(error);
  return new Error(REMEDIES.find(([pattern]) => pattern.test(message))?.[1] ?? message);
}

/**
 * An FTDI adapter delays each reply by 16 ms unless it is set to low latency. Only sysfs shows whether that
 * worked. The same serialport call also sets RTS and DTR, and on an on-board UART one of those may be the
 * direction pin.
 */
async function askForLowLatency(port: SerialPort, events: LinkEvents<Buffer>): Promise<void> {
  if (isOnBoardUart(port.path)) return;
  await new Promise((resolve) => port.set({ lowLatency: true } as Parameters<SerialPort["set"]>[0], resolve));
  const warning = latencyWarning(port.path);
  if (warning) events.notice(warning.code, `${warning.text}. ${warning.fix}`);
}

/** A local serial port. The path is opened afresh each time, so a by-id link follows its adapter. */
export function serialTransport(
  path: string,
  baudRate: () => number,
  framing = FRAMING_8N1,
): Transport<Buffer> {
  return {
    name: path,
    simulated: false,
    async open(events: LinkEvents<Buffer>): Promise<Link<Buffer>> {
      const { SerialPort } = await import("serialport");
      const port = new SerialPort({ path, baudRate: baudRate(), ...framing, autoOpen: false });
      port.on("error", (error) => events.lost(explain(error)));
      await new Promise<void>((resolve, reject) => {
        port.open((error) => (error ? reject(explain(error)) : resolve()));
      });
      await askForLowLatency(port, events);
      const disconnected = (): void =>
        events.lost(new Error("the device was disconnected. Plug it in again"));
      readUntilGone(port, (chunk) => events.data(chunk)).then(disconnected, disconnected);
      return {
        write: (bytes) => write(port, bytes),
        reconfigure: () =>
          new Promise((resolve, reject) => {
            port.update({ baudRate: baudRate() }, (error) => (error ? reject(explain(error)) : resolve()));
          }),
        close: () => new Promise((resolve) => port.close(() => resolve())),
      };
    },
  };
}
