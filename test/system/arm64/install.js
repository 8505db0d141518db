// Installs the tarball for Debian 13's arm64 Node.js, and starts Node-RED on that Node.js under QEMU.
const { createHash } = require("node:crypto");
const fs = require("node:fs");
const path = require("node:path");
const { packages } = require("../../../package-lock.json");
const { PALETTE_INSTALL, launch, outside, run, tarball } = require("../../support/install");
const { freePort } = require("../../support/node-red");

const CACHE = path.join(__dirname, "../../../.cache/arm64");

/** Gives the folder that holds the arm64 Node.js. The first run downloads it. */
async function debianRoot() {
  const script = path.join(__dirname, "build-root");
  const root = path.join(
    CACHE,
    createHash("sha256").update(fs.readFileSync(script)).digest("hex").slice(0, 12),
  );
  fs.mkdirSync(CACHE, { recursive: true });
  if (!fs.existsSync(root)) await run(`"${script}" "${root}"`, CACHE);
  return root;
}

/** npm and the compiler run natively, because they would take many minutes under emulation. */
async function installForArm64(root, userDir) {
  fs.writeFileSync(path.join(userDir, "package.json"), '{ "private": true }');
  // On a newer Node.js than Debian's, npm would choose a socketcan that Debian's cannot load.
  const socketcan = `socketcan@${packages["node_modules/socketcan"].version}`;
  await run(`${PALETTE_INSTALL} --ignore-scripts --cpu=arm64 "${await tarball()}" ${socketcan}`, userDir);
  await run("npm pkg set allowScripts.socketcan=true allowScripts.epoll=true --json", userDir);
  await run("npm rebuild socketcan epoll --ignore-scripts=false", userDir, {
    npm_config_arch: "arm64",
    npm_config_nodedir: path.join(root, "usr"),
    CC: "aarch64-linux-gnu-gcc",
    CXX: "aarch64-linux-gnu-g++",
    // libuv's headers are beside Node.js's folder of headers, not in it.
    CXXFLAGS: `-O0 -idirafter "${root}/usr/include"`,
  });
}

/** Node-RED itself is the checkout's, since it needs no native module. */
async function launchOnArm64(root, userDir, flows) {
  const port = await freePort();
  const noNodes = path.join(userDir, "no-core-nodes");
  const settings = {
    uiHost: "127.0.0.1",
    uiPort: port,
    flowFile: "flows.json",
    httpAdminRoot: false,
    coreNodesDir: noNodes,
    nodesDir: path.join(__dirname, "nodes"),
    externalModules: { palette: { allowInstall: false } },
    telemetry: { enabled: false, updateNotification: false },
  };
  // Node-RED does not start unless its core nodes have a folder of examples.
  fs.mkdirSync(path.join(noNodes, "examples"), { recursive: true });
  fs.writeFileSync(path.join(userDir, "settings.js"), `module.exports = ${JSON.stringify(settings)};`);
  fs.writeFileSync(path.join(userDir, "flows.json"), JSON.stringify(flows));
  const node = ["-L", root, path.join(root, "usr/bin/node")];
  const nodeRed = [require.resolve("node-red/red.js"), "--userDir", userDir];
  const logged = launch("qemu-aarch64", [...node, ...nodeRed], { cwd: userDir, env: outside });
  return { logged, url: `http://127.0.0.1:${port}` };
}

module.exports = { debianRoot, installForArm64, launchOnArm64 };
