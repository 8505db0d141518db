// Breaks the safety rules in a copy of the source, one place at a time, and expects a test to fail for each.
// Arguments choose mutants by a part of their rule or their file: `npm run test:mutate -- "4." cm1620`.
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const RULES = require("./mutants");

const ROOT = path.join(__dirname, "../..");
const COPIED = [
  "lib",
  "nodes",
  "index.ts",
  "test",
  "examples",
  "docs",
  "scripts",
  "resources",
  ".mocharc.json",
  "package.json",
  "tsconfig.json",
];
/** Where a part of lib/ is tested through its users. */
const USERS = ["gpio", "bss-modbus", "bss-board", "tinybms", "cm1620", "modbus-io"];
/** The station's tests that need no Node-RED, and so are quick. */
const STATION_LOGIC = [
  "assessment",
  "pack-records",
  "quarantine-and-runaway",
  "glitches",
  "charger-current",
  "readiness",
  "swap",
  "charging",
  "slots",
  "stop",
  "budget",
  "power-limits",
  "access",
  "packs",
  "service",
  "wake-up",
  "cell-range",
];
/** Property tests are left out: they are slow, and a rule should have a test that names it. */
const BY_CHANCE = "fuzz|random happenings|whatever came before";

/** The test files that may notice a change to `file`, in runs of which the likeliest and quickest is first. */
function suitesFor(file) {
  const [top, slice] = file.split("/");
  const folders = top === "nodes" ? [`nodes/${slice}`] : ["lib", ...USERS.map((user) => `nodes/${user}`)];
  const names = ["safety", path.basename(file, ".ts"), ...(slice === "station" ? STATION_LOGIC : [])];
  const isNamesake = (test) => names.some((name) => test.includes(name));
  const runs = folders.flatMap((folder) => {
    const tests = fs
      .readdirSync(path.join(ROOT, "test", folder))
      .filter((name) => name.endsWith(".test.js"))
      .map((name) => `test/${folder}/${name}`);
    return [tests.filter(isNamesake), tests.filter((test) => !isNamesake(test))].filter(
      (run) => run.length > 0,
    );
  });
  return [...runs, ["test/nodes/switches.test.js", "test/nodes/ports/gateway.test.js"]];
}

/** Gives the title of the first test that fails, or `undefined`. Code that does not load is no failing test. */
function firstFailure(copy, suite) {
  const output = path.join(copy, "result.json");
  fs.rmSync(output, { force: true });
  const options = [
    "--bail",
    "--exit",
    "--invert",
    "--grep",
    BY_CHANCE,
    "-R",
    "json",
    "-O",
    `output=${output}`,
  ];
  const mocha = [require.resolve("mocha/bin/mocha.js"), ...options, ...suite];
  const { stderr } = spawnSync(process.execPath, mocha, { cwd: copy, encoding: "utf8" });
  if (!fs.existsSync(output)) throw new Error(`${suite} did not run: ${stderr}`);
  return JSON.parse(fs.readFileSync(output, "utf8")).failures[0]?.fullTitle;
}

function tryMutant(copy, { file, before, after }) {
  const target = path.join(copy, file);
  const source = fs.readFileSync(target, "utf8");
  const parts = source.split(before);
  if (parts.length !== 2)
    return { verdict: "STALE", note: `the code stands there ${parts.length - 1} times` };
  fs.writeFileSync(target, parts.join(after));
  try {
    for (const suite of suitesFor(file)) {
      const note = firstFailure(copy, suite);
      if (note) return { verdict: "caught", note };
    }
    return { verdict: "SURVIVED", note: "no test fails" };
  } finally {
    fs.writeFileSync(target, source);
  }
}

function main(copy, words) {
  const mutants = Object.entries(RULES)
    .flatMap(([rule, edits]) => edits.map(([file, before, after = ""]) => ({ rule, file, before, after })))
    .filter(
      ({ rule, file, before }) =>
        words.length === 0 || words.some((word) => `${rule} ${file} ${before}`.includes(word)),
    );
  for (const name of COPIED) fs.cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true });
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(copy, "node_modules"), "junction");

  const failure = firstFailure(copy, [...new Set(mutants.flatMap(({ file }) => suitesFor(file).flat()))]);
  if (failure) throw new Error(`a test fails without any mutation: ${failure}`);
  let caught = 0;
  for (const mutant of mutants) {
    const { verdict, note } = tryMutant(copy, mutant);
    if (verdict === "caught") caught++;
    console.log(`${verdict}: ${mutant.rule}, ${mutant.file}, ${JSON.stringify(mutant.before)}\n  ${note}`);
  }
  console.log(`${caught} of ${mutants.length} mutants were caught`);
  process.exitCode = caught === mutants.length ? 0 : 1;
}

const copy = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-mutant-"));
try {
  main(copy, process.argv.slice(2));
} finally {
  fs.rmSync(copy, { recursive: true, force: true });
}
