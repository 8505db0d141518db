import type { Timer } from "../../lib/core/clock";
import { round } from "../../lib/core/numbers";
import type { Bay } from "../../lib/simulation/bay";
import { Faults } from "../../lib/simulation/faults";
import type { PackState } from "../../lib/simulation/pack";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import { CELL_UNITS, type Dialect } from "./battery";
import type { Telemetry } from "./driver";
import { CELLS, FIELDS_PER_TOPIC, PACK, STATUS, TEMPERATURES, type Topic } from "./protocol";

export const PUBLISHER_FAULTS = {
  silent: "the publisher stops",
  "missing-topic": "the topic with the warning flags stops, and the others go on",
  "bad-field": "the pack voltage is not a number",
  retained: "every message comes with the retain flag, as from a broker's store",
} as const;

const PERIOD_MS = 1000;

/** A BMS gateway that publishes the pack in its bay: every topic, once a second. */
export class PublisherSimulator {
  private readonly faults: Faults<keyof typeof PUBLISHER_FAULTS>;
  private readonly bay: Bay;
  private readonly timer: Timer;

  constructor(
    private readonly send: (message: Telemetry) => void,
    simDevice: SimulatedDevice,
    private readonly dialect: Dialect,
  ) {
    this.faults = simDevice.expose(new Faults(PUBLISHER_FAULTS));
    this.bay = simDevice.bay();
    this.timer = simDevice.clock.every(PERIOD_MS, () => this.publishAll());
  }

  close(): void {
    this.timer.cancel();
  }

  private publishAll(): void {
    const { faults, dialect } = this;
    const state = this.bay.measure();
    if (!state || faults.has("silent") || this.bay.pack?.faults.has("bms-silent")) return;
    const current = dialect.invertCurrent ? -state.current : state.current;
    const tenths = (value: number): number => round(value * 10, 0);

    if (!faults.has("missing-topic")) {
      this.publish(STATUS, ["", "", this.flags(state), round(state.voltage * current, 0)]);
    }
    const voltage = faults.has("bad-field") ? "nan" : tenths(state.voltage);
    this.publish(PACK, [voltage, tenths(current), tenths(current), Math.floor(state.soc)]);
    for (const topic of TEMPERATURES)
      this.publish(
        topic,
        [0, 2, 4, 6].map((less) => tenths(state.temperature) - less),
      );

    const cells = state.cells.map((cell) =>
      round(cell * CELL_UNITS[dialect.cellUnit], dialect.cellUnit === "V" ? 3 : 0),
    );
    // Four topics hold the largest simulated pack. Cells that are not fitted read 0.
    CELLS.slice(0, 4).forEach((topic, row) => {
      this.publish(
        topic,
        topic.fields.map((_, index) => cells[row * FIELDS_PER_TOPIC + index] ?? 0),
      );
    });
  }

  private flags({ current, actual: { cells, temperature } }: PackState): string {
    const faults = this.bay.pack?.faults;
    const isOverCurrent = faults?.has("short-circuit") || faults?.has("discharge-over-current") || false;
    const voltages = [cells.some((cell) => cell > 4.3), cells.some((cell) => cell < 2.5)];
    return [temperature > 60, temperature > 50, isOverCurrent, false, current > 0, false, ...voltages]
      .map(Number)
      .join("");
  }

  private publish({ id }: Topic, fields: (number | string)[]): void {
    this.send({ topic: id, payload: Buffer.from(fields.join(";")), retain: this.faults.has("retained") });
  }
}
