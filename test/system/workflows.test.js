// GitHub's workflows, and the check that the release workflow runs. Needs conda-forge and npm.
const assert = require("node:assert/strict");
const path = require("node:path");
const { version } = require("../../package.json");
const { NO_COMPILER, fetchProgram, run, tarball } = require("../support/install");

const root = path.join(__dirname, "..", "..");

const checkTarball = (tag, file) => run(`node .github/check-tarball.js ${tag} "${file}"`, root, NO_COMPILER);

describe("GitHub's workflows", function () {
  this.timeout(900_000);

  it("pass actionlint", async () => {
    const folder = await fetchProgram("actionlint");
    assert.equal(await run(`"${folder}/bin/actionlint" .github/workflows/*.yml`, root), "");
  });

  it("refuse a release whose tag is not the package's version", async () => {
    await assert.rejects(checkTarball("v0.0.1", "unread.tgz"), /The tag is v0\.0\.1, but package\.json has/);
  });

  it("accept the tarball, which the palette manager installs from an upload", async () => {
    assert.match(
      await checkTarball(`v${version}`, await tarball()),
      /installs, and registers \d+ node types/,
    );
  });
});
