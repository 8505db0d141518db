import type { Node, NodeStatusFill } from "node-red";
import type { Clock, Timer } from "../core/clock";
import type { StatusLevel } from "../device/context";

const FILLS: Record<StatusLevel, NodeStatusFill> = {
  ok: "green",
  busy: "blue",
  waiting: "yellow",
  fault: "red",
};
const FLASH_MS = 3000;
const MAX_LENGTH = 80;

/** A longer status would run across the editor's canvas. */
export function shorten(text: string): string {
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH - 1)}…` : text;
}

export type Status = Pick<StatusLine, "simulated" | "set" | "setFault" | "flash" | "show">;

/** A channel shows on its node's status only while it has a fault, with its id in front. */
export function channelStatus(node: Status, device: string): Status {
  const setFault = (code: string, text: string | null): void =>
    node.setFault(`${code}/${device}`, text === null ? null : `${device}: ${text}`);
  return {
    simulated: false,
    set: (level, text) => setFault("STATUS", level === "fault" ? text : null),
    setFault,
    flash: (text) => node.flash(`${device}: ${text}`),
    show: () => node.show(),
  };
}

/**
 * A node's status dot. A failed command shows briefly and takes priority, then a lasting fault, then the
 * driver's own text.
 */
export class StatusLine {
  simulated = false;
  private base: { level: StatusLevel; text: string } = { level: "waiting", text: "starting" };
  private readonly faults = new Map<string, string>();
  private flashed: { text: string; timer: Timer } | null = null;
  private shown = "";

  constructor(
    private readonly node: Node,
    private readonly clock: Clock,
  ) {}

  set(level: StatusLevel, text: string): void {
    this.base = { level, text };
    this.show();
  }

  /** `null` ends the fault. */
  setFault(code: string, text: string | null): void {
    if (text === null) this.faults.delete(code);
    else this.faults.set(code, text);
    this.show();
  }

  flash(text: string): void {
    this.flashed?.timer.cancel();
    const timer = this.clock.after(FLASH_MS, () => {
      this.flashed = null;
      this.show();
    });
    this.flashed = { text, timer };
    this.show();
  }

  show(): void {
    // The oldest fault is the likeliest cause of the others, and a closed port explains them all.
    const problem = this.flashed?.text ?? this.faults.get("PORT_CLOSED") ?? [...this.faults.values()][0];
    const { level, text } = problem === undefined ? this.base : { level: "fault" as const, text: problem };
    const label = shorten(this.simulated ? `simulated: ${text}` : text);
    if (this.shown === level + label) return;
    this.shown = level + label;
    this.node.status({ fill: FILLS[level], shape: level === "fault" ? "ring" : "dot", text: label });
  }
}
