import { badConfig } from "../../lib/core/errors";
import type { Battery } from "../../lib/core/messages";
import type { Steps } from "../../lib/core/steps";
import type { Catalog } from "./dbc/catalog";
import { readDbcFile } from "./files";
import { type Mapping, resolveMapping } from "./mapping/resolve";
import { readMapping } from "./mapping/syntax";
import { adjustPylontech, PYLONTECH_DBC, PYLONTECH_MAPPING } from "./pylontech";

interface DefinitionSettings {
  preset: "pylontech" | undefined;
  file: string | undefined;
  mapping: unknown;
}

/** All that is known of one kind of pack. The mapping holds a pack's latest values, so each user needs its own. */
export interface PackDefinition {
  catalog: Catalog;
  mapping: Mapping;
  adjust(this: void, battery: Battery): Battery;
}

/** Where the text of a DBC file comes from. */
export interface DbcSource {
  name: string;
  isPreset?: boolean;
  read(): Promise<Uint8Array> | Uint8Array;
}

/** Throws `BAD_CONFIG`. */
export function sourceOf({ preset, file }: DefinitionSettings, userDir: string): DbcSource {
  if (preset) return { name: preset, isPreset: true, read: () => Buffer.from(PYLONTECH_DBC) };
  if (file === undefined)
    throw badConfig("the node has neither a DBC file nor a preset. Open it and choose one");
  return { name: file, read: () => readDbcFile(userDir, file) };
}

/** A mapping beside a preset replaces the preset's keys one by one. Throws `BAD_CONFIG`. */
export function* definePack(
  catalog: Catalog,
  { preset, mapping }: DefinitionSettings,
): Steps<PackDefinition> {
  const own = readMapping(mapping);
  return preset
    ? {
        catalog,
        mapping: yield* resolveMapping(catalog, { ...PYLONTECH_MAPPING, ...own }, true),
        adjust: adjustPylontech,
      }
    : { catalog, mapping: yield* resolveMapping(catalog, own), adjust: (battery) => battery };
}
