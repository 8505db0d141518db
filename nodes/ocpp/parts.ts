import type { StationState } from "../../lib/core/messages";
import { Availability } from "./cabinet/availability";
import { STATION_ID, Statuses } from "./cabinet/statuses";
import { Transactions } from "./cabinet/transactions";
import { Reset } from "./calls/reset";
import type { OcppContext } from "./context";
import { OutboxSender } from "./link/outbox-sender";
import { PowerLimit } from "./power/power-limit";
import { Admission } from "./swaps/admission";
import { SwapReporter } from "./swaps/swap-reporter";
import { SwapFollower } from "./swaps/swap-follower";
import { DeviceModel } from "./variables/device-model";
import { Reports } from "./variables/reports";
import type { Facts } from "./variables/variable";

interface PartsOptions {
  describeLink(): Pick<Facts, "identity" | "endpoint">;
  /** For a state that a part has fetched. */
  takeState(this: void, state: StationState): void;
}

/** Creates and connects the parts that translate between the station and the CSMS. */
export class Parts {
  readonly transactions: Transactions;
  readonly availability: Availability;
  readonly statuses: Statuses;
  readonly follower: SwapFollower;
  readonly admission: Admission;
  readonly sender: OutboxSender;
  readonly powerLimit: PowerLimit;
  readonly reset: Reset;
  readonly model: DeviceModel;
  readonly reports: Reports;

  constructor(
    readonly context: OcppContext,
    options: PartsOptions,
  ) {
    const { cabinet, clock, config, settings } = context;
    const reporter = new SwapReporter(context);
    this.transactions = new Transactions(context);
    this.availability = new Availability(context, this.transactions);
    this.statuses = new Statuses(context, this.availability, this.transactions);
    this.sender = new OutboxSender(context, {
      statusesSent: () => this.statuses.sent,
      isVerdictAwaited: () => this.follower.isVerdictAwaited,
      packInEnded: (id, response) => this.follower.noteAnswer(id, response),
    });
    this.follower = new SwapFollower(context, reporter, options.takeState, this.sender.swaps);
    this.admission = new Admission(context, reporter, this.follower, () => this.obstacle());
    this.powerLimit = new PowerLimit(context);
    this.reset = new Reset(context, this.transactions);
    this.model = new DeviceModel(context, (evse) => ({
      ...options.describeLink(),
      time: clock.wall(),
      config,
      asksCsms: cabinet.state?.access === "external",
      setup: cabinet.setup,
      profileCount: this.powerLimit.all.length,
      messageTimeout: settings.number("MessageTimeout"),
      status: this.statuses.of(evse?.id ?? STATION_ID),
      slot: evse?.state,
      slotSetup: evse?.setup,
    }));
    this.reports = new Reports(context, this.model);
  }

  /** Updates every part from the station's latest state and the current time. */
  update(): void {
    this.context.cabinet.update();
    this.reset.update();
    this.transactions.update();
    this.availability.update();
    this.statuses.update();
    this.powerLimit.update();
  }

  /** Why no swap may begin now. */
  private obstacle(): string | null {
    const { link, storage } = this.context;
    if (!link.isOnline)
      return link.registration === "Pending"
        ? "the CSMS has not accepted the station yet"
        : "the CSMS cannot be reached";
    if (this.availability.isStationInoperative) return "the CSMS has taken the station out of service";
    if (this.reset.isPending) return "a reset is under way";
    return storage.isFull ? "the outbox is full" : null;
  }
}
