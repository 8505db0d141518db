import type { BoardMode } from "../../lib/bss/board";
import { LOST_MS } from "../../lib/bss/pack/receiver";
import type { Battery, Objection } from "../../lib/core/messages";
import type { DeviceContext, StatusLevel } from "../../lib/device/context";
import { describeBattery } from "../../lib/device/describe";
import { ReadingPublisher } from "../../lib/device/publisher";
import type { ChargeLimits } from "../../lib/safety/guard";
import { WeldCheck } from "../../lib/safety/weld-check";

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
  private readonly weld: WeldCheck;

  constructor(
    private readonly context: DeviceContext,
    private readonly address: number,
    limits: ChargeLimits,
    simulated: boolean,
  ) {
    this.publisher = new ReadingPublisher(context, { slot: address, simulated, validMs: LOST_MS });
    this.weld = new WeldCheck(context, { limits, minMs: CURRENT_GRACE_MS });
  }

  /** `null` while a switch or output pin cannot be used. */
  report(snapshot: Snapshot | null): void {
    if (!snapshot) return this.publisher.offline();
    const { mode, ...values } = snapshot;
    this.publisher.update({ present: mode !== "empty", ...values });
    this.watchPack(mode);
    this.weld.observe(values.battery?.current ?? (mode === "empty" ? 0 : null), !values.outputs.charge);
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
}

function describe({ mode, battery, outputs }: Snapshot): [StatusLevel, string] {
  if (outputs.emergency) return ["fault", "emergency stop"];
  if (mode === "empty") return battery ? ["fault", "empty, but a pack sends frames"] : ["ok", "empty"];
  if (!battery) return ["waiting", "waiting for the pack's frames"];
  if (outputs.charge) return ["busy", `charging, ${describeBattery(battery)}`];
  return [mode === "fault" ? "fault" : "ok", describeBattery(battery)];
}
