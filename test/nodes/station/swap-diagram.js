// The manual's diagram of a swap. The rig holds every change of state in every test against it.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");

const manual = fs.readFileSync(path.join(__dirname, "../../../docs/reference/swaps.md"), "utf8");
const EDGES = [...manual.matchAll(/^ +([a-z& -]+) -->(?:\|.*\|)? ([a-z& -]+)$/gm)].flatMap(([, from, to]) =>
  from.split(" & ").flatMap((a) => to.split(" & ").map((b) => [a, b])),
);

function assertDrawn(before, swap) {
  const [from, to] = [before?.state?.name ?? swap.state.name, swap.state.name];
  const isEnding = !before?.ending && swap.ending;
  const isDrawn = from === to || isEnding || EDGES.some(([a, b]) => a === from && b === to);
  assert.ok(isDrawn, `the manual's diagram does not lead from ${from} to ${to}`);
}

module.exports = { EDGES, assertDrawn };
