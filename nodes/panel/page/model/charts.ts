// Lines and bars as SVG, in a box of 100 by 100.
import type { DayEntry } from "../../../../lib/core/listings";

export type Point = [time: number, value: number | null];

interface Scale {
  /** The values at the lower and the upper edge. */
  floor?: number;
  top: number;
  /** No line is drawn between two points that are further apart. */
  gapMs?: number;
}

export function pathOf(points: Point[], { floor = 0, top, gapMs = Infinity }: Scale): string {
  const start = points[0]?.[0] ?? 0;
  const span = (points.at(-1)?.[0] ?? 0) - start || 1;
  const step = ([time, value]: Point, index: number): string => {
    if (value === null) return "";
    const before = points[index - 1];
    const isJoined = before !== undefined && before[1] !== null && time - before[0] <= gapMs;
    const x = (100 * (time - start)) / span;
    const y = 100 - (100 * Math.max(value - floor, 0)) / (top - floor);
    return `${isJoined ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`;
  };
  return points.map(step).join("");
}

/** W at the chart's upper edge. */
export const powerScale = (points: Point[]): number =>
  100 * (1 + Math.floor(Math.max(0, ...points.map(([, power]) => power ?? 0)) / 100));

/** % at the lower edge of a health curve. */
export const healthFloor = (points: Point[]): number =>
  Math.max(0, 10 * Math.floor(Math.min(85, ...points.map(([, soh]) => soh ?? 100)) / 10));

/** One entry for each of the `count` days up to `lastDate`, oldest first. A day without an entry had nothing. */
export function everyDay(
  entries: DayEntry[],
  lastDate: string,
  count: number,
  simulated: boolean,
): DayEntry[] {
  return Array.from({ length: count }, (_, index) => {
    const date = new Date(Date.parse(lastDate) - (count - 1 - index) * 86_400_000).toISOString().slice(0, 10);
    const nothing = { date, simulated, swaps: 0, takes: 0, returns: 0, unfinished: 0, charges: 0, wh: 0 };
    return entries.find((entry) => entry.date === date && entry.simulated === simulated) ?? nothing;
  });
}

/** The browser's date at that time, such as "2026-03-01". */
export function localDate(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}
