import { messageOf } from "../../lib/core/errors";

const BUSY = "another program or another port node holds it. Close that one";

/** The patterns match serialport's messages. Those without a platform apply to all. */
const REMEDIES: [pattern: RegExp, remedy: string, platform?: NodeJS.Platform][] = [
  [
    /file not found/i,
    "there is no such port. Plug it in, or look up its COM number in Device Manager",
    "win32",
  ],
  [/no such file/i, "there is no such device. Plug it in, or choose another path"],
  // Windows has no permissions for COM ports, and says this of a port that is open.
  [/access denied/i, BUSY, "win32"],
  [/permission denied/i, 'permission denied. Run "sudo usermod -aG dialout $USER" and log in again', "linux"],
  [/cannot lock|resource busy/i, BUSY],
];

/** Turns an error of serialport into one that says what to do. */
export function explain(error: unknown, platform = process.platform): Error {
  const message = messageOf(error);
  const found = REMEDIES.find(([pattern, , only = platform]) => only === platform && pattern.test(message));
  return new Error(found?.[1] ?? message);
}
