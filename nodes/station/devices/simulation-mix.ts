import type { AlarmCause, StationContext } from "../context";
import type { Devices } from "./devices";

const MIXED: AlarmCause = {
  code: "MIXED_SIMULATION",
  text: "Real and simulated devices are mixed. Simulated slots are left out of swaps",
};

/** Whether a station's devices are simulated, real or both. */
export class SimulationMix {
  private kinds = { simulated: false, real: false };

  constructor(
    private readonly context: StationContext,
    private readonly devices: Devices,
  ) {}

  get hasSimulated(): boolean {
    return this.kinds.simulated;
  }

  get isMixed(): boolean {
    return this.kinds.simulated && this.kinds.real;
  }

  /** False if the flow has any real node that takes commands, even one that is not wired here or has not reported. */
  get isAllSimulated(): boolean {
    const nodes = [...(this.context.flow?.deviceNodes.values() ?? [])];
    return (
      this.kinds.simulated &&
      !this.kinds.real &&
      nodes.every((node) => node.isSimulated || !node.takesCommands)
    );
  }

  noteReading(isSimulated: boolean | undefined): void {
    this.kinds[isSimulated ? "simulated" : "real"] = true;
  }

  update(): void {
    this.kinds = this.devices.kinds();
  }

  /**
   * When a bus goes from simulated to real, its slots change one by one. Readings from the closed node start no
   * alarm.
   */
  alarmCauses(raised: () => { code: string }[]): AlarmCause[] {
    if (!this.isMixed) return [];
    const { simulated, real } = this.devices.kinds(({ node }) => node?.state !== "closed");
    return (simulated && real) || raised().some(({ code }) => code === MIXED.code) ? [MIXED] : [];
  }
}
