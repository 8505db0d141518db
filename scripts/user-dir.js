// Makes a Node-RED user directory that loads this checkout as an installed package.
const fs = require("node:fs");
const path = require("node:path");
const { name, version } = require("../package.json");

const root = path.join(__dirname, "..");

/** The same environment as in raspberry-pi/nodered.conf. docs/reference/performance.md says what it saves. */
const MEMORY_SETTINGS = {
  NODE_OPTIONS: "--max-old-space-size=512 --max-semi-space-size=4",
  MALLOC_ARENA_MAX: "2",
};

/** Adds the memory settings to an environment. Where both set the same thing, the environment wins. */
function withMemorySettings(env) {
  const NODE_OPTIONS = `${MEMORY_SETTINGS.NODE_OPTIONS} ${env.NODE_OPTIONS ?? ""}`.trim();
  return { ...MEMORY_SETTINGS, ...env, NODE_OPTIONS };
}

function writeOnce(file, content) {
  if (!fs.existsSync(file)) fs.writeFileSync(file, content);
}

/** Files that are there already stay as they are, so the user's edits survive. */
function prepareUserDir(userDir, { flows, settings = {} }) {
  const link = path.join(userDir, "node_modules", name);
  fs.mkdirSync(path.dirname(link), { recursive: true });
  fs.rmSync(link, { force: true });
  fs.symlinkSync(root, link, "junction");

  const json = (value) => JSON.stringify(value, null, 2);
  const defaults = {
    uiHost: "127.0.0.1",
    flowFile: "flows.json",
    flowFilePretty: true,
    telemetry: { enabled: false, updateNotification: false },
    editorTheme: { tours: false },
  };
  writeOnce(path.join(userDir, "package.json"), json({ private: true, dependencies: { [name]: version } }));
  writeOnce(path.join(userDir, "settings.js"), `module.exports = ${json({ ...defaults, ...settings })};\n`);
  writeOnce(path.join(userDir, "flows.json"), json(flows));
}

/** The arguments for `node` that run Node-RED on that directory. */
function nodeRedArguments(userDir, port) {
  const settings = path.join(userDir, "settings.js");
  return [require.resolve("node-red/red.js"), "--userDir", userDir, "--settings", settings, "--port", port];
}

module.exports = { MEMORY_SETTINGS, prepareUserDir, nodeRedArguments, withMemorySettings };
