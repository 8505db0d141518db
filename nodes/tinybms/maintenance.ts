import { isDeepStrictEqual } from "node:util";
import { type Clock, sleep } from "../../lib/core/clock";
import { asStationError, hasCode, messageOf, StationError } from "../../lib/core/errors";
import { RequestQueue } from "../../lib/core/queue";
import type { BmsClient } from "./client";
import type { TinyBms } from "./driver";
import { act, type ACTIONS, packets, write, type WriteCommand } from "./protocol";
import { addressesOf, blockOf, encode, type Registers } from "./registers";
import { checkWrites, differences, inSafeOrder, type Limits } from "./settings";
import { type Block, BLOCKS, type Option, type SettingName, SETTINGS } from "./table";

/** A real BMS acknowledges a write and then does not answer for a while, probably while it saves to flash. */
const AFTER_WRITE_MS = 500;
const BEFORE_READ_BACK_MS = 1000;
/** A change of mode restarts the BMS, for a time that is not documented. */
const READ_BACK_LIMIT_MS = 10_000;
const CHECK_ADVICE = 'Send "settings" to see what the BMS has stored';

/** Everything that changes the BMS. One change is checked, written and read back before the next begins. */
export class Maintenance {
  private readonly changes = new RequestQueue();
  private readonly client: BmsClient;

  constructor(
    private readonly bms: TinyBms,
    private readonly clock: Clock,
    private readonly limits: Limits,
  ) {
    this.client = bms.client;
  }

  /** Gives the settings as read back. Unchanged settings are not written, to save flash wear. */
  configure(values: Partial<Record<SettingName, Option>>, via: WriteCommand): Promise<Registers> {
    return this.change(via, BLOCKS.settings, (present) => {
      const wanted = new Map(present);
      encode(SETTINGS, values, wanted);
      const blocks = Object.values(SETTINGS).map((signal) => addressesOf(blockOf(signal)));
      const changed = blocks.filter((block) => block.some((at) => wanted.get(at) !== present.get(at))).flat();
      return inSafeOrder(present, pick(wanted, changed));
    });
  }

  /** Gives the written registers as read back. */
  async writeRegisters(writes: Registers, via: WriteCommand): Promise<Registers> {
    const [first, count] = BLOCKS.settings;
    const block: Block = [first, Math.max(count, Math.max(...writes.keys()) - first + 1)];
    return pick(await this.change(via, block, () => writes), [...writes.keys()]);
  }

  async act(action: keyof typeof ACTIONS): Promise<void> {
    const options = { once: true, restMs: AFTER_WRITE_MS };
    await this.changes.add(() => this.client.ask(act(action), options), { lane: "command" });
  }

  private change(
    via: WriteCommand,
    block: Block,
    plan: (present: Registers) => Registers,
  ): Promise<Registers> {
    const run = async (): Promise<Registers> => {
      const identity = await this.client.read(BLOCKS.version);
      const present = await this.client.read(block);
      const writes = plan(present);
      checkWrites(present, writes, this.limits);
      if (writes.size === 0) return present;
      try {
        await this.sendAll(via, writes, identity);
        const observed = await this.readBack(block, identity);
        const wrong = differences(new Map([...present, ...writes]), [...writes.keys()], observed);
        if (wrong.length > 0) throw notConfirmed(`the BMS acknowledged the write, but ${wrong.join("; ")}`);
        return observed;
      } finally {
        this.bms.refreshSettings();
      }
    };
    return this.changes.add(run, { lane: "command" });
  }

  private async sendAll(via: WriteCommand, writes: Registers, identity: Registers): Promise<void> {
    for (const [index, packet] of packets(via, writes.keys()).entries()) {
      await this.send(via, pick(writes, packet), identity).catch((cause: unknown) => {
        if (index === 0 && hasCode(cause, "REFUSED")) throw cause;
        const { code, message } = asStationError(cause);
        throw new StationError(code, `${message}. Some values may have been written. ${CHECK_ADVICE}`);
      });
    }
  }

  private async send(via: WriteCommand, packet: Registers, identity: Registers): Promise<void> {
    const checkVersion = (found: Registers): void => checkIdentity(identity, found);
    const options = { restMs: AFTER_WRITE_MS, checkVersion };
    try {
      await this.client.ask(write(via, packet), options);
    } catch (error) {
      // It may be only the acknowledgement that was lost.
      if (hasCode(error, "TIMEOUT") && (await this.holds(packet))) return;
      if (via !== 0x0b || !hasCode(error, "REFUSED", "TIMEOUT", "BAD_REPLY")) throw error;
      // No capture shows which length byte firmware wants. The wrong one fails its CRC and does no harm.
      await this.client.ask(write(via, packet, true), options).catch(() => {
        throw error;
      });
    }
  }

  private async holds(packet: Registers): Promise<boolean> {
    const first = Math.min(...packet.keys());
    const found = await this.client.read([first, Math.max(...packet.keys()) - first + 1]);
    return [...packet].every(([address, word]) => found.get(address) === word);
  }

  private async readBack(block: Block, identity: Registers): Promise<Registers> {
    await sleep(this.clock, BEFORE_READ_BACK_MS);
    const deadline = this.clock.now() + READ_BACK_LIMIT_MS;
    for (;;) {
      try {
        const settings = await this.client.read(block);
        const live = await this.client.read(BLOCKS.live);
        checkIdentity(identity, await this.client.read(BLOCKS.version));
        return new Map([...settings, ...live]);
      } catch (error) {
        if (hasCode(error, "CLOSED", "CANCELLED")) throw error;
        if (hasCode(error, "TIMEOUT") && this.clock.now() < deadline) continue;
        throw notConfirmed(`the write could not be read back: ${messageOf(error)}`);
      }
    }
  }
}

function pick(registers: Registers, addresses: readonly number[]): Registers {
  return new Map(addresses.map((address) => [address, registers.get(address) ?? 0]));
}

/** A write was checked against one pack's settings, and must not go on to another. */
function checkIdentity(expected: Registers, found: Registers): void {
  if (isDeepStrictEqual(found, expected)) return;
  throw new StationError("CANCELLED", "the pack was changed during the write");
}

const notConfirmed = (text: string): StationError =>
  new StationError("NOT_CONFIRMED", `${text}. ${CHECK_ADVICE}`);
