import type { PackState } from "../../../lib/simulation/pack";

/** What a simulated board of any family knows at the moment of a request. */
export interface BoardState extends Pick<PackState, "cells" | "voltage" | "current" | "soc"> {
  address: number;
  serial: number;
  /** `null`: the board has only its factory default. */
  id: string | null;
  soh: number;
  cycles: number;
  capacityAh: number;
  /** °C, or `null` for an input whose sensor is unplugged. Empty if the board has no sensor. */
  temperatures: (number | null)[];
  hasOldFirmware: boolean;
  /** Which protections have tripped, and whether a command has locked the discharge FET. */
  trips: Record<Trip, boolean>;
}

type Trip =
  | "cellHigh"
  | "cellLow"
  | "hot"
  | "cold"
  | "shortCircuit"
  | "overCurrent"
  | "runaway"
  | "unnamed"
  | "dischargeLock";

/** Gives the reply, or `null` for a request that the board does not answer. */
export type Answer = (request: Buffer, board: BoardState) => Buffer | null;

/** The alarm word of a family that has these trips at these bits. */
export function alarmBits({ trips }: BoardState, bits: Partial<Record<Trip, number>>): bigint {
  const tripped = Object.entries(bits).filter(([trip]) => trips[trip as Trip]);
  return tripped.reduce((word, [, bit]) => word | (1n << BigInt(bit)), 0n);
}

/** 1 while the discharge FET is on. */
export const dischargeFet = ({ trips }: BoardState): number =>
  trips.cellLow || trips.shortCircuit || trips.overCurrent || trips.dischargeLock ? 0 : 1;

/** Big-endian words, rounded. */
export function words(...values: number[]): number[] {
  return values.map(Math.round).flatMap((value) => [(value >> 8) & 0xff, value & 0xff]);
}

export const millivolts = ({ cells }: BoardState): number[] => cells.map((volts) => Math.round(1000 * volts));

export function paddedText(text: string, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.write(text, "latin1");
  return bytes;
}
