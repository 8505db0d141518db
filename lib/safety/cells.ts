import { type Battery, MAX_CELLS } from "../core/messages";
import { clamp } from "../core/numbers";

type CellData = Pick<Battery, "cells" | "cellRange" | "cellCount" | "voltage">;

export const isCellCount = (count: number | null | undefined): count is number =>
  typeof count === "number" && Number.isInteger(count) && count >= 1 && count <= MAX_CELLS;

/**
 * One voltage for each cell. For a pack that gives only a range, these are its lowest cell, its highest, and for
 * each other cell an equal share of the remaining voltage. Empty if the pack gives neither.
 */
export function cellVoltagesOf({ cells, cellRange, cellCount, voltage }: CellData): number[] {
  if (cells.length > 0 || !cellRange || !isCellCount(cellCount)) return cells;
  const { low, high } = cellRange;
  const others = Math.max(0, cellCount - 2);
  const share = voltage === null ? (low + high) / 2 : clamp((voltage - low - high) / others, low, high);
  return [low, high, ...Array<number>(others).fill(share)].slice(-cellCount);
}

export const cellCountOf = ({ cells, cellCount }: CellData): number => cellCount ?? cells.length;
