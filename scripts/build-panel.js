// Bundles the panel's page into resources/panel, under the three names that its server knows.
const path = require("node:path");

const root = path.join(__dirname, "..");

async function buildPanel() {
  const [{ build }, { default: vue }] = await Promise.all([import("vite"), import("@vitejs/plugin-vue")]);
  await build({
    configFile: false,
    root: path.join(root, "nodes", "panel", "page"),
    base: "./",
    logLevel: "warn",
    plugins: [vue({ features: { optionsAPI: false } })],
    build: {
      outDir: path.join(root, "resources", "panel"),
      emptyOutDir: true,
      modulePreload: false,
      license: { fileName: "LICENSES.md" },
      rolldownOptions: { output: { entryFileNames: "panel.js", assetFileNames: "panel[extname]" } },
    },
  });
}

module.exports = { buildPanel };
