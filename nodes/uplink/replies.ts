import { hasCode } from "../../lib/core/errors";
import type { Publisher } from "./connection";
import { failure } from "./request";

/** Beyond this many, the oldest reply is dropped. Its caller can get it by sending the command again. */
const MAX_WAITING = 256;

/** The queue of unsent replies. It survives a lost connection, but not a restart. */
export class Replies {
  private readonly waiting: string[] = [];
  private sending: Promise<void> | undefined;
  /** The latest reply, if the broker refused it. It waits apart, so that it cannot hold up the others. */
  private refused: string | undefined;

  constructor(
    private readonly publisher: Publisher,
    private readonly topic: string,
  ) {}

  add(json: string): void {
    if (this.waiting.push(json) > MAX_WAITING) this.waiting.shift();
    void this.send();
  }

  resend(): void {
    if (this.refused) this.waiting.unshift(this.refused);
    this.refused = undefined;
    void this.send();
  }

  /** Resolves when all are sent, or the connection is lost. */
  async send(): Promise<void> {
    if (this.waiting.length > 0 && this.publisher.isOpen) this.sending ??= this.drain();
    await this.sending;
  }

  private async drain(): Promise<void> {
    for (let json = this.waiting.shift(); json !== undefined; json = this.waiting.shift()) {
      try {
        this.refused = undefined;
        await this.publish(json);
      } catch (error) {
        if (!hasCode(error, "REFUSED")) {
          this.waiting.unshift(json);
          break;
        }
        this.refused = json;
      }
    }
    this.sending = undefined;
  }

  private async publish(json: string): Promise<void> {
    const { publisher, topic } = this;
    const problem = publisher.sizeProblem(topic, json);
    if (problem === null) return publisher.publish(topic, json, false);
    const { id, command } = JSON.parse(json) as Record<string, unknown>;
    const message = `the command may have run, but its reply is too large: ${problem}`;
    const short = JSON.stringify({ id, command, ...failure({ code: "BAD_DATA", message }) });
    if (!publisher.sizeProblem(topic, short)) await publisher.publish(topic, short, false);
  }
}
