// Some boards can link an input to a relay, and the N4D8B08 is delivered that way. A slot's limit switch would
// then switch a charger.
import { hasCode, refuse } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { BoardLink } from "./link";
import {
  type BoardProfile,
  type BoardRequest,
  readRegisters,
  registerIn,
  type Settings,
  writeRegister,
} from "./protocol";

const JOB = { lane: "command" } as const;
const LINKED =
  "The board is set to let an input drive a relay, so no relay is switched on. Change that setting with the maker's tool";
const UNCLEAR =
  "The board's registers do not show whether its inputs drive its relays. With no load connected, operate the input that has the number of a relay in use";

export interface LinkOptions {
  address: number;
  /** The relays, and the inputs, that are in use. */
  channels: number[];
  inputs: number[];
}

/** Makes sure that no input drives a relay. It writes only a register that the board has shown to hold a link. */
export class InputLinks implements Settings {
  private isLinked = false;
  /** The registers that hold a link if the board behaves as if it had one. `null`: it is known to have none. */
  private suspects: number[] | null = null;
  private readonly closedByItself = new Set<number>();

  constructor(
    private readonly context: DeviceContext,
    private readonly link: BoardLink,
    private readonly profile: BoardProfile,
    private readonly options: LinkOptions,
  ) {}

  /** Throws while the board keeps a link that it was told to end. */
  checkEnded(): void {
    if (this.isLinked) throw refuse("INPUT_DRIVES_RELAY", LINKED);
  }

  /** Reads the board's settings, and ends the links that they show. */
  async setUp(): Promise<void> {
    const { findLinks, readInputs } = this.profile;
    const { address, channels, inputs } = this.options;
    this.suspects = null;
    this.closedByItself.clear();
    // On a board without inputs, the same registers mean something else. The poll's own read is used, because
    // `BoardLink` sends reads twice on a bad line once it has seen different ones with replies of one size.
    const [probe] = readInputs?.(inputs.length > 0 ? inputs : [1]) ?? [];
    if (!findLinks || !probe || !(await this.askIfKnown(probe))) return this.report(false);
    const { certain, possible, isUnclear } = await findLinks(this, channels, address);
    if (isUnclear) this.context.warn("INPUT_LINK_UNKNOWN", UNCLEAR);
    if (isUnclear || possible.length > 0) this.suspects = possible;
    this.report(certain.length > 0 && !(await this.end(certain)));
  }

  noteOwnClosing(channel: number): void {
    if (this.suspects) this.closedByItself.add(channel);
  }

  /** A relay that has closed by itself while its input is active shows the link that the settings did not. */
  async followUp(): Promise<void> {
    const { suspects, closedByItself } = this;
    if (!suspects || closedByItself.size === 0) return;
    let isShown = false;
    for (const channel of closedByItself) isShown ||= await this.isInputActive(channel);
    if (isShown) {
      // Of two suspects, the second is written only if the link outlives the first.
      const [register] = suspects;
      this.report(register === undefined || !(await this.end([register])));
      suspects.shift();
    }
    closedByItself.clear();
  }

  async read(start: number, count: number): Promise<number[]> {
    const result = await this.askIfKnown(readRegisters(start, count));
    return result ? Array.from({ length: count }, (_, index) => registerIn(result, index)) : [];
  }

  async write(register: number, value: number): Promise<boolean> {
    return (await this.askIfKnown(writeRegister(register, value))) !== null;
  }

  /** Gives whether the registers are 0 afterwards. */
  private async end(registers: number[]): Promise<boolean> {
    for (const register of registers) {
      await this.write(register, 0);
      const [value] = await this.read(register, 1);
      if (value !== 0) return false;
    }
    const text = "The board was set to let its inputs drive its relays. That setting was changed";
    this.context.warn("INPUT_LINK_ENDED", text);
    return true;
  }

  private report(isLinked: boolean): void {
    this.isLinked = isLinked;
    if (isLinked) this.context.fault("INPUT_DRIVES_RELAY", LINKED);
    else this.context.recovered("INPUT_DRIVES_RELAY", "No input drives a relay any more");
  }

  private async isInputActive(channel: number): Promise<boolean> {
    const [read] = this.profile.readInputs?.([channel]) ?? [];
    const result = read && (await this.askIfKnown(read));
    return read && result ? read.isOn(result, channel) : false;
  }

  /**
   * Gives `null` if the board does not support the request. Some boards answer with an exception, and some not at
   * all. Silence means "not supported" only if it comes twice, and the board answers another request each time.
   */
  private async askIfKnown(request: BoardRequest): Promise<Buffer | null> {
    const { link, profile, options } = this;
    for (let round = 0; round < 2; round++) {
      try {
        return await link.send(request, JOB);
      } catch (error) {
        if (!hasCode(error, "TIMEOUT", "REFUSED")) throw error;
        for (const read of profile.readRelays(options.channels).slice(0, 1)) await link.send(read, JOB);
      }
    }
    return null;
  }
}
