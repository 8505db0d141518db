import type { BoardMode } from "../../lib/bss/board";
import { LOST_MS } from "../../lib/bss/pack/receiver";
import type { Battery, Objection } from "../../lib/core/messages";
import type { DeviceContext, StatusLevel } from "../../lib/device/context";
import { describeBattery } from "../../lib/device/describe";
import { ReadingPublisher } from "../../lib/device/publisher";
import { type ChargeLimits, isWeldCurrent } from "../../lib/safety/guard";

/** Time for a charger's current to fall, and for the pack to report that. */
const CURRENT_GRACE_MS = 8000;

export interface Snapshot {
  mode: BoardMode;
  battery: Battery | null;
  objection: Objection | null;
  outputs: { charge: boolean; emergency: boolean };
}

/** Reports the board's state to the flow: readings, lasting faults and the status. */
export class Reporter {
  private readonly publisher: ReadingPublisher;
  private strayCurrentSince: number | null = null;

  constructor(
    private readonly context: DeviceContext,
    private readonly address: number,
    private readonly limits: ChargeLimits,
    simulated: boolean,
  ) {
    this.publisher = new ReadingPublisher(context, { slot: address, simulated, validMs: LOST_MS });
  }

  /** `null` while a switch or output pin cannot be used. */
  report(snapshot: Snapshot | null): void {
    if (!snapshot) return this.publisher.offline();
    const { mode, ...values } = snapshot;
    this.publisher.update({ present: mode !== "empty", ...values });
    this.watchPack(mode);
    this.watchCurrent(snapshot);
    const [level, text] = describe(snapshot);
    this.context.status(level, `address ${this.address}, ${text}`);
  }

  close(): void {
    this.publisher.offline();
    this.publisher.close();
  }

  private watchPack(mode: BoardMode): void {
    if (mode === "lost") {
      const text = `The pack is lost. Some or all of its 18 frames have not come for ${LOST_MS / 1000} s: check its CAN cable`;
      this.context.fault("PACK_LOST", text);
    } else {
      this.context.recovered(
        "PACK_LOST",
        mode === "empty" ? "The pack was removed" : "The pack is sending frames again",
      );
    }
  }

  private watchCurrent({ battery, outputs }: Snapshot): void {
    const { context } = this;
    const current = battery?.current ?? 0;
    if (outputs.charge || !isWeldCurrent(current, this.limits)) {
      this.strayCurrentSince = null;
      return context.recovered("CURRENT_WHILE_OFF", "Current no longer flows while charging is off");
    }
    const now = context.clock.now();
    if (now - (this.strayCurrentSince ??= now) < CURRENT_GRACE_MS) return;
    context.fault(
      "CURRENT_WHILE_OFF",
      `${current} A flows although charging is off. Cut the charger's power`,
    );
  }
}

function describe({ mode, battery, outputs }: Snapshot): [StatusLevel, string] {
  if (outputs.emergency) return ["fault", "emergency stop"];
  if (mode === "empty") return battery ? ["fault", "empty, but a pack sends frames"] : ["ok", "empty"];
  if (!battery) return ["waiting", "waiting for the pack's frames"];
  if (outputs.charge) return ["busy", `charging, ${describeBattery(battery)}`];
  return [mode === "fault" ? "fault" : "ok", describeBattery(battery)];
}
