import { z } from "zod";
import { messageOf, StationError } from "../../lib/core/errors";
import type { LatchStorage } from "../../lib/safety/stop-latch";

const SAVED = z.object({ version: z.literal(1), board: z.string(), passed: z.boolean(), text: z.string() });

export type Verdict = Pick<z.infer<typeof SAVED>, "passed" | "text">;

/** The last self-test's verdict, kept through restarts for as long as the node names the same board. */
export class SelftestRecord {
  /** `null`: the board has not been tested, or the file cannot be read. */
  verdict: Verdict | null = null;

  constructor(
    private readonly storage: LatchStorage,
    private readonly board: string,
  ) {
    try {
      const saved = SAVED.parse(JSON.parse(storage.read() ?? "null"));
      if (saved.board === board) this.verdict = saved;
    } catch {
      // The status then says that the timer is untested, and the next self-test replaces the file.
    }
  }

  async keep({ passed, text }: Verdict): Promise<void> {
    this.verdict = { passed, text };
    await this.storage
      .write(JSON.stringify({ version: 1, board: this.board, passed, text }))
      .catch((error: unknown) => {
        throw new StationError("STORE_FAILED", `${text}, but that could not be stored (${messageOf(error)})`);
      });
  }
}
