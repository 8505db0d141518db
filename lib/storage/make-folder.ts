import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";

/** Makes a folder and its parents. Node.js's `recursive` would report a read-only or full disk as "no such file". */
export async function makeFolder(path: string, isParentMade = false): Promise<void> {
  try {
    await mkdir(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EEXIST") return;
    if (code !== "ENOENT" || isParentMade || dirname(path) === path) throw error;
    await makeFolder(dirname(path));
    await makeFolder(path, true);
  }
}
