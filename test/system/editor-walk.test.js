// A new user's first minutes, from a bare Node-RED to a station that charges. Needs the npm registry.
const assert = require("node:assert/strict");
const path = require("node:path");
const { name } = require("../../package.json");
const { temporaryFolder } = require("../support/files");
const { NO_COMPILER, launchNodeRed, outside, tarball } = require("../support/install");
const { eventually } = require("../support/node-red");
const { useBrowser } = require("./editor/page");

const INSTALL_MS = 600_000;
/** With headers named, node-gyp downloads none before it finds that there is no compiler. */
const ENV = { ...outside, ...NO_COMPILER, npm_config_nodedir: path.join(process.execPath, "..", "..") };

describe("a new user", function () {
  this.timeout(900_000);
  const visit = useBrowser();

  it("uploads the tarball, imports the station from the examples, deploys it and sees it charge", async () => {
    const { url } = await launchNodeRed(4, temporaryFolder(), ENV);
    const editor = await visit(url);
    const { page } = editor;
    const paletteEntry = page.locator('.red-ui-palette-node[data-palette-type="battery-station"]');
    const choose = async (item) => {
      await page.locator("#red-ui-header-button-sidemenu").click();
      await page.locator("#red-ui-header").getByText(item, { exact: true }).click();
    };
    await editor.loaded();
    assert.equal(await paletteEntry.count(), 0);

    await choose("Manage palette");
    await editor.dialog.getByRole("link", { name: "Install" }).click();
    await page.locator('input[name="tarball"]').setInputFiles(await tarball());
    const [installed] = await Promise.all([
      page.waitForResponse(
        (response) => response.request().method() === "POST" && response.url() === `${url}/nodes`,
        { timeout: INSTALL_MS },
      ),
      page.locator(".red-ui-palette-editor-upload-buttons").getByText("Upload").click(),
    ]);
    assert.equal(installed.status(), 200, await installed.text());
    await page.getByText("Nodes added to palette").waitFor();
    await paletteEntry.waitFor();
    await editor.close("ok");

    await choose("Import");
    const importer = page.getByRole("dialog").filter({ hasText: "Import nodes" });
    await importer.getByRole("link", { name: "Examples" }).click();
    const folder = importer.locator("li").filter({ hasText: name }).last();
    await folder.getByText(name, { exact: true }).click();
    await folder.getByText("flows", { exact: true }).click();
    await importer.getByRole("button", { name: "Import", exact: true }).click();
    await page.locator(".red-ui-tab").getByText("Station", { exact: true }).click();
    await editor.deploy();

    const station = await editor.idOf("battery-station");
    await eventually(async () => {
      const status = await editor.node(station).locator(".red-ui-flow-node-status-label").textContent();
      // A machine that stalls makes the emergency input fall silent, and that stops the station.
      if (status.includes("stopped:")) await page.request.post(`${url}/inject/station-release`);
      return /\b[1-9]\d* charging/.test(status);
    }, 180_000);
    await editor.open(station);
    assert.equal(await editor.dialog.getByLabel("Station id").inputValue(), "station");
    assert.deepEqual(editor.errors, []);
    assert.deepEqual(editor.blocked, []);
  });
});
