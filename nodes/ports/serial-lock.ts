// serialport sets a port's parity and stop bits before it asks for the lock. So a refused open changes the settings
// of whoever holds the port, and must not be tried.
import { statSync } from "node:fs";
import { readFile } from "node:fs/promises";

/** The device numbers of the ports that this process holds or is opening. */
const held = new Set<bigint>();

/** How /proc/locks names a file: the major and minor number of its file system in hex, and its inode. */
function lockName({ dev, ino }: { dev: bigint; ino: bigint }): string {
  const [major, minor] = [(dev >> 8n) & 0xfffn, (dev & 0xffn) | ((dev >> 12n) & 0xfff00n)];
  return [...[major, minor].map((part) => part.toString(16).padStart(2, "0")), ino].join(":");
}

/**
 * Reserves the device that `path` leads to, or throws if it is in use. Gives the function that frees it. A COM port
 * needs no reservation, as Windows refuses a second open before anything is set.
 */
export async function reserve(path: string): Promise<() => void> {
  const file = process.platform === "win32" ? null : statSync(path, { bigint: true, throwIfNoEntry: false });
  if (!file?.isCharacterDevice()) return () => undefined;
  // Only Linux lists the locks of other programs.
  const locks = await readFile("/proc/locks", "utf8").catch(() => "");
  if (held.has(file.rdev))
    throw new Error("another port node holds it. Let the device nodes share one port node");
  const pid = new RegExp(`^\\d+: FLOCK .* (\\d+) ${lockName(file)} `, "m").exec(locks)?.[1];
  if (pid) throw new Error(`another program holds it (process ${pid}). Close that one`);
  held.add(file.rdev);
  return () => void held.delete(file.rdev);
}
