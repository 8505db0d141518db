// What the form shows of a file and a mapping that are not deployed yet.
import { readConfig } from "../../lib/config/fields";
import { hasCode } from "../../lib/core/errors";
import { filterInSteps, mapInSteps, runInSteps, type Steps } from "../../lib/core/steps";
import { type Catalog, shortName } from "./dbc/catalog";
import { LIMITS } from "./dbc/database";
import { type DbcSource, definePack, sourceOf } from "./definition";
import { dbcPackFields } from "./fields";
import { type Guess, guessMapping } from "./guess/guess";
import type { Inspection } from "./inspection";
import { oneAtATime } from "./one-at-a-time";
import { holdCatalog } from "./shared-catalogs";

/** The file stays parsed for this long after the dialog's last request. */
const KEEP_MS = 120_000;

const inTurn = oneAtATime(64, "checks of a mapping");
const guesses = new WeakMap<Catalog, Guess>();
let lastHold: AbortController | undefined;

export function inspect(saved: Record<string, unknown>, userDir: string): Promise<Inspection> {
  return inTurn(async () => {
    const found: Inspection = { signals: [], total: 0, guess: {}, candidates: {} };
    try {
      const settings = readConfig(dbcPackFields, saved);
      const catalog = await holdForDialog(sourceOf(settings, userDir));
      found.total = catalog.signals.length;
      found.signals = await runInSteps(listSignals(catalog, saved.filter));
      if (!settings.preset) {
        const guess = guesses.get(catalog) ?? (await runInSteps(guessMapping(catalog)));
        guesses.set(catalog, guess);
        [found.guess, found.candidates] = [guess.mapping, guess.candidates];
      }
      await runInSteps(definePack(catalog, settings));
      return found;
    } catch (error) {
      if (!hasCode(error, "BAD_CONFIG")) throw error;
      return { ...found, problem: error.message };
    }
  });
}

async function holdForDialog(source: DbcSource): Promise<Catalog> {
  const hold = new AbortController();
  const catalog = await holdCatalog(source, { signal: hold.signal, isDialog: true });
  lastHold?.abort();
  lastHold = hold;
  // This timer must not keep Node-RED from exiting.
  const timer = setTimeout(() => hold.abort(), KEEP_MS).unref();
  hold.signal.addEventListener("abort", () => clearTimeout(timer));
  return catalog;
}

function* listSignals(catalog: Catalog, filter: unknown): Steps<Inspection["signals"]> {
  const wanted = typeof filter === "string" ? filter.slice(0, LIMITS.nameLength).toLowerCase() : "";
  const matching = yield* filterInSteps(
    catalog.signals,
    (each) => wanted === "" || shortName(catalog, each).toLowerCase().includes(wanted),
  );
  return yield* mapInSteps(matching.slice(0, LIMITS.listedSignals), (each) => ({
    name: shortName(catalog, each),
    unit: each.signal.unit,
  }));
}
