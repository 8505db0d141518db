// The flow library's rules, and what every example must hold to.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const manifest = require("../package.json");
const { definitions, examples, pages } = require("./support/palette");

const root = path.join(__dirname, "..");
const isConfig = (type) => definitions.get(type)?.category === "config";

/** The types that the forms in a folder of another package register. */
function typesOf(name) {
  const folder = path.join(root, "node_modules", name);
  const forms = fs.readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".html"));
  return forms.flatMap((file) => {
    const form = fs.readFileSync(path.join(folder, file), "utf8");
    return [...form.matchAll(/registerType\(\s*["']([^"']+)/g)].map(([, type]) => type);
  });
}

describe("the package", () => {
  it("has what the flow library asks of package.json", () => {
    assert.match(manifest.name, /^@[\w-]+\/[\w-]+$/);
    assert.equal(manifest.license, "MIT");
    assert.ok(manifest.keywords.includes("node-red"));
    assert.match(manifest["node-red"].version, /^>=[\d.]+$/);
    assert.match(manifest.engines.node, /^>=[\d.]+$/);
  });

  it("lists every folder under nodes/", () => {
    const built = fs.readdirSync(path.join(root, "nodes")).map((slice) => `dist/nodes/${slice}/node.js`);
    assert.deepEqual(Object.values(manifest["node-red"].nodes).sort(), built.sort());
  });

  it("registers each form inline, with a literal name and a literal object", () => {
    for (const form of pages) {
      const calls = form.match(/registerType\(.*/g);
      for (const call of calls) assert.match(call, /^registerType\("[\w-]+", \{$/);
    }
  });

  it("says of every install script among its dependencies whether npm may run it", () => {
    const scripted = Object.entries(require("../package-lock.json").packages)
      .filter(([, { hasInstallScript }]) => hasInstallScript)
      .map(([folder]) => folder.split("node_modules/").at(-1));
    assert.deepEqual(Object.keys(manifest.allowScripts), scripted);
  });

  it("shows every node in an example", () => {
    const used = new Set(
      Object.values(examples)
        .flat()
        .map(({ type }) => type),
    );
    assert.deepEqual(
      [...definitions.keys()].filter((type) => !isConfig(type) && !used.has(type)),
      [],
    );
  });
});

describe("the examples", () => {
  const known = ["tab", "group", ...typesOf("@node-red/nodes/core"), ...definitions.keys()];

  for (const [name, flow] of Object.entries(examples)) {
    // The alerts link to the station's flow.
    const linked = name === "alerts" ? examples.flows : [];
    const nodes = new Map([...flow, ...linked].map((node) => [node.id, node]));

    it(`${name}.json uses only known types`, () => {
      assert.deepEqual(
        flow.filter(({ type }) => !known.includes(type)),
        [],
      );
    });

    it(`${name}.json has no wire, link or port that leads nowhere`, () => {
      for (const node of flow) {
        const { defaults = {}, outputs } = definitions.get(node.type) ?? {};
        for (const id of (node.wires ?? []).flat())
          assert.equal(nodes.get(id)?.z, node.z, `${node.id} to ${id}`);
        for (const id of node.links ?? [])
          assert.match(nodes.get(id)?.type ?? "", /^link /, `${node.id} to ${id}`);
        for (const [field, { type }] of Object.entries(defaults)) {
          if (type && node[field]) assert.equal(nodes.get(node[field])?.type, type, `${field} of ${node.id}`);
        }
        if (node.z) assert.equal(nodes.get(node.z)?.type, "tab", node.id);
        if (outputs) assert.equal(node.wires.length, outputs, `outputs of ${node.id}`);
      }
    });
  }
});
