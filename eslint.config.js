const js = require("@eslint/js");
const { defineConfig } = require("eslint/config");
const vue = require("eslint-plugin-vue");
const globals = require("globals");
const typescript = require("typescript-eslint");

// Imports run one way: node.ts -> start.ts -> driver.ts -> protocol.ts -> lib/.
const NODE_RED = {
  regex: "node-red",
  message: "Only node.ts, start.ts, the forms and lib/node-red know Node-RED.",
};
const NODES = { regex: "(^|/)nodes/", message: "lib/ never imports from nodes/." };
const OTHER_SLICE = { regex: "^\\.\\./[^./]", message: "What two slices share belongs in lib/." };
const OTHER_SLICE_FROM_SUBFOLDER = { ...OTHER_SLICE, regex: "^\\.\\./\\.\\./[^./]" };
const NOT_FOR_PAGES = { regex: "^node:|/(server|driver)(/|$)", message: "The page runs in a browser." };
const GLUE = { regex: "^\\.\\.?/(node|start)$", message: "Nothing imports a node's glue." };
const IO = {
  regex: "(driver|simulator|clock|port|line)$|^node:(fs|net|timers)",
  message: "A protocol turns bytes into values: no I/O, no timers.",
};

const above = (folders) => ({
  regex: `^\\.\\./(${folders})/`,
  message: "The station's imports run one way: slots/ -> charging/ -> assessment/.",
});

const forbid = (files, ...patterns) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns }] },
});

module.exports = defineConfig(
  { ignores: ["dist", "resources", "coverage", ".node-red", ".cache"] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "prefer-const": "error",
      "no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
    },
  },
  { files: ["**/*.js"], languageOptions: { sourceType: "commonjs", globals: globals.node } },
  { files: ["test/**/*.js"], languageOptions: { globals: globals.mocha } },
  {
    files: ["**/*.{ts,vue}"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: {
      parserOptions: {
        project: ["tsconfig.json", "tsconfig.editor.json", "tsconfig.panel.json"],
        extraFileExtensions: [".vue"],
      },
    },
    rules: {
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-non-null-assertion": "error",
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: ["**/*.vue"],
    extends: [vue.configs["flat/recommended-error"]],
    languageOptions: { globals: globals.browser, parserOptions: { parser: typescript.parser } },
    rules: {
      // Prettier does the layout, and an optional property's type says that it may be missing.
      ...vue.configs["no-layout-rules"].rules,
      "vue/require-default-prop": "off",
      "vue/block-lang": ["error", { script: { lang: "ts" } }],
    },
  },
  // Only vue-tsc knows a component's type.
  {
    files: ["nodes/panel/page/main.ts", "nodes/panel/page/staff/StaffPages.vue"],
    rules: {
      "@typescript-eslint/no-unsafe-argument": "off",
      "@typescript-eslint/no-unsafe-assignment": "off",
    },
  },
  // These load drivers, simulators and libraries on first use. A node starts synchronously, so `import()` cannot do that.
  {
    files: [
      "nodes/*/{node,start}.ts",
      "lib/node-red/node.ts",
      "lib/core/text-file.ts",
      "nodes/modbus-server/server.ts",
    ],
    rules: {
      "@typescript-eslint/no-require-imports": ["error", { allow: ["^\\.", "^chardet$", "^modbus-serial/"] }],
    },
  },
  // A namespace groups one codec's values and types, without a file of re-exports for each.
  { files: ["index.ts"], rules: { "@typescript-eslint/no-namespace": "off" } },
  forbid(["lib/**/*.ts"], NODES, NODE_RED),
  forbid(["lib/node-red/**/*.ts"], NODES),
  forbid(["nodes/*/*.ts"], OTHER_SLICE, NODE_RED, GLUE),
  forbid(["nodes/*/*/*.ts"], OTHER_SLICE_FROM_SUBFOLDER, NODE_RED, GLUE),
  forbid(["nodes/station/charging/*.ts"], OTHER_SLICE_FROM_SUBFOLDER, NODE_RED, GLUE, above("slots")),
  forbid(
    ["nodes/station/assessment/*.ts"],
    OTHER_SLICE_FROM_SUBFOLDER,
    NODE_RED,
    GLUE,
    above("slots|charging"),
  ),
  forbid(["nodes/panel/page/**/*.{ts,vue}"], NOT_FOR_PAGES, NODE_RED, GLUE),
  forbid(["nodes/*/{node,start}.ts", "nodes/*/editor*.ts"], OTHER_SLICE),
  forbid(["nodes/*/protocol.ts"], OTHER_SLICE, NODE_RED, GLUE, IO),
);
