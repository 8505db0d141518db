// Each node's help in the sidebar, and the manual that it leads to, in an editor that is not at the server's root.
const assert = require("node:assert/strict");
const { formsOf, slices } = require("../../scripts/build-forms");
const { flowOf, useBrowser, useNodeRed } = require("./editor/page");

/* global RED, document */

const forms = slices.flatMap(formsOf);
const SIDEBAR_HELP = "#red-ui-sidebar .red-ui-help:has(> .red-ui-text-bidi-aware):visible";

/** Runs in the browser. Gives the start of each text that reaches past the help's edge, or that scrolls sideways. */
function overflowsOf(help) {
  const edge = help.getBoundingClientRect().right + 1;
  return [...help.querySelectorAll("*")]
    .filter(
      (part) =>
        part.getBoundingClientRect().right > edge ||
        (part.clientWidth > 0 && part.scrollWidth > part.clientWidth + 1),
    )
    .map((part) => part.textContent.trim().slice(0, 60));
}

describe("the nodes' help, with another httpAdminRoot", () => {
  const nodeRed = useNodeRed(flowOf([]), { httpAdminRoot: "/site/admin" });
  const visit = useBrowser();

  async function openEditor() {
    const editor = await visit(`${nodeRed.url}/site/admin`);
    await editor.loaded();
    const showHelp = async (type) => {
      await editor.page.evaluate((type) => RED.sidebar.help.show(type), type);
      const help = editor.page.locator(SIDEBAR_HELP);
      await help.locator("a.station-manual").waitFor();
      return help;
    };
    return { editor, showHelp };
  }

  it("fits the sidebar at its default width, and wraps a line of code of any length", async () => {
    const { showHelp } = await openEditor();
    for (const { type } of forms) {
      const help = await showHelp(type);
      assert.deepEqual(await help.evaluate(overflowsOf), [], type);
    }
    const help = await showHelp("battery-station");
    const long = JSON.stringify({ command: "x".repeat(100) });
    await help.evaluate(
      (element, html) => element.insertAdjacentHTML("beforeend", html),
      `<pre>${long}</pre><p><code>${long}</code></p><dl class="message-properties"><dt>${long}</dt></dl>`,
    );
    assert.deepEqual(await help.evaluate(overflowsOf), []);
  });

  it("links each node to its page of the manual", async () => {
    const { editor, showHelp } = await openEditor();
    for (const { type } of forms) {
      const url = await (await showHelp(type)).locator("a.station-manual").evaluate(({ href }) => href);
      const response = await editor.page.request.get(url);
      assert.equal(response.status(), 200, url);
      assert.ok((await response.text()).includes(type), url);
    }
  });

  it("opens the page in a new tab, with its pictures, its style and a way back to the index", async () => {
    const { editor, showHelp } = await openEditor();
    const help = await showHelp("station-panel");
    const [page] = await Promise.all([
      editor.page.context().waitForEvent("page"),
      help.getByRole("link", { name: "Open this node's page in the manual" }).click(),
    ]);
    await page.waitForURL("**/site/admin/resources/**/panel.html");
    await page.setViewportSize({ width: 400, height: 800 });
    const widths = await page.locator("img").evaluateAll((images) => images.map((each) => each.naturalWidth));
    assert.ok(widths.length > 0 && !widths.includes(0), `${widths}`);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 400), "fits a phone");
    await page.getByRole("link", { name: "All pages of the manual" }).click();
    await page.getByRole("heading", { name: "Guides" }).waitFor();
    assert.deepEqual([...editor.errors, ...editor.blocked], []);
  });
});
