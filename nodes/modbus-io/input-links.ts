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
  type ChannelRead,
  type Links,
  writeRegister,
} from "./protocol";

/** Silence means "not supported" only if it comes this often. Behind a gateway, each time holds up all boards. */
const SILENCES = { direct: 4, gateway: 2 };
const LINKED =
  "The board is set to let an input drive a relay, so no relay is switched on. Change that setting with the maker's tool";
const DOUBTS = {
  address:
    "Register 0xFD may be the board's address, or may let its inputs drive its relays, so it is left alone. To settle it, give the board and this node an address from 6 to 247",
  value:
    "The board's registers do not show whether its inputs drive its relays. Check with the maker's tool that none does",
};

export interface LinkOptions {
  address: number;
  /** The relays, and the inputs, that are in use. */
  channels: number[];
  inputs: number[];
}

/** Makes sure that no input drives a relay. It writes only a register that the board has shown to hold a link. */
export class InputLinks {
  private isLinked = false;
  private hasWarned = false;
  /** The requests that the board has left unanswered. */
  private readonly ignored = new Set<string>();
  private readonly closedByItself = new Set<number>();
  /** While only the board's behaviour can show a link: the inputs that have the numbers of the relays. */
  private watched: { read: ChannelRead; levels: Buffer; edges: number[] } | null = null;

  constructor(
    private readonly context: DeviceContext,
    private readonly link: BoardLink,
    private readonly profile: BoardProfile,
    private readonly options: LinkOptions & { isGateway: boolean; pollRelays(): Promise<void> },
  ) {}

  /** Throws while the board keeps a link that it was told to end. */
  checkEnded(): void {
    if (this.isLinked) throw refuse("INPUT_DRIVES_RELAY", LINKED);
  }

  /** Reads the board's settings, and ends the links that they show. */
  async setUp(hasShownLink = false): Promise<void> {
    const isRemembering = this.ignored.size > 0;
    let { registers, doubt } = await this.find(hasShownLink);
    // The board may have been replaced, so no write rests on what is remembered.
    if (isRemembering && registers.length > 0) {
      this.ignored.clear();
      ({ registers, doubt } = await this.find(hasShownLink));
    }
    if (doubt && !this.hasWarned) {
      this.hasWarned = true;
      this.context.warn("INPUT_LINK_UNKNOWN", DOUBTS[doubt]);
    }
    this.report(registers.length > 0 && !(await this.end(registers)));
    const [read] = doubt === "address" ? (this.profile.readInputs?.(this.options.channels) ?? []) : [];
    const levels = read && (await this.askIfSupported(read));
    this.watched = read && levels ? { read, levels, edges: [] } : null;
  }

  /** An opening shows nothing, since a timer or a dip in the supply can also open a relay as an input changes. */
  noteOwnClosing(channel: number): void {
    this.closedByItself.add(channel);
  }

  /** Call it after each poll of the relays. A relay that has closed by itself puts the settings in question. */
  async followUp(): Promise<void> {
    const closed = [...this.closedByItself];
    this.closedByItself.clear();
    const edges = await this.readEdges();
    const hasShownLink = closed.some((channel) => edges.includes(channel));
    if (closed.length === 0 || this.isLinked) return;
    this.ignored.clear();
    await this.setUp(hasShownLink);
  }

  private async find(hasShownLink: boolean): Promise<Links> {
    const { findLinks, readInputs } = this.profile;
    const { address, channels, inputs } = this.options;
    // On a board without inputs, the same registers mean something else. The poll's own read is used, because
    // `BoardLink` sends reads twice on a bad line once it has seen different ones with replies of one size.
    const [probe] = readInputs?.(inputs.length > 0 ? inputs : [1]) ?? [];
    if (!findLinks || !probe || !(await this.askIfSupported(probe))) return { registers: [] };
    return findLinks({
      address,
      relays: channels,
      hasShownLink,
      read: (start, count) => this.read(start, count),
    });
  }

  /** The inputs that changed before this read or the last one, which may have seen an edge before its relay was read. */
  private async readEdges(): Promise<number[]> {
    if (!this.watched) return [];
    const { read, levels: before, edges: earlier } = this.watched;
    const levels = await this.link.send(read, { lane: "poll" });
    const edges = read.channels.filter(
      (channel) => read.isOn(levels, channel) !== read.isOn(before, channel),
    );
    this.watched = { read, levels, edges };
    return [...earlier, ...edges];
  }

  private async read(start: number, count: number): Promise<number[]> {
    const result = await this.askIfSupported(readRegisters(start, count));
    return result ? Array.from({ length: count }, (_, index) => registerIn(result, index)) : [];
  }

  /** Gives whether the registers are 0 afterwards. */
  private async end(registers: number[]): Promise<boolean> {
    for (const register of registers) {
      await this.askIfSupported(writeRegister(register, 0));
      const result = await this.askIfSupported(readRegisters(register, 1));
      if (!result || registerIn(result, 0) !== 0) return false;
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

  /**
   * Gives `null` if the board does not support the request. Some boards answer with an exception, and some not at
   * all. After each silence the board must answer a poll, which also keeps its readings and timers going.
   */
  private async askIfSupported(request: BoardRequest): Promise<Buffer | null> {
    const { link, ignored, options } = this;
    const key = [request.code, ...request.data].join();
    if (ignored.has(key)) return null;
    for (let silences = 0; silences < SILENCES[options.isGateway ? "gateway" : "direct"]; silences++) {
      try {
        return await link.send(request, { lane: "command", isOptional: true });
      } catch (error) {
        if (hasCode(error, "REFUSED")) return null;
        if (!hasCode(error, "TIMEOUT")) throw error;
        await options.pollRelays();
      }
    }
    ignored.add(key);
    return null;
  }
}
