import { readFileSync } from "node:fs";
import { open, rename } from "node:fs/promises";
import { dirname } from "node:path";
import { makeFolder } from "./make-folder";

export interface AtomicFile {
  /** `null` if nothing was ever written. */
  read(): string | null;
  write(text: string): Promise<void>;
}

/** A file that is replaced whole, so a power cut leaves either the old state or the new. */
export function atomicFile(path: string): AtomicFile {
  const flush = async (target: string, text?: string): Promise<void> => {
    const handle = await open(target, text === undefined ? "r" : "w");
    try {
      if (text !== undefined) await handle.writeFile(text);
      await handle.sync();
    } finally {
      await handle.close();
    }
  };
  return {
    read() {
      try {
        return readFileSync(path, "utf8");
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === "ENOENT") return null;
        throw error;
      }
    },
    async write(text) {
      await makeFolder(dirname(path));
      await flush(`${path}.new`, text);
      await rename(`${path}.new`, path);
      // The rename lasts only once the folder is flushed, which Windows neither needs nor allows.
      if (process.platform !== "win32") await flush(dirname(path));
    },
  };
}
