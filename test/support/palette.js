// What the package offers the editor: its built files, the definition of each node type, and the example flows.
const fs = require("node:fs");
const path = require("node:path");
const vm = require("node:vm");
const { buildForms, slices } = require("../../scripts/build-forms");

const examplesFolder = path.join(__dirname, "..", "..", "examples");
const built = buildForms();
const pages = slices.map((slice) => built.get(`dist/nodes/${slice}/node.html`));
const texts = new Map(
  slices.map((slice) => [slice, JSON.parse(built.get(`dist/nodes/${slice}/locales/en-US/node.json`))]),
);

const definitions = new Map();
const sliceOf = new Map();

/** Looks a text up as Node-RED does, and throws if the catalogue lacks it. */
function translate(id, values = {}) {
  const [slice, key] = id.split(":");
  const text = key.split(".").reduce((part, name) => part?.[name], texts.get(slice));
  if (typeof text !== "string") throw new Error(`there is no text ${id}`);
  return text.replace(/__(\w+)__/g, (_, name) => values[name]);
}

const PORTS = { simulated: { transport: "simulated" } };

// An editor with no dialog open, and no other node than the port `simulated`. Like a browser, it has nothing of Node.js.
const browser = vm.createContext({
  RED: {
    _: translate,
    nodes: {
      getType: (type) => ({ set: { id: sliceOf.get(type) } }),
      filterNodes: () => [],
      node: (id) => PORTS[id],
    },
    editor: { getEditStack: () => [] },
    events: { on() {} },
  },
  // No request is ever answered.
  $: Object.assign(() => Object.assign([], { appendTo() {} }), { ajax: () => ({ done() {} }) }),
  MutationObserver: class {},
  setTimeout() {},
  clearTimeout() {},
});
browser.window = browser;
vm.runInContext(built.get("resources/editor.js"), browser);
for (const [index, page] of pages.entries()) {
  browser.RED.nodes.registerType = (type, definition) => {
    definitions.set(type, definition);
    sliceOf.set(type, slices[index]);
  };
  for (const [, script] of page.matchAll(/<script type="text\/javascript">([^]*?)<\/script>/g))
    vm.runInContext(script, browser);
}

/** What the editor says is wrong with a saved node, by field. */
function problemsOf(node) {
  const results = Object.entries(definitions.get(node.type).defaults).map(([name, { validate }]) => [
    name,
    validate?.call(node, node[name], {}) ?? true,
  ]);
  return Object.fromEntries(results.filter(([, result]) => result !== true));
}

/** Each flow, by its file's name without `.json`. */
const examples = Object.fromEntries(
  fs
    .readdirSync(examplesFolder)
    .map((file) => [
      path.parse(file).name,
      JSON.parse(fs.readFileSync(path.join(examplesFolder, file), "utf8")),
    ]),
);

module.exports = { built, definitions, examples, pages, problemsOf, translate };
