// The manual's links: in the Markdown, in the tarball, and in the HTML pages that Node-RED serves.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const manifest = require("../package.json");
const { slices } = require("../scripts/build-forms");
const { INDEX, buildManual, listPages, renderMarkdown } = require("../scripts/build-manual");
const { loadTables } = require("../scripts/tables");
const { built, definitions } = require("./support/palette");

const root = path.join(__dirname, "..");
/** npm packs these whatever `files` says. */
const ALWAYS_PACKED = ["package.json", "README.md", "LICENSE"];
const isPacked = (file) =>
  [...ALWAYS_PACKED, ...manifest.files].some((entry) => file === entry || file.startsWith(`${entry}/`));

describe("the manual's Markdown", () => {
  const pages = new Map();
  before(async () => {
    for (const page of ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", ...listPages()])
      pages.set(page, await renderMarkdown(page));
  });

  /** Each link that `isWrong` picks, as "page: target". */
  const linksWhere = (isWrong) =>
    [...pages].flatMap(([page, { targets }]) =>
      targets.filter(isWrong).map(({ file, anchor }) => `${page}: ${file}${anchor ? `#${anchor}` : ""}`),
    );
  const filesLinkedFrom = (page) => pages.get(page).targets.map(({ file }) => file);

  it("links only to files and pictures that exist", () => {
    assert.deepEqual(
      linksWhere(({ file }) => !fs.existsSync(path.join(root, file))),
      [],
    );
  });

  it("links only to headings that exist", () => {
    assert.deepEqual(
      linksWhere(({ file, anchor }) => anchor && !pages.get(file)?.anchors.includes(anchor)),
      [],
    );
  });

  it("links only to files that the tarball holds", () => {
    assert.deepEqual(
      linksWhere(({ file }) => !isPacked(file)),
      [],
    );
  });

  it("has every page in its index", () => {
    const listed = [INDEX, ...filesLinkedFrom(INDEX)];
    assert.deepEqual(
      listPages().filter((page) => !listed.includes(page)),
      [],
    );
  });
});

describe("the manual's HTML", () => {
  let manual;
  before(async () => (manual = await buildManual()));

  it("gives headings the anchors that GitHub gives them", async () => {
    const headings = ["5. Secure the editor", "The rider's `own_pack`", "A & B: [c](d.md)", "Pins", "Pins"];
    const { anchors } = await renderMarkdown("docs/a.md", headings.map((text) => `## ${text}\n`).join(""));
    assert.deepEqual(anchors, ["5-secure-the-editor", "the-riders-own_pack", "a--b-c", "pins", "pins-1"]);
  });

  it("shows every table that is made from a definition, and no line that asks for one", () => {
    const markdown = listPages().map((page) => fs.readFileSync(path.join(root, page), "utf8"));
    const isShown = (name) => markdown.some((text) => text.includes(`has this table: \`${name}\`.`));
    assert.deepEqual(
      Object.keys(loadTables()).filter((name) => !isShown(name)),
      [],
    );
    for (const [file, html] of manual) assert.doesNotMatch(String(html), /has this table: <code>/, file);
    const page = manual.get("resources/manual/devices/tinybms.html");
    assert.match(page, /<td>36-37<\/td>\s*<td><code>\w+<\/code><\/td>\s*<td>f32<\/td>/);
  });

  it("holds everything that its pages link to", () => {
    const missing = [...manual]
      .filter(([file]) => file.endsWith(".html"))
      .flatMap(([file, html]) =>
        [...html.matchAll(/<\w+ [^>]*?(?:href|src)="(?![a-z]+:)([^"#]+)/g)]
          .filter(([, url]) => !manual.has(path.posix.join(path.posix.dirname(file), url)))
          .map(([, url]) => `${file}: ${url}`),
      );
    assert.deepEqual(missing, []);
  });

  it("has a page for the help of every node type to link to", () => {
    const help = slices.map((slice) => built.get(`dist/nodes/${slice}/locales/en-US/node.html`)).join("");
    for (const type of definitions.keys()) {
      const [own] = help.match(new RegExp(`data-help-name="${type}"[^]*?</script>`));
      const [, url = ""] = own.match(/class="station-manual" href="([^"]+)"/) ?? [];
      assert.ok(manual.get(url.replace(`${manifest.name}/`, ""))?.includes(type), `${type}: ${url}`);
    }
  });
});
