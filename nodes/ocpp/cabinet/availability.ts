import { type Answer, answer, rejected, statusInfo } from "../answer";
import type { OcppContext } from "../context";
import type { Table } from "../records";
import type { Evse } from "./cabinet";
import type { Transactions } from "./transactions";

const STATION = "station";

/**
 * `wanted`: the slot is disabled once it is empty. `disabling`: the station may have got the command. `disabled`: its
 * state has shown the slot disabled. In the last two the node may enable the slot again.
 */
type Order = "wanted" | "disabling" | "disabled";

/** What the CSMS has taken out of service. It lasts through restarts. */
export class Availability {
  /** By EVSE id, or `STATION`. */
  private readonly orders: Table<Order>;
  private readonly disabling = new Set<Evse>();

  constructor(
    private readonly context: OcppContext,
    private readonly transactions: Transactions,
  ) {
    this.orders = context.storage.table("availability");
  }

  get isStationInoperative(): boolean {
    return this.orders.get(STATION) !== undefined;
  }

  isInoperative(evse: Evse): boolean {
    return this.orders.get(String(evse.id)) !== undefined && !this.isInUse(evse);
  }

  /** An inoperative station refuses new swaps. Its packs go on charging. */
  async changeStation(isOperative: boolean): Promise<Answer> {
    const { cabinet, storage } = this.context;
    if (isOperative) this.orders.delete(STATION);
    else this.orders.set(STATION, "wanted");
    await storage.save();
    if (isOperative || (cabinet.state?.access ?? "external") === "external") return answer("Accepted");
    const note = statusInfo(
      "Unspecified",
      "Only remote swaps are refused: the station does not ask the CSMS about local riders",
    );
    return { payload: { status: "Accepted", statusInfo: note } };
  }

  async makeInoperative(evse: Evse): Promise<Answer> {
    const key = String(evse.id);
    this.orders.set(key, this.orders.get(key) ?? "wanted");
    const status = this.isInUse(evse) ? "Scheduled" : "Accepted";
    await this.context.storage.save();
    return answer(status);
  }

  /** Staff may have disabled a slot to work in it, so the CSMS can undo only its own order. */
  async makeOperative(evse: Evse): Promise<Answer> {
    const { cabinet, storage } = this.context;
    const key = String(evse.id);
    const order = this.orders.get(key);
    this.orders.delete(key);
    const isOwn = order === "disabling" || order === "disabled";
    if (isOwn) {
      await cabinet.command({ command: "enable", slot: evse.slot }).catch((error: unknown) => {
        this.orders.set(key, order);
        throw error;
      });
    }
    await storage.save();
    const isDisabledByStaff = !isOwn && evse.state?.state === "disabled";
    return isDisabledByStaff
      ? rejected("Unspecified", "The slot was disabled at the station")
      : answer("Accepted");
  }

  update(): void {
    for (const evse of this.context.cabinet.evses) {
      const key = String(evse.id);
      const order = this.orders.get(key);
      if (!order || !evse.state || this.disabling.has(evse)) continue;
      if (evse.state.state === "disabled") {
        if (order === "disabling") this.orders.set(key, "disabled");
      }
      // Whoever enables a slot at the station overrules the CSMS, also while this node is not running.
      else if (order === "disabled") this.orders.delete(key);
      else if (!this.isInUse(evse)) void this.disable(evse);
    }
  }

  private isInUse(evse: Evse): boolean {
    const { occupied, reserved } = evse.state ?? {};
    return this.transactions.has(evse) || occupied === true || reserved === true;
  }

  /** The order is stored first, so that after a power cut the slot is not taken for one that staff have disabled. */
  private async disable(evse: Evse): Promise<void> {
    const { cabinet, storage, onError } = this.context;
    this.disabling.add(evse);
    try {
      this.orders.set(String(evse.id), "disabling");
      await storage.save();
      if (!this.isInoperative(evse)) return;
      evse.state = await cabinet.command({ command: "disable", slot: evse.slot });
    } catch (error) {
      onError(error);
    } finally {
      this.disabling.delete(evse);
    }
  }
}
