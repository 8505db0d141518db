// Node-RED's editor in Chromium, as the editor's tests handle it.
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { startBrowser } = require("../../support/browser");
const { afterTest } = require("../../support/hooks");
const { startNodeRed } = require("../../support/node-red");

/* global RED, document */

const DESKTOP = { width: 1440, height: 1000 };
const TAB = { id: "tab", type: "tab", label: "Test" };
/** With no catalogue, the editor asks nothing of the internet. Monaco only slows its start. */
const SETTINGS = {
  editorTheme: { tours: false, palette: { catalogues: [] }, codeEditor: { lib: "ace" } },
};

class Editor {
  constructor({ page, errors, blocked }) {
    Object.assign(this, { page, errors, blocked });
    this.dialog = page.locator(".red-ui-tray");
  }

  async loaded() {
    await this.page.locator(".red-ui-tab.active").first().waitFor();
    await this.page.locator("#red-ui-loading-progress").waitFor({ state: "hidden" });
  }

  field(name) {
    return this.dialog.locator(`#node-input-${name}, #node-config-input-${name}`);
  }

  /** Key by key, since Node-RED validates on key presses. */
  async type(name, text) {
    const field = typeof name === "string" ? this.field(name) : name;
    await field.selectText();
    await field.press("Delete");
    await field.pressSequentially(text);
  }

  /** Which of these fields show. */
  async shown(...names) {
    const visible = await Promise.all(names.map((name) => this.field(name).isVisible()));
    return names.filter((_, index) => visible[index]);
  }

  /** The node on the canvas. */
  node(id) {
    return this.page.locator(`g[id="${id}"]`);
  }

  /** What an export would hold of a node, and what the editor thinks of it. */
  inspect(id) {
    return this.page.evaluate((id) => {
      const node = RED.nodes.node(id);
      const config = JSON.parse(JSON.stringify(RED.nodes.convertNode(node, { credentials: false })));
      return { config, changed: Boolean(node.changed), problems: node.validationErrors ?? [] };
    }, id);
  }

  /** Drags a node from the palette, and gives its id. */
  async drop(type, position) {
    const { page } = this;
    const entry = page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`);
    await entry.hover();
    await page.mouse.down();
    await page.mouse.move(position.x, position.y, { steps: 4 });
    await page.mouse.up();
    return this.idOf(type);
  }

  async idOf(type) {
    const id = await this.page.waitForFunction((type) => RED.nodes.filterNodes({ type })[0]?.id, type);
    return id.jsonValue();
  }

  /** Runs `action`, and waits until the dialog that it brings up has slid in and taken the focus. */
  async opening(action) {
    const before = await this.page.evaluateHandle(() => document.querySelector(".red-ui-tray"));
    await action();
    await this.page.waitForFunction((before) => {
      const tray = document.querySelector(".red-ui-tray");
      return tray !== before && tray?.querySelector(":focus") && tray.getAnimations().length === 0;
    }, before);
  }

  open(id) {
    return this.opening(() =>
      this.page.evaluate((id) => {
        const node = RED.nodes.node(id);
        if (node._def.category === "config") RED.editor.editConfig("", node.type, id);
        else RED.editor.edit(node);
      }, id),
    );
  }

  /** Opens the dialog of a new config node, from the field that will refer to it. */
  addConfig(name) {
    return this.opening(() => this.dialog.locator(`#node-input-btn-${name}-add`).click());
  }

  /** `button` is "ok" or "cancel". */
  async close(button) {
    const tray = await this.dialog.elementHandle();
    await this.dialog.locator(`#node-dialog-${button}, #node-config-dialog-${button}`).click();
    await this.page.waitForFunction((tray) => !tray.isConnected, tray);
  }

  /** What Node-RED holds at a route of its admin API. */
  async deployed(route = "/flows") {
    return (await this.page.request.get(new URL(route, this.page.url()).href)).json();
  }

  /** `despiteInvalid` confirms Node-RED's warning about nodes that are not set up. */
  async deploy({ despiteInvalid = false } = {}) {
    const { page } = this;
    await page.locator("#red-ui-header-button-deploy").click();
    if (despiteInvalid) await page.getByRole("button", { name: "Confirm deploy" }).click();
    await page.waitForFunction(() => !RED.nodes.dirty());
    await page.locator("#red-ui-header-shade").waitFor({ state: "hidden" });
  }
}

/** Gives the enclosing `describe` one browser. The function returned opens an address in it. */
function useBrowser() {
  let browser;
  before(async () => (browser = await startBrowser()));
  after(() => browser.close());

  return async (url, viewport = DESKTOP) => {
    const opened = await browser.open({ viewport });
    afterTest(() => opened.page.context().close());
    await opened.page.goto(url);
    await opened.page.addStyleTag({ content: ".red-ui-tray { transition: none !important }" });
    return new Editor(opened);
  };
}

/** Gives the enclosing `describe` one Node-RED. The object returned is filled in before its first test. */
function useNodeRed(flows, settings) {
  const nodeRed = {};
  let userDir;
  before(async () => {
    userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-editor-"));
    Object.assign(nodeRed, await startNodeRed({ userDir, flows, settings: { ...SETTINGS, ...settings } }));
  });
  after(async () => {
    await nodeRed.stop?.();
    fs.rmSync(userDir, { recursive: true, force: true });
  });
  return nodeRed;
}

/** Both of them. The function returned gives a freshly loaded editor. */
function useEditor(flows) {
  const nodeRed = useNodeRed(flows);
  const visit = useBrowser();
  return async (viewport) => {
    const editor = await visit(nodeRed.url, viewport);
    await editor.loaded();
    return editor;
  };
}

/** A flow of one tab, with `nodes` in a column on it. */
const flowOf = (nodes, configs = []) => [
  TAB,
  ...configs,
  ...nodes.map((node, index) => ({ z: TAB.id, x: 300, y: 60 + 70 * index, wires: [], ...node })),
];

module.exports = { flowOf, useBrowser, useEditor, useNodeRed };
