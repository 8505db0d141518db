import type { DeviceContext } from "../../lib/device/context";
import { type Diagnosis, trafficOf } from "../../lib/protocol/modbus/exchange";
import type { Line } from "../../lib/transport/serial/line";
import { deafnessOf } from "./deafness";
import type { BoardSlot } from "./slot";

/**
 * Reports the faults of a line and its boards. When the whole line is silent, the line gets one fault and the
 * boards get none.
 */
export class BusHealth {
  /** Since when some board has been answering. */
  aliveSince: number | null = null;
  /** The cause that each lasting fault has named so far, by slot; `undefined` is the whole bus. */
  private readonly named = new Map<number | undefined, Diagnosis["cause"] | null>();
  private pauseMs = 0;

  constructor(
    private readonly context: DeviceContext,
    private readonly line: Line,
    private readonly slots: BoardSlot[],
  ) {}

  /** Call it after each sweep. */
  report(): void {
    const online = this.slots.filter((slot) => slot.status);
    if (online.length === 0) this.aliveSince = null;
    this.reportBus(online);
    this.reportBoards(Math.max(...online.map((slot) => slot.readAt)));
    this.reportOtherMaster();
    this.reportDeafness();
    this.showStatus(online.length);
  }

  private reportBus(online: BoardSlot[]): void {
    const { line, slots } = this;
    if (online.length > 0) return this.end("BUS_SILENT", "Boards answer again");
    if (!line.isOpen || slots.some(({ problem }) => problem?.error.code === "PORT_CLOSED")) return;
    const diagnosis = slots.find(({ link }) => link.diagnosis)?.link.diagnosis ?? null;
    const checks = [
      `Check the wiring (A and B may be swapped), the boards' power, the port, and the baud rate (${line.baudRate})`,
      ...(line.isGateway ? ["A slow gateway needs a higher replyMs"] : []),
    ];
    const text = diagnosis
      ? `No board can be read on ${line.name}: ${diagnosis.text}`
      : `No board answers on ${line.name}. ${checks.join(". ")}${line.silenceHint}`;
    this.raise("BUS_SILENT", text, diagnosis);
  }

  private reportBoards(lastAnswerAt: number): void {
    for (const { address, problem, link } of this.slots) {
      if (!problem) this.end("BOARD_OFFLINE", "The board answers again", address);
      // Only a board that stays silent while others answer has a fault of its own.
      else if (problem.triedAt >= (this.aliveSince ?? Infinity) && problem.triedAt < lastAnswerAt) {
        const { diagnosis } = link;
        const text = `The board is offline: ${diagnosis?.text ?? problem.error.message}`;
        this.raise("BOARD_OFFLINE", text, diagnosis, address);
      }
    }
  }

  private reportOtherMaster(): void {
    const { context, line } = this;
    if (!trafficOf(line).hasOtherMaster)
      return context.recovered("SECOND_MASTER", "No other master is heard any more");
    const text =
      `Another master uses ${line.name}. Replies to it can be mistaken for replies to this node, and it can switch the boards. ` +
      "Take it off the line or the gateway";
    context.fault("SECOND_MASTER", text);
  }

  private reportDeafness(): void {
    const { pauseMs } = deafnessOf(this.line);
    const text = `The boards ignore requests just after a time-out, so the node now pauses for ${pauseMs} ms after each time-out`;
    if (pauseMs > this.pauseMs) this.context.event("BOARDS_DEAF", text, { pauseMs });
    this.pauseMs = pauseMs;
  }

  private showStatus(online: number): void {
    const { context, slots } = this;
    const stopped = slots.filter((slot) => slot.relay.isStopped).length;
    const charging = slots.filter((slot) => slot.relay.state === "on").length;
    const boards = `${online} of ${slots.length} boards`;
    if (stopped > 0)
      context.status("fault", `${boards}, ${stopped === slots.length ? "all" : stopped} stopped`);
    else context.status(online < slots.length ? "waiting" : "ok", `${boards}, ${charging} charging`);
  }

  /** A cause that is found after the fault began gets one more event. */
  private raise(code: string, text: string, diagnosis: Diagnosis | null, slot?: number): void {
    const named = this.named.get(slot);
    this.context.fault(code, text, slot);
    if (named === null && diagnosis) this.context.warn(code, text, { slot });
    this.named.set(slot, named ?? diagnosis?.cause ?? null);
  }

  private end(code: string, text: string, slot?: number): void {
    if (this.named.delete(slot)) this.context.recovered(code, text, slot);
  }
}
