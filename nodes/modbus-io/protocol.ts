// The requests of each family of relay and input boards. Channels count from 1. Toggle commands are left out,
// because a repeated request would switch the relay back.
import { FUNCTION_CODE } from "../../lib/protocol/modbus/rtu";

/** `data` and the result are the bytes between the function code and the CRC. */
export interface BoardRequest {
  code: number;
  data: number[];
  resultBytes: number;
}

/** A read of neighbouring channels. */
export interface ChannelRead extends BoardRequest {
  channels: number[];
  isOn(result: Buffer, channel: number): boolean;
}

/** What is known of a board while its links are looked for. */
interface LinkSearch {
  address: number;
  /** The relays that are in use. */
  relays: number[];
  /** A relay has closed by itself, just as the input of the same number changed. */
  hasShownLink: boolean;
  /** Reads holding registers. Gives no values if the board does not have them. */
  read(start: number, count: number): Promise<number[]>;
}

export interface Links {
  /** The registers that link inputs to relays. */
  registers: number[];
  /** Why there may be another link: a register could as well be the address, or holds an unexpected value. */
  doubt?: "address" | "value";
}

export interface BoardProfile {
  readRelays(channels: number[]): ChannelRead[];
  /** `null` for a board without inputs. */
  readInputs: ((channels: number[]) => ChannelRead[]) | null;
  on(channel: number): BoardRequest;
  /** The requests that switch a relay off. They also cancel a running timer. */
  off(channel: number): BoardRequest[];
  /** `null` for a board that cannot close a relay for a set time. */
  timer: { stepMs: number; on(channel: number, steps: number): BoardRequest } | null;
  /** Looks for settings that let an input drive one of these relays. `null` for a board without such settings. */
  findLinks: ((search: LinkSearch) => Promise<Links>) | null;
}

export interface BoardSettings {
  board: "waveshare" | "eletechsup" | "generic";
  model: "r421a08" | "n4d8b08" | "ryn4" | "lc-technology" | undefined;
  firstCoil: number;
  firstInput: number;
}

export const WAVESHARE = { timedOn: 0x0200, modes: 0x1000, lastMode: 3, stepMs: 100 };
export const ELETECHSUP = {
  on: 0x0100,
  off: 0x0200,
  timedOn: 0x0600,
  inputs: 0x81,
  /** In the maker's first register map this is the link. In the second it is the address. */
  linkOrAddress: 0xfd,
  /** In the second map only. */
  link: 0xfa,
  lastLink: 5,
  /** A board answers this beside its own address. */
  anyAddress: 255,
  stepMs: 1000,
};
export const LC_TECHNOLOGY = { timers: 3, registersEach: 5, timedOn: 4, stepMs: 100 };
export const COIL_ON = 0xff00;

const word = (value: number): number[] => [value >> 8, value & 0xff];
const writeOne = (code: number, address: number, value: number): BoardRequest => ({
  code,
  data: [...word(address), ...word(value)],
  resultBytes: 4,
});
const writeCoil = (address: number, value: number): BoardRequest =>
  writeOne(FUNCTION_CODE.writeCoil, address, value);

export const writeRegister = (address: number, value: number): BoardRequest =>
  writeOne(FUNCTION_CODE.writeRegister, address, value);

export const readRegisters = (start: number, count: number): BoardRequest => ({
  code: FUNCTION_CODE.readHoldingRegisters,
  data: [...word(start), ...word(count)],
  resultBytes: 1 + 2 * count,
});

export const registerIn = (result: Buffer, index: number): number => result.readUInt16BE(1 + 2 * index);

/**
 * Reads one byte of channels at a time, because Waveshare's 32-channel board sends the bytes of a longer reply in
 * reverse. A read ends at the last channel that is used, which a small board is sure to have.
 */
function bitReads(code: number, firstAddress: number, leastCount = 1): (channels: number[]) => ChannelRead[] {
  const byteOf = (channel: number): number => (channel - 1) >> 3;
  return (all) =>
    [...new Set(all.map(byteOf))].map((byte) => {
      const channels = all.filter((channel) => byteOf(channel) === byte);
      const count = Math.max(leastCount, Math.max(...channels) - 8 * byte);
      return {
        code,
        data: [...word(firstAddress + 8 * byte), ...word(count)],
        resultBytes: 2,
        channels,
        isOn: (result, channel) => ((result.readUInt8(1) >> ((channel - 1) & 7)) & 1) === 1,
      };
    });
}

function registerReads(firstAddress: number): (channels: number[]) => ChannelRead[] {
  const isOn = (result: Buffer, channel: number): boolean => registerIn(result, channel - 1) !== 0;
  return (channels) =>
    channels.length === 0 ? [] : [{ ...readRegisters(firstAddress, Math.max(...channels)), channels, isOn }];
}

function coilBoard(firstCoil: number, firstInput: number, leastCount?: number): BoardProfile {
  return {
    readRelays: bitReads(FUNCTION_CODE.readCoils, firstCoil, leastCount),
    readInputs: bitReads(FUNCTION_CODE.readDiscreteInputs, firstInput, leastCount),
    on: (channel) => writeCoil(firstCoil + channel - 1, COIL_ON),
    off: (channel) => [writeCoil(firstCoil + channel - 1, 0)],
    timer: null,
    findLinks: null,
  };
}

const waveshare: BoardProfile = {
  ...coilBoard(0, 0),
  timer: {
    stepMs: WAVESHARE.stepMs,
    on: (channel, steps) => writeCoil(WAVESHARE.timedOn + channel - 1, steps),
  },
  async findLinks(search) {
    const { relays } = search;
    const first = Math.min(...relays);
    const modes = await search.read(WAVESHARE.modes + first - 1, Math.max(...relays) - first + 1);
    const linked = relays.filter((channel) => modes[channel - first]);
    // A value that is no mode shows that these registers are something else.
    if (modes.some((mode) => mode > WAVESHARE.lastMode)) return { registers: [], doubt: "value" };
    return { registers: linked.map((channel) => WAVESHARE.modes + channel - 1) };
  },
};

/** LC Technology's manual reads eight channels, even from a board that has only one. */
const lcTechnology: BoardProfile = {
  ...coilBoard(0, 0, 8),
  timer: {
    stepMs: LC_TECHNOLOGY.stepMs,
    on(channel, steps) {
      const { timers, registersEach, timedOn } = LC_TECHNOLOGY;
      const head = [...word(timers + registersEach * (channel - 1)), ...word(2), 4];
      return {
        code: FUNCTION_CODE.writeRegisters,
        data: [...head, ...word(timedOn), ...word(steps)],
        resultBytes: 4,
      };
    },
  },
};

/** A 0 written to the wrong register could change the board's address, so the board must first show its map. */
async function findEletechsupLinks(search: LinkSearch): Promise<Links> {
  const { linkOrAddress, link, lastLink, anyAddress } = ELETECHSUP;
  const [first] = await search.read(linkOrAddress, 1);
  // No address is 0, so this is the first map. Its boards ignore a read of 0xFA, which would cost a time-out.
  if (first === 0) return { registers: [] };
  const [second] = await search.read(link, 1);
  const mayBeAddress = first === search.address || search.address === anyAddress;
  if (second !== undefined) {
    const fitsMap = second <= lastLink && (mayBeAddress || first === undefined);
    return fitsMap ? { registers: second > 0 ? [link] : [] } : { registers: [], doubt: "value" };
  }
  if (first === undefined) return { registers: [] };
  if (first > lastLink) return mayBeAddress ? { registers: [] } : { registers: [], doubt: "value" };
  // A new N4D8B08 has both the address 1 and the link 1.
  return mayBeAddress && !search.hasShownLink
    ? { registers: [], doubt: "address" }
    : { registers: [linkOrAddress] };
}

function eletechsup(model: BoardSettings["model"]): BoardProfile {
  const firstRelay = model === "ryn4" ? 0 : 1;
  const mayHaveInputs = model === undefined || model === "n4d8b08";
  const write = (channel: number, value: number): BoardRequest =>
    writeRegister(firstRelay + channel - 1, value);
  return {
    readRelays: registerReads(firstRelay),
    readInputs: mayHaveInputs ? registerReads(ELETECHSUP.inputs) : null,
    on: (channel) => write(channel, ELETECHSUP.on),
    // The board ignores the ordinary switch-off command while its timer runs. A time of 0 cancels the timer.
    off: (channel) => [write(channel, ELETECHSUP.timedOn), write(channel, ELETECHSUP.off)],
    timer: { stepMs: ELETECHSUP.stepMs, on: (channel, steps) => write(channel, ELETECHSUP.timedOn + steps) },
    findLinks: mayHaveInputs ? findEletechsupLinks : null,
  };
}

export function profileOf({ board, model, firstCoil, firstInput }: BoardSettings): BoardProfile {
  if (board === "waveshare") return waveshare;
  if (board === "eletechsup") return eletechsup(model);
  return model === "lc-technology" ? lcTechnology : coilBoard(firstCoil, firstInput);
}

/** Switches a relay on for at least `ms`. `null` for a board without a timer. */
export function timedOn({ timer }: BoardProfile, channel: number, ms: number): BoardRequest | null {
  return timer && timer.on(channel, Math.max(1, Math.ceil(ms / timer.stepMs)));
}
