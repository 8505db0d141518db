import { checkResolved } from "../../lib/config/variables";
import { badConfig } from "../../lib/core/errors";
import type { Battery } from "../../lib/core/messages";
import type { Database } from "./dbc/database";
import { parseDbc } from "./dbc/parser";
import { loadDatabase } from "./files";
import { type Mapping, resolveMapping } from "./mapping/resolve";
import { readMapping } from "./mapping/syntax";
import { adjustPylontech, PYLONTECH_DBC, PYLONTECH_MAPPING } from "./pylontech";

export interface DefinitionSettings {
  preset: "pylontech" | undefined;
  file: string | undefined;
  mapping: unknown;
}

/** All that is known of one kind of pack. The mapping holds a pack's latest values, so each user needs its own. */
export interface PackDefinition {
  database: Database;
  mapping: Mapping;
  adjust(this: void, battery: Battery): Battery;
}

/** Throws `BAD_CONFIG`. */
export function databaseFor({ preset, file }: DefinitionSettings, userDir: string): Database {
  if (preset) return parseDbc(PYLONTECH_DBC);
  if (file === undefined)
    throw badConfig("the node has neither a DBC file nor a preset. Open it and choose one");
  checkResolved("file", file);
  return loadDatabase(userDir, file);
}

/** A mapping beside a preset replaces the preset's keys one by one. Throws `BAD_CONFIG`. */
export function definePack(database: Database, { preset, mapping }: DefinitionSettings): PackDefinition {
  const own = readMapping(mapping);
  return preset
    ? {
        database,
        mapping: resolveMapping(database, { ...PYLONTECH_MAPPING, ...own }, true),
        adjust: adjustPylontech,
      }
    : { database, mapping: resolveMapping(database, own), adjust: (battery) => battery };
}
