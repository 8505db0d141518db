// The DBC files on the Pi: the one that a node names, and those that were uploaded from the editor.
import { readdir, readFile, stat, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { addAbortSignal, type Readable } from "node:stream";
import { digest } from "../../lib/core/digest";
import { badConfig, badData, messageOf, StationError } from "../../lib/core/errors";
import { runInSteps } from "../../lib/core/steps";
import { decodeText } from "../../lib/core/text-file";
import { makeFolder } from "../../lib/storage/make-folder";
import { LIMITS } from "./dbc/database";
import { parseInSteps } from "./dbc/parser";
import { oneAtATime } from "./one-at-a-time";

/** Under Node-RED's user directory. */
const UPLOADS = "battery-station/dbc";
const MAX_UPLOADS = 100;
const UPLOAD_MS = 60_000;

const inTurn = oneAtATime(4, "uploads");

/** `file` is absolute, or relative to `userDir`. */
export async function readDbcFile(userDir: string, file: string): Promise<Uint8Array> {
  // A file manager copies a path in quotes.
  const path = resolve(userDir, file.replace(/^(["'])(.*)\1$/, "$2"));
  const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
    throw badConfig("there is no such file. Upload it in the node's form, or correct the path");
  });
  if (!stats.isFile()) throw badConfig("it is not a file");
  if (stats.size > LIMITS.fileBytes)
    throw badConfig(`the file is larger than ${LIMITS.fileBytes / 2 ** 20} MB`);
  return readFile(path);
}

/** Their paths, as the field `file` takes them. */
export async function listUploads(userDir: string): Promise<string[]> {
  const names = await readdir(join(userDir, UPLOADS)).catch(() => []);
  return names.sort().map((name) => `${UPLOADS}/${name}`);
}

/** Stores a file that can be parsed, and gives its path. It never replaces another file, which a flow may use. */
export const storeUpload = (userDir: string, name: string, body: Readable): Promise<string> =>
  inTurn(() => store(userDir, name, body));

async function store(userDir: string, name: string, body: Readable): Promise<string> {
  const { default: readBody } = await import("raw-body");
  const bytes = await readBody(addAbortSignal(AbortSignal.timeout(UPLOAD_MS), body), {
    limit: LIMITS.fileBytes,
  }).catch((error: unknown) => {
    throw badData(`the file did not arrive: ${messageOf(error)}`);
  });
  const { text } = await decodeText(bytes);
  await runInSteps(parseInSteps(text));
  const stem =
    name
      .slice(0, 255)
      .replace(/\.dbc$/i, "")
      .replace(/[^\w-]+/g, "_")
      .slice(0, 80) || "pack";
  try {
    await makeFolder(join(userDir, UPLOADS));
    const known = await listUploads(userDir);
    for (const file of [`${UPLOADS}/${stem}.dbc`, `${UPLOADS}/${stem}-${digest(bytes, 8)}.dbc`]) {
      if (known.includes(file) && bytes.equals(await readFile(join(userDir, file)))) return file;
      if (known.includes(file)) continue;
      if (known.length >= MAX_UPLOADS) break;
      await writeFile(join(userDir, file), bytes, { flag: "wx", flush: true });
      return file;
    }
  } catch (error) {
    throw new StationError("STORE_FAILED", `the file could not be stored: ${messageOf(error)}`);
  }
  throw new StationError(
    "REFUSED",
    `${UPLOADS} holds ${MAX_UPLOADS} files, or two of this name. Delete some`,
  );
}
