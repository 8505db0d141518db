// Chromium and the example station for a suite of the panel's system tests.
const { startBrowser } = require("../../support/browser");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");
const { SCREENS, startExample } = require("./example");

/** Chromium logs each refusal by the server as an error. */
const isRefusal = (error) => /status of 40[0139] /.test(error);

/** Call it in a `describe`. */
function useBrowser() {
  let browser;
  before(async () => (browser = await startBrowser()));
  after(() => browser.close());
  return {
    async start(options, userDir = temporaryFolder()) {
      const nodeRed = await startExample(userDir, options);
      afterTest(() => nodeRed.stop());
      return nodeRed;
    },
    /** `flaws` gives the page's errors, and what it has asked of the internet. */
    async visit({ url }, { path = "/station", viewport = SCREENS.pi, hasTouch = false } = {}) {
      const { page, errors, blocked } = await browser.open({ viewport, hasTouch });
      afterTest(() => page.context().close());
      await page.goto(url + path);
      return { page, flaws: () => [...errors.filter((error) => !isRefusal(error)), ...blocked] };
    },
  };
}

module.exports = { useBrowser };
