const { rig } = require("./rig");

/** Slots 1 and 2 hold the charged packs P1 and P2, and 3 and 4 are empty. Each slot has a lock. */
function lockedCabinet(config) {
  const s = rig({
    slots: [1, 2, 3, 4].map((slot) => ({ slot, lock: `lock${slot}` })),
    swapTimeoutSeconds: 60,
    ...config,
  });
  const boards = [
    null,
    ...[{ soc: 95 }, { soc: 92 }, null, null].map((battery, n) => s.board(n + 1, battery)),
  ];
  const locks = [
    null,
    ...[1, 2, 3, 4].map((n) => s.add({ device: `lock${n}`, role: "lock", active: false })),
  ];
  s.run(7);
  return {
    s,
    boards,
    locks,
    swap: (id, rider, mode = "swap") => s.station.swaps.request(id, mode, { rider }),
    find: (id) => s.station.swaps.find(id),
    unlocked: () => s.commands("unlock").map(({ device }) => device),
    codes: () =>
      s
        .events(/^SWAP|^APPROVAL/)
        .map(({ code }) => code.replace("SWAP_", ""))
        .join(),
    /** The rider puts a pack into slot 3, and the station has time to check it. */
    bring(id, battery) {
      s.insert(boards[3], { id, soc: 12, ...battery });
      s.run(7);
    },
  };
}

module.exports = { lockedCabinet };
