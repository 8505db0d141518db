// What the makers of tables share.
const fs = require("node:fs");
const path = require("node:path");
const ts = require("typescript");

const code = (value) => `\`${value}\``;

const table = (head, rows) =>
  [head, head.map(() => "-"), ...rows]
    .map((cells) => `| ${cells.map((cell) => String(cell).replaceAll("|", "\\|")).join(" | ")} |\n`)
    .join("");

/** A table of names and their meanings. `entries` are pairs, and `head` has the two titles. */
const glossary = (head, entries) =>
  table(
    head,
    entries.map(([name, text]) => [code(name), text]),
  );

/**
 * Gives the doc comment of each member of the object, list or interface `name` in a source file, by the member's name.
 * Comments describe codes and commands to the manual, and cost a running cabinet no memory.
 */
function commentsOf(file, name) {
  const text = fs.readFileSync(path.join(__dirname, "../..", file), "utf8");
  const find = (isWanted, node) =>
    isWanted(node) ? node : node.forEachChild((child) => find(isWanted, child));
  const declaration = find(
    (node) => (ts.isVariableDeclaration(node) || ts.isInterfaceDeclaration(node)) && node.name.text === name,
    ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true),
  );
  if (!declaration) throw new Error(`${file} does not declare ${name}`);
  const isLiteral = (node) => ts.isObjectLiteralExpression(node) || ts.isArrayLiteralExpression(node);
  const body = declaration.members ? declaration : find(isLiteral, declaration.initializer);
  const members = body.members ?? body.properties ?? body.elements;
  return Object.fromEntries(
    members.map((member) => {
      const key = (member.name ?? member).text;
      const [, comment] = /.*\/\*\*(.+)\*\//s.exec(text.slice(member.pos, member.getStart())) ?? [];
      if (!comment) throw new Error(`${file}: ${key} in ${name} has no doc comment for the manual`);
      return [key, comment.replace(/\s*\n\s*\*?\s*/g, " ").trim()];
    }),
  );
}

module.exports = { code, commentsOf, glossary, table };
