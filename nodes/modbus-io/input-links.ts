// Some boards can link an input to a relay, and the N4D8B08 is delivered that way. A slot's limit switch would
// then switch a charger.
import { hasCode } from "../../lib/core/errors";
import type { BoardLink } from "./link";
import { type BoardProfile, type BoardRequest, readRegisters, registerIn, writeRegister } from "./protocol";

const JOB = { lane: "command" } as const;

/**
 * Makes sure that no input drives one of `relays`. Gives `linked` if the board keeps a link after being told to
 * remove it.
 */
export async function endInputLinks(
  link: BoardLink,
  profile: BoardProfile,
  relays: number[],
  usesInputs: boolean,
): Promise<"none" | "ended" | "linked"> {
  const registers = profile.linkRegisters(relays);
  const [probe] = profile.readInputs?.([1]) ?? [];
  const [alive] = profile.readRelays(relays);
  if (registers.length === 0 || !alive) return "none";

  /**
   * Gives `null` if the board does not support the request. Some boards answer with an exception, and some not
   * at all.
   */
  async function askIfKnown(request: BoardRequest, alive: BoardRequest): Promise<Buffer | null> {
    try {
      return await link.send(request, JOB);
    } catch (error) {
      if (!hasCode(error, "TIMEOUT", "REFUSED")) throw error;
      // Silence means "not supported" only if the board answers another request, and then ignores this one
      // again.
      await link.send(alive, JOB);
      return link.send(request, JOB).catch((again: unknown) => {
        if (!hasCode(again, "TIMEOUT", "REFUSED")) throw again;
        return link.send(alive, JOB).then(() => null);
      });
    }
  }

  if (profile.mayLackInputs && !usesInputs && probe && !(await askIfKnown(probe, alive))) return "none";
  const start = Math.min(...registers);
  const read = readRegisters(start, Math.max(...registers) - start + 1);
  const linkedIn = (result: Buffer | null): number[] =>
    registers.filter((register) => result !== null && registerIn(result, register - start) !== 0);

  const linked = linkedIn(await askIfKnown(read, alive));
  if (linked.length === 0) return "none";
  for (const register of linked) await askIfKnown(writeRegister(register, 0), alive);
  return linkedIn(await link.send(read, JOB)).length === 0 ? "ended" : "linked";
}
