// serialport sends each read and write through Node's thread pool. That costs a millisecond an exchange, and a
// stop would wait there behind a slow SD card. Its descriptor never blocks, so on Unix we use that directly.
import { fstatSync, readSync, statSync, writeSync } from "node:fs";
import type { SerialPort } from "serialport";

type UnixPort = Extract<NonNullable<SerialPort["port"]>, { poller: unknown }>;

/** The size of a tty's input buffer. */
const CHUNK_BYTES = 4096;

const unixPortOf = ({ port }: SerialPort): UnixPort | null => (port && "poller" in port ? port : null);

/** `null` if the call would have had to wait. */
function attempt(call: () => number): number | null {
  try {
    return call();
  } catch (error) {
    if (["EAGAIN", "EINTR"].includes((error as NodeJS.ErrnoException).code ?? "")) return null;
    throw error;
  }
}

/**
 * Passes on the bytes that an open port receives. Resolves or rejects once the port is closed or the device has
 * gone.
 */
export async function readUntilGone(port: SerialPort, take: (chunk: Buffer) => void): Promise<void> {
  const unix = unixPortOf(port);
  if (!unix) return new Promise((resolve) => port.on("data", take).once("close", resolve));
  const buffer = Buffer.alloc(CHUNK_BYTES);
  while (unix.isOpen) {
    const failure = await new Promise((resolve) => unix.poller.once("readable", resolve));
    const { fd } = unix;
    if (failure || fd === null) return;
    const count = attempt(() => readSync(fd, buffer, 0, CHUNK_BYTES, null));
    // A hang-up. serialport itself would report nothing here, and read on in a busy loop.
    if (count === 0) return;
    if (count !== null) take(Buffer.from(buffer.subarray(0, count)));
  }
}

/**
 * Tells whether the port took all the bytes. The rest is dropped: in serialport's queue it would outlive its request,
 * and could switch a relay on long after a stop.
 */
export async function write(port: SerialPort, bytes: Buffer): Promise<boolean> {
  const fd = unixPortOf(port)?.fd;
  if (typeof fd === "number") return attempt(() => writeSync(fd, bytes)) === bytes.length;
  if (port.writableLength > 0) return false;
  return new Promise((resolve, reject) => {
    port.write(bytes, (error) => (error ? reject(error) : resolve(true)));
  });
}

/** Whether the port's path now leads to another device file than the open one, as after plugging in again. */
export function isReplaced(port: SerialPort): boolean {
  const fd = unixPortOf(port)?.fd;
  if (typeof fd !== "number") return false;
  try {
    const [open, named] = [fstatSync(fd), statSync(port.path)];
    return open.ino !== named.ino || open.rdev !== named.rdev;
  } catch {
    // There is nothing else to open yet.
    return false;
  }
}
