// What an import does to each of the two lists, and how that is taken back.
import type { ImportList } from "../../../lib/core/import-result";
import type { Table } from "../storage/table";
import type { UndoStep } from "../storage/undo-log";
import type { IdEntry } from "./id-file";
import { type IdFileKind, PACK_FILE, RIDER_FILE } from "./id-words";
import type { Lists } from "./lists";

export interface ImportTarget {
  table: Table<object>;
  kind: IdFileKind;
  /** What `apply` would do. It gives nothing for an entry that the list has already. */
  plan(entry: IdEntry): UndoStep | undefined;
  apply(entry: IdEntry): void;
  undo(step: UndoStep): void;
}

export function importTargets({ riders, packs }: Lists): Record<ImportList, ImportTarget> {
  return {
    riders: {
      table: riders.table,
      kind: RIDER_FILE,
      plan({ id, name }) {
        const known = riders.table.get(id);
        if (!known) return { id, did: "made" };
        const isSame = name === undefined || name.normalize() === known.name?.normalize();
        return isSame ? undefined : { id, did: "renamed", from: known.name };
      },
      apply: ({ id, name }) => riders.add(id, name),
      undo: (step) => (step.did === "renamed" ? riders.add(step.id, step.from) : riders.remove(step.id)),
    },
    packs: {
      table: packs.table,
      kind: PACK_FILE,
      plan({ id }) {
        const known = packs.table.get(id);
        return known?.listed ? undefined : { id, did: known ? "listed" : "made" };
      },
      apply: ({ id }) => packs.setListed(id, true),
      undo({ id, did }) {
        packs.setListed(id, false);
        if (did === "made") packs.table.delete(id);
      },
    },
  };
}
