const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");

const root = path.join(__dirname, "..");

/** The source files that a file imports, for values or for types. */
function importsOf(file) {
  const names = fs
    .readFileSync(path.join(root, file), "utf8")
    .matchAll(/ from "(\.[^"]+)(?<!\.json|\.vue)";/g);
  return [...names].map(([, name]) => `${path.join(path.dirname(file), name)}.ts`);
}

function findCircles(files) {
  const circles = [];
  const visited = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(" > "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const next of importsOf(file)) visit(next, [...trail, file]);
  };
  for (const file of files) visit(file, []);
  return circles;
}

describe("the source files", () => {
  it("do not import each other in a circle, not even for a type", () => {
    const files = ["lib", "nodes", "doctor"]
      .flatMap((top) =>
        fs.readdirSync(path.join(root, top), { recursive: true }).map((f) => path.join(top, f)),
      )
      .filter((file) => file.endsWith(".ts"));
    assert.ok(files.includes(path.join("nodes", "station", "slots", "slot.ts")));
    assert.deepEqual(findCircles(files), []);
  });
});
