import { readConfig } from "../../lib/config/fields";
import { hasCode } from "../../lib/core/errors";
import { databaseFor, definePack } from "./definition";
import { dbcPackFields } from "./fields";
import { guessMapping } from "./mapping/guess";
import { shortNames } from "./mapping/names";

/** What the form shows of a file and a mapping that are not deployed yet. */
export function inspect(saved: Record<string, unknown>, userDir: string): object {
  const found = { signals: [] as object[], guess: {} };
  try {
    const settings = readConfig(dbcPackFields, saved);
    const database = databaseFor(settings, userDir);
    found.signals = [...shortNames(database)].map(([{ unit }, name]) => ({ name, unit }));
    if (!settings.preset) found.guess = guessMapping(database);
    definePack(database, settings);
    return found;
  } catch (error) {
    if (!hasCode(error, "BAD_CONFIG")) throw error;
    return { ...found, problem: error.message };
  }
}
