// Makes the screenshots in docs/images. Run `npm run build` first.
// Usage: node scripts/screenshots.js [example] [first-cabinet]. Without an argument it makes both sets.
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { startBrowser } = require("../test/support/browser");
const { logIn, see, stockUp, tap } = require("../test/system/panel/actions");
const { SCREENS, startExample } = require("../test/system/panel/example");

const root = path.join(__dirname, "..");
const images = path.join(root, "docs", "images");
const MARGIN = 16;

async function shootPanel(browser, nodeRed) {
  const { page } = await browser.open({ viewport: SCREENS.pi });
  await page.goto(`${nodeRed.url}/station/`);
  await fetch(`${nodeRed.url}/inject/station-overheat`, { method: "POST" });
  await stockUp(nodeRed);
  await tap(page, "Start");
  await see(page, "Put your battery into");
  await page.screenshot({ path: path.join(images, "rider.png") });
  await tap(page, "Cancel");
  await logIn(page);
  await see(page, "Ready");
  await page.screenshot({ path: path.join(images, "staff.png") });
}

async function shootFlow(browser, url) {
  const { page } = await browser.open({ viewport: { width: 2400, height: 1500 } });
  await page.goto(`${url}/#flow/station-tab`);
  await page.locator("#station-node").getByText("charging").waitFor();
  await page.addStyleTag({
    content: ".red-ui-workspace-chart-grid, #red-ui-notifications { display: none }",
  });
  const box = await page.locator("#station-node").locator("..").boundingBox();
  const clip = {
    x: box.x - MARGIN,
    y: box.y - MARGIN,
    width: box.width + 2 * MARGIN,
    height: box.height + 2 * MARGIN,
  };
  await page.screenshot({ path: path.join(images, "flow.png"), clip });
}

async function shootExample() {
  const browser = await startBrowser();
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-pictures-"));
  let nodeRed;
  try {
    nodeRed = await startExample(userDir, { flows: require("../examples/flows.json") });
    await shootPanel(browser, nodeRed);
    await shootFlow(browser, nodeRed.url);
  } finally {
    await browser.close();
    await nodeRed?.stop();
    fs.rmSync(userDir, { recursive: true });
  }
}

/** The guide's own test takes these pictures, so that each shows a step that has passed. */
function shootFirstCabinet() {
  const mocha = require.resolve("mocha/bin/mocha.js");
  execFileSync(process.execPath, [mocha, "test/system/first-cabinet-guide.test.js"], {
    cwd: root,
    env: { ...process.env, PICTURES: path.join(images, "first-cabinet") },
    stdio: "inherit",
  });
}

const SETS = { example: shootExample, "first-cabinet": shootFirstCabinet };

async function main(names) {
  const unknown = names.find((name) => !Object.hasOwn(SETS, name));
  if (unknown)
    throw new Error(`"${unknown}" is no set of pictures. Choose from: ${Object.keys(SETS).join(", ")}`);
  for (const name of names.length > 0 ? names : Object.keys(SETS)) await SETS[name]();
}

main(process.argv.slice(2));
