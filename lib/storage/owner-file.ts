// The file in a store's folder that says whose the store is. It can be read while another node has the store open.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { atomicFile } from "./atomic-file";

const FILE = "owner.json";
const OWNER = z.object({
  version: z.literal(1),
  /** The id of the node that opened the store last. */
  node: z.string(),
  /** What a copy of that node knows the store by, such as the station's id. */
  name: z.string(),
  /** Is new each time that the store is opened. */
  stamp: z.string(),
  /** The stamps of the stores that a person chose not to use. They count again once they have been opened. */
  declined: z.array(z.string()),
  /** The nodes with the same name that are older than this store, and have run whenever it was open. */
  originals: z.array(z.string()),
  /** Another store may be the right one, and nobody has decided yet. */
  isAmbiguous: z.boolean(),
});

export type Owner = z.infer<typeof OWNER>;

/** Gives `undefined` for a store of release 0.1.0 or 0.2.0, and for a file that cannot be read. */
export function readOwner(folder: string): Owner | undefined {
  try {
    return OWNER.parse(JSON.parse(atomicFile(join(folder, FILE)).read() ?? ""));
  } catch {
    return undefined;
  }
}

export function writeOwner(folder: string, owner: Owner): Promise<void> {
  return atomicFile(join(folder, FILE)).write(JSON.stringify(owner));
}

/** A folder that is empty, or holds only a half-written owner file, is no store. */
export function holdsStore(folder: string): boolean {
  try {
    return readdirSync(folder).some((name) => name !== `${FILE}.new`);
  } catch {
    return existsSync(folder);
  }
}
