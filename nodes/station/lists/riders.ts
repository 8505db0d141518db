import { quote, refuse } from "../../../lib/core/errors";
import type { RiderEntry } from "../../../lib/core/listings";
import type { Access } from "../../../lib/core/messages";
import type { StationContext } from "../context";
import { Table } from "../storage/table";

const MAX_RIDERS = 200_000;

/** The riders who may swap while `access` is `list`. */
export class RiderList {
  readonly table: Table<RiderEntry>;

  constructor(
    private readonly context: StationContext,
    private readonly access: Access,
  ) {
    this.table = new Table(context, "riders", MAX_RIDERS);
  }

  /** Gives the id as it was enrolled. Throws `REFUSED` for a rider who may not swap. */
  admit(rider: string | null): string | null {
    if (this.access !== "list") return rider;
    if (rider === null)
      throw refuse("NO_RIDER", "only listed riders may swap. Add the rider's id to the command");
    const entry = this.table.get(rider);
    if (entry) return entry.rider;
    this.context.event("RIDER_REFUSED", "A rider who is not on the list was refused", { rider });
    throw refuse("UNKNOWN_RIDER", `the rider ${quote(rider)} is not on the list`);
  }

  /** A rider who is on the list already keeps their name, unless another is given. */
  add(rider: string, name: string | null | undefined): RiderEntry & { added: boolean } {
    const known = this.table.get(rider);
    const entry = {
      rider,
      addedAt: this.context.wall(),
      ...known,
      name: name === undefined ? (known?.name ?? null) : name,
    };
    // Even an unchanged row is written, so that undoing an import keeps a rider who was enrolled again.
    this.table.put(rider, entry);
    return { ...entry, added: !known };
  }

  remove(rider: string): { rider: string; removed: boolean } {
    return { rider, removed: this.table.delete(rider) };
  }
}
