import type { SerialPort } from "serialport";
import { systemClock } from "../../lib/core/clock";
import type { Link, LinkEvents, Transport } from "../../lib/transport/port";
import { FRAMING_8N1 } from "../../lib/transport/serial/framing";
import { isOnBoardUart, latencyWarning } from "../../lib/transport/serial/uart";
import { explain } from "./serial-errors";
import { isReplaced, readUntilGone, write } from "./serial-io";
import { reserve } from "./serial-lock";

/** How often a silent port is checked for an adapter that was plugged in again without a hang-up. */
const WATCH_MS = 2000;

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
  clock = systemClock,
): Transport<Buffer> {
  return {
    name: path,
    simulated: false,
    async open(events: LinkEvents<Buffer>): Promise<Link<Buffer>> {
      const { SerialPort } = await import("serialport");
      const port = new SerialPort({ path, baudRate: baudRate(), ...framing, autoOpen: false });
      port.on("error", (error) => events.lost(explain(error)));
      const free = await reserve(path);
      const refusal = await new Promise((resolve) => port.open(resolve));
      if (refusal) {
        free();
        throw explain(refusal);
      }
      await askForLowLatency(port, events);
      const disconnected = (): void =>
        events.lost(new Error("the device was disconnected. Plug it in again"));
      let isHeard = false;
      readUntilGone(port, (chunk) => {
        isHeard = true;
        events.data(chunk);
      }).then(disconnected, disconnected);
      const watch = clock.every(WATCH_MS, () => {
        if (!isHeard && isReplaced(port)) disconnected();
        isHeard = false;
      });
      const discard = (): Promise<void> => new Promise((resolve) => port.flush(() => resolve()));
      return {
        async write(bytes) {
          if (await write(port, bytes)) return;
          const text = `${path} has stopped sending, so requests were dropped. If that lasts, replace the adapter`;
          events.notice("PORT_STALLED", text);
        },
        discard,
        reconfigure: () =>
          new Promise((resolve, reject) => {
            port.update({ baudRate: baudRate() }, (error) => (error ? reject(explain(error)) : resolve()));
          }),
        async close() {
          watch.cancel();
          // Closing alone would wait for the unsent bytes to go out.
          await discard();
          await new Promise((resolve) => port.close(resolve));
          free();
        },
      };
    },
  };
}
