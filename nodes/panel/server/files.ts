// The page's files, which the build puts into the package.
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import type { ServerResponse } from "node:http";
import { dirname, join } from "node:path";
import { HttpError, writeHead } from "./http";

/** By their path below the panel's. Nothing else is served. */
const FILES: Record<string, { name: string; type: string }> = {
  "/": { name: "index.html", type: "text/html" },
  "/panel.js": { name: "panel.js", type: "text/javascript" },
  "/panel.css": { name: "panel.css", type: "text/css" },
};

export const isPageFile = (path: string): boolean => Object.hasOwn(FILES, path);

/** Reads the files once. They then match the running server, even after the package was updated on disk. */
export class PageFiles {
  /** A digest of all files. Blank until they are read. */
  build = "";
  private readonly contents: Promise<Map<string, Buffer> | null>;

  constructor(
    folder = join(
      dirname(require.resolve("@battery-station/node-red-nodes/package.json")),
      "resources/panel",
    ),
  ) {
    this.contents = this.read(folder).catch(() => null);
  }

  async send(path: string, response: ServerResponse): Promise<void> {
    const content = (await this.contents)?.get(path);
    if (!content)
      throw new HttpError(500, "INTERNAL", "the panel's files are missing. Install the package again");
    const etag = `"${this.build}"`;
    const isKnown = response.req.headers["if-none-match"] === etag;
    const type = `${FILES[path]?.type}; charset=utf-8`;
    writeHead(response, isKnown ? 304 : 200, {
      "content-type": type,
      "cache-control": "private, no-cache",
      etag,
    });
    response.end(isKnown ? undefined : content);
  }

  private async read(folder: string): Promise<Map<string, Buffer>> {
    const contents = new Map<string, Buffer>();
    const hash = createHash("sha256");
    for (const [path, { name }] of Object.entries(FILES)) {
      const content = await readFile(join(folder, name));
      contents.set(path, content);
      hash.update(content);
    }
    this.build = hash.digest("hex").slice(0, 16);
    return contents;
  }
}
