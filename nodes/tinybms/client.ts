import type { Clock } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import { type AskOptions, type DeviceQuery, Requester } from "../../lib/device/requester";
import type { Line } from "../../lib/transport/serial/line";
import { decodeEvents, type LoggedEvent } from "./events";
import { type BmsQuery, CRC_ERROR, findAnswer, readBlock, readScattered } from "./protocol";
import { numberIn, type Registers } from "./registers";
import { type Block, BLOCKS, LIVE } from "./table";

interface BmsAskOptions extends Omit<AskOptions, "check"> {
  /** Gets the version registers just before each attempt, and throws to cancel the request. */
  checkVersion?: (registers: Registers) => void;
}

const LONGEST_REPLY = 260;
const VERSION_QUERY = toDeviceQuery(readBlock(0x03, ...BLOCKS.version));

/**
 * A marker is a read with a unique reply, which resynchronises requests and replies. Its addresses descend,
 * while those of every other scattered read ascend. A refusal names no registers and may belong to an earlier
 * request, so it does not count as a marker's reply.
 */
const marker = (addresses: number[]): DeviceQuery<Registers> =>
  toDeviceQuery(readScattered(addresses), false);

/** Reads and writes the registers of one TinyBMS. */
export class BmsClient {
  private readonly requester: Requester;

  constructor(line: Line, clock: Clock, timeoutMs: number) {
    const markers = [marker([33, 32]), marker([35, 34])] as const;
    this.requester = new Requester(line, clock, { name: "BMS", timeoutMs, markers });
  }

  ask<R>(query: BmsQuery<R>, { checkVersion, ...options }: BmsAskOptions = {}): Promise<R> {
    return this.requester.ask(toDeviceQuery(query), {
      ...options,
      check: checkVersion && ((ask) => ask(VERSION_QUERY).then(checkVersion)),
    });
  }

  read(block: Block, options?: BmsAskOptions): Promise<Registers> {
    return this.ask(readBlock(0x03, ...block), options);
  }

  async readEvents(options?: BmsAskOptions): Promise<LoggedEvent[]> {
    const log = await this.read(BLOCKS.events, options);
    // The clock is read after the log: an event that is newer than the clock would seem 194 days old.
    const now = numberIn(await this.read(BLOCKS.lifetime, options), LIVE.lifetime);
    return decodeEvents([...log.values()], now);
  }

  close(): void {
    this.requester.close();
  }
}

function toDeviceQuery<R>(query: BmsQuery<R>, takesRefusal = true): DeviceQuery<R> {
  return {
    request: query.request,
    replyKey: query.head.join(),
    replyBytes: query.size === "counted" ? LONGEST_REPLY : query.size,
    match(received) {
      const found = findAnswer(query, received, takesRefusal);
      if (!found) return null;
      const { value: answer, length } = found;
      return { value: "result" in answer ? answer.result : refusalOf(query.request, answer.error), length };
    },
  };
}

function refusalOf(request: Buffer, error: number): StationError {
  const command = `command ${hex(request.readUInt8(1))}`;
  if (error === CRC_ERROR) return new StationError("BAD_REPLY", `${command} reached the BMS damaged`);
  const text = `the BMS refused ${command} with error ${hex(error)}. Check the addresses and values`;
  return new StationError("REFUSED", text);
}
