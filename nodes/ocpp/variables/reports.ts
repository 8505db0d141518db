import { hasCode } from "../../../lib/core/errors";
import { Worker } from "../../../lib/core/worker";
import { type Answer, answer, rejected } from "../answer";
import type { OcppContext } from "../context";
import { timestamp } from "../protocol";
import type { Request } from "../schemas";
import type { DeviceModel } from "./device-model";
import { REPORT_ITEMS } from "./table";

/** A real CSMS asked for a report for each new slot. A report is made only when its turn comes. */
const MAX_WAITING = 1000;

/** Sends the base reports that the CSMS has asked for, one after the other. */
export class Reports {
  private readonly waiting: Request<"GetBaseReport">[] = [];
  private readonly worker: Worker;

  constructor(
    private readonly context: OcppContext,
    private readonly model: DeviceModel,
  ) {
    this.worker = new Worker(() => this.sendAll(), context.onError);
  }

  request({ requestId, reportBase }: Request<"GetBaseReport">): Answer {
    if (this.waiting.length >= MAX_WAITING)
      return rejected("TooManyElements", `${MAX_WAITING} reports are already queued`);
    return answer("Accepted", () => {
      this.waiting.push({ requestId, reportBase });
      this.worker.wake();
    });
  }

  /** The reports end with their connection. */
  private async sendAll(): Promise<void> {
    try {
      for (let next; (next = this.waiting.shift());) await this.send(next);
    } finally {
      this.waiting.length = 0;
    }
  }

  private async send({ requestId, reportBase }: Request<"GetBaseReport">): Promise<void> {
    const { clock, link } = this.context;
    const generatedAt = timestamp(clock.wall());
    const items = this.model.report(reportBase);
    let item = items.next().value;
    for (let seqNo = 0; item; seqNo++) {
      const reportData = [];
      for (; item && reportData.length < REPORT_ITEMS; item = items.next().value) reportData.push(item);
      const payload = { requestId, generatedAt, seqNo, tbc: item !== undefined, reportData };
      await link.call("NotifyReport", payload, { isRequested: true }).catch((error: unknown) => {
        // A CSMS that refuses one part may take the next. One that is silent would hold up every other call.
        if (!hasCode(error, "REFUSED", "TIMEOUT")) throw error;
        if (error.code === "REFUSED") return;
        item = undefined;
        this.waiting.length = 0;
      });
    }
  }
}
