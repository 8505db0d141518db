// What the guide's reader does in the editor, by the labels that the guide names.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { name: packageName } = require("../../../package.json");
const { eventually } = require("../../support/node-red");

/* global RED */

const GUIDE = path.join(__dirname, "../../../docs/guides/first-cabinet.md");
const MARGIN = 16;

/** Gives `text` back, and fails if the guide does not have it. So a renamed label cannot leave the guide behind. */
function quoted(text) {
  const guide = fs.readFileSync(GUIDE, "utf8").replace(/\s+/g, " ");
  assert.ok(guide.includes(text), `the guide does not say "${text}"`);
  return text;
}

/** Saves a picture for the guide, if PICTURES names a folder. `target` is a page or a locator. */
async function picture(name, target, options) {
  if (process.env.PICTURES)
    await target.screenshot({ path: path.join(process.env.PICTURES, `${name}.png`), ...options });
}

class Reader {
  constructor(editor) {
    this.editor = editor;
    this.page = editor.page;
  }

  async chooseDeployType(type) {
    await this.page.locator("#red-ui-header-button-deploy-options").click();
    const menu = this.page.locator("#red-ui-header-button-deploy-options-submenu");
    await menu.getByText(quoted(type), { exact: true }).click();
  }

  async importExample(example, tab) {
    const { page } = this;
    await page.locator("#red-ui-header-button-sidemenu").click();
    await page.locator("#red-ui-header").getByText("Import", { exact: true }).click();
    const importer = page.getByRole("dialog").filter({ hasText: "Import nodes" });
    await importer.getByRole("link", { name: "Examples" }).click();
    const folder = importer.locator("li").filter({ hasText: packageName }).last();
    await folder.getByText(quoted(packageName), { exact: true }).click();
    await folder.getByText(quoted(example), { exact: true }).click();
    await importer.getByRole("button", { name: "Import", exact: true }).click();
    await page.locator(".red-ui-tab").getByText(quoted(tab), { exact: true }).click();
  }

  /** Drags the palette's entry `label` to a place on the canvas, and gives the new node's id. */
  async add(label, x, y) {
    const { page } = this;
    const ids = () => page.evaluate(() => RED.nodes.filterNodes({}).map(({ id }) => id));
    const before = await ids();
    const canvas = await page.locator("#red-ui-workspace-chart").boundingBox();
    await page.locator(`.red-ui-palette-node[data-palette-label="${quoted(label)}"]`).hover();
    await page.mouse.down();
    await page.mouse.move(canvas.x + x, canvas.y + y, { steps: 4 });
    await page.mouse.up();
    return eventually(async () => (await ids()).find((id) => !before.includes(id)));
  }

  /** `output` counts from 1. */
  async wire(from, output, to) {
    const port = (id, kind) => this.editor.node(id).locator(`.red-ui-flow-port-${kind} .red-ui-flow-port`);
    await port(from, "output")
      .nth(output - 1)
      .hover();
    await this.page.mouse.down();
    const { x, y, width, height } = await port(to, "input").boundingBox();
    await this.page.mouse.move(x + width / 2, y + height / 2, { steps: 4 });
    await this.page.mouse.up();
  }

  /** Sets the fields of the open dialog, by their labels. An option may be named by its first words. */
  async fill(values) {
    for (const [label, value] of Object.entries(values)) {
      const field = this.editor.dialog.getByLabel(quoted(label)).first();
      const options = await field.locator("option").allTextContents();
      if (options.length > 0)
        await field.selectOption({ label: options.find((text) => text.startsWith(quoted(value))) });
      else await this.editor.type(field, value);
    }
  }

  async edit(id, values, pictureName) {
    await this.editor.open(id);
    await this.fill(values);
    if (pictureName) await this.pictureOfDialog(pictureName);
    await this.editor.close("ok");
  }

  status(id) {
    return this.editor.node(id).locator(".red-ui-flow-node-status-label").textContent();
  }

  /** Waits for a status: a text that the guide quotes, or a pattern where the guide's numbers are an example. */
  async sees(id, expected) {
    let status;
    const fits =
      typeof expected === "string" ? () => status === quoted(expected) : () => expected.test(status);
    await eventually(async () => ((status = await this.status(id)), fits())).catch((cause) => {
      throw new Error(`the status is "${status}", not ${expected}`, { cause });
    });
  }

  async pictureOfDialog(name) {
    const tray = await this.editor.dialog.boundingBox();
    const last = await this.editor.dialog.locator(".form-row:visible").last().boundingBox();
    await picture(name, this.page, { clip: { ...tray, height: last.y + last.height + MARGIN - tray.y } });
  }

  async pictureOfFlow(name) {
    await this.page.evaluate(() => RED.view.select(null));
    await this.page.mouse.move(0, 0);
    const { x, y, width, height } = await this.page
      .locator(".red-ui-flow-node-group")
      .first()
      .locator("..")
      .boundingBox();
    await picture(name, this.page, {
      clip: { x: x - 3 * MARGIN, y: y - MARGIN, width: width + 7 * MARGIN, height: height + 2 * MARGIN },
      style: ".red-ui-workspace-chart-grid, #red-ui-notifications, .red-ui-popover { display: none }",
    });
  }
}

module.exports = { picture, quoted, Reader };
