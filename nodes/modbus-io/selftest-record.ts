import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { z } from "zod";
import { messageOf, StationError } from "../../lib/core/errors";
import { atomicFile } from "../../lib/storage/atomic-file";

export const SELFTEST_FILE = "selftest.json";
const SAVED = z.object({ version: z.literal(1), board: z.string(), passed: z.boolean(), text: z.string() });

type Verdict = Pick<z.infer<typeof SAVED>, "passed" | "text">;

/**
 * The last self-test's verdict on one board, kept through restarts. Each node has its own file, and also heeds
 * the files of other nodes for the same board, because a flow that is imported again gets new node ids.
 */
export class SelftestRecord {
  /** `null`: the board has not been tested. */
  verdict: Verdict | null;

  constructor(
    private readonly path: string,
    private readonly board: string,
  ) {
    const verdicts = [...this.readVerdicts().values()];
    this.verdict = verdicts.find(({ passed }) => !passed) ?? verdicts[0] ?? null;
  }

  async keep({ passed, text }: Verdict): Promise<void> {
    this.verdict = { passed, text };
    const json = JSON.stringify({ version: 1, board: this.board, passed, text });
    try {
      for (const path of new Set([this.path, ...this.readVerdicts().keys()]))
        await atomicFile(path).write(json);
    } catch (error) {
      throw new StationError("STORE_FAILED", `${text}, but that could not be stored (${messageOf(error)})`);
    }
  }

  /** The verdicts on this board, by their file. The node's own file counts as a failure if it cannot be read. */
  private readVerdicts(): Map<string, Verdict> {
    const verdicts = new Map<string, Verdict>();
    for (const path of new Set([this.path, ...selftestFilesIn(dirname(this.path))])) {
      try {
        const json = atomicFile(path).read();
        const saved = json === null ? null : SAVED.parse(JSON.parse(json));
        if (saved?.board === this.board) verdicts.set(path, saved);
      } catch {
        if (path === this.path)
          verdicts.set(path, { passed: false, text: "the saved result cannot be read" });
      }
    }
    return verdicts;
  }
}

function selftestFilesIn(folder: string): string[] {
  try {
    const names = readdirSync(folder).filter((name) => name.endsWith(`.${SELFTEST_FILE}`));
    return names.map((name) => join(folder, name));
  } catch {
    // The folder does not exist until a node stores something.
    return [];
  }
}
