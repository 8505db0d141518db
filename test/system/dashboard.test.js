// FlowFuse Dashboard beside the example station, in a real Node-RED and a real Chromium.
const assert = require("node:assert/strict");
const DASHBOARD = require("../../examples/dashboard.json");
const RELEASED = require("../fixtures/0.1.0/examples/dashboard.json");
const { eventually } = require("../support/node-red");
const { see, stockUp, tap, tile } = require("./panel/actions");
const { exampleFlows } = require("./panel/example");
const { useBrowser } = require("./panel/visit");

/** Sends a message as that widget, as anybody can from a browser's console. */
const sendAs = (page, widget, message) =>
  page.evaluate(
    (args) =>
      void globalThis.document
        .querySelector("#app")
        .__vue_app__._context.provides.$socket.emit("widget-send", ...args),
    [widget, message],
  );

describe("the dashboard of stock widgets", () => {
  const { start, visit } = useBrowser();

  it("joins a running station when it is imported, can only stop it, and shows no old value", async function () {
    this.timeout(300_000);
    const nodeRed = await start();
    const { page: editor } = await visit(nodeRed, { path: "/", viewport: { width: 1280, height: 800 } });
    await editor.locator("#station-node").waitFor();
    await editor.evaluate(() => globalThis.RED.actions.invoke("core:show-examples-import-dialog"));
    const examples = editor.locator("#red-ui-clipboard-dialog-import-tab-examples");
    await examples.getByText("@battery-station/node-red-nodes").click();
    await examples.getByText("dashboard", { exact: true }).click();
    await editor.locator("#red-ui-clipboard-dialog-ok").click();
    await editor.locator("#red-ui-tab-widgets-tab").waitFor();
    await editor.locator("#red-ui-header-button-deploy").click();
    await eventually(() => nodeRed.log.includes("started at /dashboard"));

    const { page, flaws } = await visit(nodeRed, { path: "/dashboard" });
    await see(page, "Running");
    await page.getByRole("cell", { name: "charging" }).first().waitFor();
    await tap(page, "Emergency stop");
    await page.getByText("Stopped", { exact: true }).waitFor();
    await sendAs(page, "widgets-stop", { payload: "release" });
    assert.deepEqual(flaws(), []);

    await nodeRed.deploy([...exampleFlows({ "station-node": { d: true } }), ...DASHBOARD], "nodes");
    await page.getByText("No data", { exact: true }).waitFor();
    assert.equal(await page.getByRole("cell", { name: "queued" }).count(), 0);
    assert.doesNotMatch(nodeRed.log, /The stop is released/);
  });
});

describe("a copy of the dashboard of release 0.1.0", () => {
  const { start, visit } = useBrowser();

  it("goes on working, and its socket cannot feed the station readings or events", async () => {
    const nodeRed = await start({
      flows: [...exampleFlows({ "station-node": { budgetWatts: "0" } }), ...RELEASED],
    });
    const { page, flaws } = await visit(nodeRed, { path: "/dashboard" });
    await tile(page, 8).waitFor();
    for (const payload of [
      { type: "reading", device: "x", slot: 77, validMs: 60_000, online: true, present: false },
      { type: "reading", device: "y", role: "emergency", validMs: 60_000, online: true, active: true },
      { type: "event", code: "SWAP_COMPLETED", text: "A forged event" },
    ]) {
      await sendAs(page, "dashboard-view", { topic: "station", payload, _client: null });
    }
    await eventually(() => nodeRed.log.includes("it takes no event from a browser"));

    await stockUp(nodeRed);
    await page.getByText(/^1\s*pack ready$/).waitFor();
    assert.equal(await tile(page, 77).count(), 0);
    await tap(page, "Swap");
    await tap(page, "Start a swap");
    await see(page, "Put your pack into slot 8");
    await tap(page, "Simulate it");
    await see(page, "Take the charged pack from slot 1");
    await tap(page, "Simulate it");
    await see(page, "All done");
    await tap(page, "History");
    await see(page, "The swap is complete");
    assert.equal(await page.getByText("A forged event").count(), 0);
    await tap(page, "Bus");
    await see(page, "8 of 8 boards answer");
    assert.deepEqual(flaws(), []);
  });
});
