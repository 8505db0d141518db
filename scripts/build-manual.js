// Turns docs/ into plain HTML pages under resources/manual. Node-RED serves them, so a node's help can lead to its
// page in a cabinet that has no internet.
const fs = require("node:fs");
const path = require("node:path").posix;
const { version } = require("../package.json");
const { fillTables } = require("./tables");

const root = `${__dirname}/..`;
const FOLDER = "resources/manual";
const INDEX = "docs/README.md";
const STYLESHEET = `${FOLDER}/manual.css`;

const read = (file) => fs.readFileSync(`${root}/${file}`);
const isFile = (file) => fs.statSync(`${root}/${file}`, { throwIfNoEntry: false })?.isFile();

/** The Markdown files of docs/. Like all paths here, they start at the package's root. */
const listPages = () =>
  fs
    .readdirSync(`${root}/docs`, { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name.replaceAll("\\", "/")}`);

/** Where the built manual holds a page, a picture, or another file that a page links to. */
function builtPathOf(file) {
  if (file === INDEX) return `${FOLDER}/index.html`;
  const place = `${FOLDER}/${file.startsWith("docs/") ? file.slice("docs/".length) : `files/${file}`}`;
  if (file.endsWith(".md")) return place.replace(/md$/, "html");
  // A browser shows a .txt file, where it would download a .service file.
  return /\.(png|jpg|svg|txt)$/.test(file) ? place : `${place}.txt`;
}

/** The file and the heading that a link on `page` leads to. A link to another site gives nothing. */
function targetOf(page, href) {
  if (/^[a-z]+:/i.test(href)) return undefined;
  const [relative, anchor] = decodeURI(href).split("#");
  return { file: relative ? path.join(path.dirname(page), relative) : page, anchor };
}

/** GitHub's anchor for a heading, so that one link works both there and here. */
function anchorOf(heading, taken) {
  const slug = heading
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");
  let anchor = slug;
  for (let count = 1; taken.includes(anchor); count++) anchor = `${slug}-${count}`;
  return anchor;
}

/** Gives a page as HTML, with the anchors of its headings and the targets of its relative links and pictures. */
async function renderMarkdown(page, markdown = read(page).toString()) {
  const { Marked } = await import("marked");
  const anchors = [];
  const targets = [];
  let title;
  const urlOf = (builtPath) => path.relative(path.dirname(builtPathOf(page)), builtPath);

  function walkTokens(token) {
    const target = ["link", "image"].includes(token.type) && targetOf(page, token.href);
    if (!target) return;
    targets.push(target);
    token.href = urlOf(builtPathOf(target.file)) + (target.anchor ? `#${target.anchor}` : "");
  }
  function heading({ tokens, depth }) {
    const content = this.parser.parseInline(tokens);
    const text = content.replace(/<[^>]*>/g, "");
    title ??= text;
    anchors.push(anchorOf(text.replace(/&#?\w+;/g, ""), anchors));
    return `<h${depth} id="${anchors.at(-1)}">${content}</h${depth}>\n`;
  }
  const body = new Marked({ walkTokens, renderer: { heading } }).parse(fillTables(page, markdown));

  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${urlOf(STYLESHEET)}">
<nav><a href="${urlOf(builtPathOf(INDEX))}">All pages of the manual</a> Battery station ${version}</nav>
<main>
${body}</main>
</html>
`;
  return { html, anchors, targets };
}

/** Gives the content of each file, by its path. A broken link is left for test/manual.test.js to report. */
async function buildManual() {
  const built = new Map([[STYLESHEET, read("scripts/manual.css")]]);
  const files = new Set(listPages());
  for (const file of files) {
    const page = file.endsWith(".md") ? await renderMarkdown(file) : undefined;
    built.set(builtPathOf(file), page?.html ?? read(file));
    for (const target of page?.targets ?? []) if (isFile(target.file)) files.add(target.file);
  }
  return built;
}

module.exports = { INDEX, buildManual, builtPathOf, listPages, renderMarkdown };
