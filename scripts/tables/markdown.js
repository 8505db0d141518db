// What the makers of tables share.
const fs = require("node:fs");
const path = require("node:path");
const ts = require("typescript");

const code = (value) => `\`${value}\``;

const table = (head, rows) =>
  [head, head.map(() => "-"), ...rows]
    .map((cells) => `| ${cells.map((cell) => String(cell).replaceAll("|", "\\|")).join(" | ")} |\n`)
    .join("");

/**
 * Gives the doc comment of each member of the object or interface `name` in a source file, by the member's name.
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
  const members = declaration.members ?? find(ts.isObjectLiteralExpression, declaration).properties;
  return Object.fromEntries(
    members.map((member) => {
      const comment = ts.getTextOfJSDocComment(member.jsDoc?.at(-1).comment);
      if (!comment)
        throw new Error(`${file}: ${member.name.text} in ${name} has no doc comment for the manual`);
      return [member.name.text, comment.replace(/\s+/g, " ")];
    }),
  );
}

module.exports = { code, commentsOf, table };
