import { createRequire } from "node:module";
import { messageOf, StationError } from "../core/errors";

/**
 * Loads an optional native package on first use, so that every node registers without it.
 * `built` names the package whose install script compiles it, where that is another one.
 */
export function loadNative<T>(name: string, built = name): T {
  try {
    return createRequire(__filename)(name) as T;
  } catch (error) {
    const cause = messageOf(error).split("\n", 1)[0] ?? "";
    const isAbsent = cause.includes(`Cannot find module '${name}'`);
    const remedy = [
      // npm 12 builds only what package.json allows, and reports success all the same. Older ones ignore this.
      `npm pkg set allowScripts.${built}=true --json`,
      `npm ${isAbsent ? `install ${name}` : `rebuild ${built}`} --ignore-scripts=false`,
    ].join(" && ");
    const problem = isAbsent ? "is not installed" : `is not built for this Node.js (${cause})`;
    throw new StationError(
      "UNAVAILABLE",
      `${name} ${problem}. In Node-RED's user directory run "${remedy}", then restart Node-RED`,
    );
  }
}
