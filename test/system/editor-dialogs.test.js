// Every dialog, opened and saved in Chromium: looking at a node must never change it.
const assert = require("node:assert/strict");
const { definitions, examples } = require("../support/palette");
const { flowOf, useEditor } = require("./editor/page");

/* global RED */

const PI_SCREEN = { width: 800, height: 480 };
const isConfig = (type) => definitions.get(type).category === "config";
const nodeTypes = [...definitions.keys()].filter((type) => !isConfig(type));

const fieldsOf = (node) =>
  Object.fromEntries(Object.keys(definitions.get(node.type).defaults).map((name) => [name, node[name]]));
const defaultsOf = (type) =>
  JSON.parse(
    JSON.stringify(
      Object.fromEntries(
        Object.entries(definitions.get(type).defaults).map(([name, { value }]) => [name, value]),
      ),
    ),
  );

/** What is wrong with the open form: a text that locales/ lacks, or a part that sticks out of the dialog. */
const flawsOf = (editor) =>
  editor.dialog.evaluate((tray) => {
    const flaws = [];
    for (const part of tray.querySelectorAll(
      ".station-form :is(label, h4, option, input, select, a, button, .form-tips)",
    )) {
      const text = part.matches("input") ? part.placeholder : part.textContent.trim();
      const isKey = /^(@[\w/-]+:)?[a-z][\w-]*\.[a-zA-Z][\w.-]*$/.test(text);
      if (isKey || (text === "" && part.matches("label, h4, .form-tips"))) flaws.push(part.outerHTML);
      if (part.getBoundingClientRect().right > tray.getBoundingClientRect().right) flaws.push(part.outerHTML);
    }
    return flaws;
  });

async function saveUntouched(editor, id) {
  const before = await editor.inspect(id);
  await editor.open(id);
  assert.deepEqual(await flawsOf(editor), [], before.config.type);
  await editor.close("ok");
  assert.deepEqual(await editor.inspect(id), before);
}

describe("a node fresh from the palette", function () {
  this.timeout(600_000);
  const edit = useEditor(flowOf([]));

  it("keeps its defaults through its dialog and a deploy, as does a new port or broker", async () => {
    const editor = await edit();
    const ids = {};
    for (const [index, type] of nodeTypes.entries()) {
      ids[type] = await editor.drop(type, { x: 400 + 250 * (index % 2), y: 130 + 40 * index });
      await saveUntouched(editor, ids[type]);
    }
    const users = [
      ["tinybms", "port"],
      ["pack-can", "port"],
      ["station-uplink", "broker"],
    ];
    for (const [type, field] of users) {
      await editor.open(ids[type]);
      await editor.addConfig(field);
      assert.deepEqual(await flawsOf(editor), []);
      await editor.close("ok");
      await editor.close("cancel");
    }
    await editor.deploy({ despiteInvalid: true });

    const deployed = await editor.deployed();
    for (const type of definitions.keys()) {
      assert.deepEqual(fieldsOf(deployed.find((node) => node.type === type)), defaultsOf(type), type);
    }
    assert.deepEqual(editor.errors, []);
  });

  it("has an icon, port labels and help", async () => {
    const { page } = await edit();
    for (const type of definitions.keys()) {
      const { help, icon, ports } = await page.evaluate((type) => {
        const definition = RED.nodes.getType(type);
        const node = { _: definition._ };
        const outputs = Array.from({ length: definition.outputs }, (_, index) =>
          definition.outputLabels.call(node, index),
        );
        return {
          help: RED.nodes.getNodeHelp(type),
          icon: RED.nodes.fontAwesome.getIconUnicode(definition.icon?.split("/")[1]),
          ports: definition.inputs ? [definition.inputLabels.call(node), ...outputs] : [],
        };
      }, type);
      assert.match(help, /^\s*<p>[^]+<h3>Details<\/h3>/, type);
      if (isConfig(type)) continue;
      assert.match(help, /<h3>Inputs<\/h3>[^]+"(command|status)"[^]+<h3>Outputs<\/h3>/, type);
      assert.ok(icon, type);
      assert.equal(ports.length, 1 + definitions.get(type).outputs);
      for (const label of ports) assert.match(label, /^[\w ,]+$/, type);
    }
  });
});

describe("the examples' nodes", function () {
  this.timeout(600_000);
  const flows = Object.values(examples)
    .filter((flow) => flow.some(({ type }) => definitions.has(type)))
    .flat();
  const ours = flows.filter(({ type }) => definitions.has(type));
  const edit = useEditor(flows);

  it("are valid, fit a Pi's screen, and are the same after their dialogs and a deploy", async () => {
    const editor = await edit(PI_SCREEN);
    const distinct = new Map(ours.map((node) => [JSON.stringify([node.type, fieldsOf(node)]), node]));
    for (const { id } of distinct.values()) {
      assert.deepEqual((await editor.inspect(id)).problems, [], id);
      await saveUntouched(editor, id);
    }
    assert.equal(await editor.page.evaluate(() => RED.nodes.dirty()), false);

    // With nothing changed, the button is greyed out.
    await editor.page.evaluate(() => RED.nodes.dirty(true));
    await editor.deploy();
    const deployed = new Map((await editor.deployed()).map((node) => [node.id, node]));
    for (const node of ours) assert.deepEqual(fieldsOf(deployed.get(node.id)), fieldsOf(node), node.id);
    assert.deepEqual(editor.errors, []);
  });
});
