// The tarball, as a program that has no Node-RED meets it. Needs the npm registry.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { name, devDependencies } = require("../../package.json");
const { run, tarball } = require("../support/install");

const NEEDED = [
  /^(package\.json|README\.md|CHANGELOG\.md|CONTRIBUTING\.md|LICENSE)$/,
  /^docs\/.+\.(md|png|svg)$/,
  /^resources\/manual\/.+\.(html|css|txt|png|svg)$/,
  /^resources\/panel\/(index\.html|panel\.(js|css)|LICENSES\.md)$/,
  /^dist\/.+\.(js|d\.ts)$/,
  /^dist\/nodes\/[\w-]+\/(node\.html|locales\/en-US\/node\.(html|json))$/,
  /^(examples\/[\w-]+\.json|resources\/[\w-]+\.(js|css)|raspberry-pi\/[\w.-]+)$/,
];

const CONSUMER = `
  import { can, cm1620, pack, stm32, type Battery, type Report, StationError } from "${name}";

  export const battery: Battery = pack.decodeBattery(can.parseFrame("309#00").data);
  export const status: cm1620.Query<cm1620.Unit[]> = cm1620.STATUS;
  export const messages: stm32.Message[] = new stm32.MessageReader().read(Buffer.alloc(0));
  export const slots = (report: Report): number => (report.type === "station" ? report.slots.length : 0);
  // @ts-expect-error A voltage may be unknown.
  export const voltage: number = battery.voltage;
  // @ts-expect-error There is no such code.
  export const error = new StationError("OOPS", "");
`;

describe("the tarball", () => {
  let project;
  const runFile = (command, file, text) => {
    fs.writeFileSync(path.join(project, file), text);
    return run(`${command} ${file}`, project);
  };

  before(async () => {
    project = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-consumer-"));
    const types = `@types/node@${devDependencies["@types/node"]}`;
    await run(
      `npm install --prefix . --omit=optional --ignore-scripts "${await tarball()}" "${types}"`,
      project,
    );
  });
  after(() => fs.rmSync(project, { recursive: true, force: true }));

  it("holds only what users need", () => {
    const folder = path.join(project, "node_modules", name);
    const files = fs
      .readdirSync(folder, { recursive: true })
      .filter((file) => fs.statSync(path.join(folder, file)).isFile());
    assert.deepEqual(
      files.filter((file) => !NEEDED.some((pattern) => pattern.test(file))),
      [],
    );
    assert.deepEqual(
      files.filter((file) => /(node|driver|simulator)\.d\.ts$/.test(file)),
      [],
    );
  });

  it("is imported without any dependency but zod, and so without a native module", async () => {
    const program = `require("${name}"); console.log(Object.keys(require.cache).join("\\n"));`;
    const loaded = (await runFile("node", "load.js", program)).match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g);
    assert.deepEqual([...new Set(loaded)].sort(), [name, "zod"]);
  });

  it("gives an ES module its names, and keeps its other files to itself", async () => {
    const program = `import { pack, StationError } from "${name}";
      const inner = await import("${name}/dist/lib/safety/guard.js").catch((error) => error.code);
      console.log(pack.IMAGE_BYTES, StationError.name, inner);`;
    assert.equal(
      await runFile("node", "load.mjs", program),
      "144 StationError ERR_PACKAGE_PATH_NOT_EXPORTED\n",
    );
  });

  it("has declarations that a strict project compiles, as CommonJS and as an ES module", async () => {
    fs.writeFileSync(path.join(project, "consumer.cts"), CONSUMER);
    const flags = "--strict --exactOptionalPropertyTypes --noUncheckedIndexedAccess --noEmit --module node16";
    const tsc = `node "${require.resolve("typescript/bin/tsc")}" ${flags} consumer.cts`;
    assert.equal(await runFile(tsc, "consumer.mts", CONSUMER), "");
  });

  it("gives the results that docs/reference/library.md shows", async () => {
    const page = fs.readFileSync(path.join(__dirname, "..", "..", "docs", "reference", "library.md"), "utf8");
    const samples = [...page.matchAll(/```js\n([^]*?)```/g)].map(([, sample]) => sample);
    assert.ok(samples.length > 0);
    for (const sample of samples) {
      const checked = sample.replace(
        /^(.+); \/\/ (.+)$/gm,
        'require("node:assert").deepStrictEqual($1, $2);',
      );
      assert.notEqual(checked, sample);
      await runFile("node", "sample.js", checked);
    }
  });
});
