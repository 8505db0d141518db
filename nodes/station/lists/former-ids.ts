// Release 0.2.0 took the name of a JK pack for its id, so a store can hold entries under a name. The pack takes them
// over. The name keeps its own entries, because several packs can share it.
import type { PackEntry } from "../../../lib/core/listings";
import type { QuarantineRecord } from "../storage/records";

/** What a pack has taken over from its name. Each entry is taken once, so that staff can end it for this pack alone. */
export interface Inherited {
  listing?: boolean;
  /** The `since` of the block. */
  block?: number;
  quarantine?: boolean;
}

type Entries = Pick<PackEntry, "listed" | "blocked"> & { inherited?: Inherited };

interface NameEntries {
  blocked: PackEntry["blocked"];
  isAccepted: boolean;
  quarantine: QuarantineRecord | undefined;
}

/** Gives the changes to the pack's own row, and the quarantine that it takes over. */
export function inherit(
  own: Entries,
  { blocked, isAccepted, quarantine }: NameEntries,
): { changes: Entries; quarantine: QuarantineRecord | undefined } {
  const { inherited = {} } = own;
  return {
    changes: {
      listed: own.listed || (isAccepted && !inherited.listing),
      blocked: own.blocked ?? (blocked?.since === inherited.block ? null : blocked),
      inherited: {
        listing: inherited.listing || isAccepted,
        block: blocked?.since,
        quarantine: inherited.quarantine || quarantine !== undefined,
      },
    },
    quarantine: inherited.quarantine ? undefined : quarantine,
  };
}
