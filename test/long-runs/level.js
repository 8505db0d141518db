/** How far each figure may rise. Compiled code and the remembered swaps add to the heap for a while. */
const SLACK = { heapKb: 2048, timers: 5, listeners: 0, handles: 0, files: 8, simDevices: 0, bays: 0 };

/**
 * Compares the second quarter of a run's censuses with the last, and gives both. The least of each counts,
 * since work that is under way only ever adds.
 */
function findGrowth(runtime, censuses) {
  const quarter = Math.floor(censuses.length / 4);
  if (quarter === 0) return null;
  const level = {};
  for (const [name, slack] of Object.entries(SLACK)) {
    const least = (part) => Math.min(...part.map((census) => census[name]));
    const [early, late] = [censuses.slice(quarter, 2 * quarter), censuses.slice(-quarter)].map(least);
    if (late > early + slack) runtime.find(`${name} rose from ${early} to ${late}`);
    level[name] = `${early} -> ${late}`;
  }
  return level;
}

module.exports = { findGrowth };
